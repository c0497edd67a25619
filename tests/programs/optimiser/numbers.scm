;; Loops that start on one kind of number and meet another.
(define (show . values) (write values) (newline))
(define (input) (read))
(define (total numbers) (let loop ((rest numbers) (sum 0)) (if (null? rest) sum (loop (cdr rest) (+ sum (car rest))))))
(for-each (lambda (numbers) (show (total numbers))) (input))

(define (count-from start steps) (do ((i 0 (+ i 1)) (n start (+ n 1))) ((= i steps) n)))
(define (count-down start steps) (do ((i steps (- i 1)) (n start (- n 1))) ((= i 0) n)))
(for-each (lambda (start) (show (count-from start 4) (count-down (- start) 4))) (input))

(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(show (map fib (input)))

(define (attempt thunk) (guard (e (#t (cons (error-object-message e) (error-object-irritants e)))) (thunk)))
(for-each (lambda (pair)
            (show (map (lambda (divide) (attempt (lambda () (divide (car pair) (cadr pair)))))
                       (list (lambda (a b) (quotient a b)) (lambda (a b) (modulo a b))))))
          (input))

;; Comparisons stay exact where a double cannot tell.
(let* ((a (input)) (b (input))) (show (= a b) (< b a) (< b 9007199254740993)))

;; An index that steps past the end is still caught.
(define (every-other vector)
  (do ((i 0 (+ i 2)) (found '() (cons (vector-ref vector i) found))) ((= i (vector-length vector)) found)))
(show (every-other (vector 1 2 3 4)) (attempt (lambda () (every-other (vector 1 2 3)))))

;; Flat vectors and raw fields print, compare and survive collections like any others.
(define-record-type body (make-body mass) body? (mass body-mass set-body-mass!))
(let ((floats (make-vector 3 1e300)) (body (make-body 1e-300)))
  (do ((i 0 (+ i 1))) ((= i 3))
    (vector-set! floats i (* (vector-ref floats i) (inexact i)))
    (set-body-mass! body (* 2. (body-mass body)))
    (make-list 100000 i))
  (show floats (body-mass body) (eq? (body-mass body) (body-mass body))))

;; A primitive may give a fixnum from operands that are not.
(show (< (remainder 100000000000000000007 10) 8) (< (- 100000000000000000007 100000000000000000000) 3))
