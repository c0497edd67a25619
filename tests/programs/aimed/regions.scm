;; Objects that look like temporaries of a loop or a call, and outlive it.
(define one (length (command-line)))
(define (show . values) (write values) (newline))
(define (build n) (if (= n 0) '() (cons n (build (- n 1)))))
(define (garbage n) (length (build n)))
(define sink #f)
(define-syntax try
  (syntax-rules ()
    ((_ (n) body ...)
     (begin (set! sink (lambda (n) body ...))
            (let ((result (sink (+ one 3)))) (garbage 700) (show result))))))
(define-syntax turns
  (syntax-rules () ((_ (i n) body ...) (do ((i 0 (+ i 1))) ((= i n)) (garbage 600) body ...))))

(try (n) (let ((v (make-vector n #f))) (turns (i n) (vector-set! v i (build i))) v))
(try (n) (let ((v (make-vector n #f))) (turns (i n) (vector-set! v i (if (odd? i) i (* 1e100 (+ i 1))))) v))
(try (n) (let ((v (make-vector n 0))) (turns (i n) (vector-set! v i (/ (expt 10 30) (+ i 6)))) v))

(define kept '())
(define (keep! x n) (if (> n 0) (+ 1 (keep! x (- n 1))) (begin (set! kept (cons x kept)) 0)))
(try (n) (turns (i n) (keep! (build i) 1)) kept)

(define (put! box x n) (if (> n 0) (+ 1 (put! box x (- n 1))) (begin (set-car! box (cons x (car box))) 0)))
(try (n) (let ((box (list '()))) (turns (i n) (put! box (build i) 1)) box))
(define shared (list '()))
(define (put-last! box x n) (garbage 5) (if (> n 99) (+ 1 (put-last! box x (- n 1))) (put! box x n)))
(try (n) (turns (i n) (put! shared (build i) 1) (put-last! shared (build 2) 1)) shared)

(define (put-deep! x n) (if (> n 0) (+ 1 (put-deep! x (- n 1))) (begin (set-car! (caaar x) (build 2)) 0)))
(try (n) (let ((deep (list (list (list (list 0)))))) (turns (i n) (put-deep! deep 1)) deep))

;; The object of the turn before has the label of a new one.
(try (n)
  (let ((first (list 'first)))
    (let loop ((i 0) (last first))
      (if (= i n) first (let ((new (list (garbage 600)))) (set-cdr! last new) (loop (+ i 1) new))))))
(try (n)
  (let outer ((j 0) (earlier #f) (seen '()))
    (if (= j 3)
        seen
        (let inner ((i 0) (last #f))
          (if (= i n)
              (outer (+ j 1) last (cons (and earlier (apply + (vector-ref earlier 0))) seen))
              (begin (garbage 600)
                     (when earlier (vector-set! earlier 0 (build (+ i 1))))
                     (inner (+ i 1) (vector '()))))))))

(try (n) (let loop ((i 0) (sum 1)) (if (= i n) sum (loop (+ i 1) (* sum (garbage 600) (expt 7 30))))))
(try (n) (let loop ((i 0) (l '())) (if (= i n) l (loop (+ i 1) (cons (garbage 600) l)))))
(try (n) (let loop ((i 0) (v #f)) (if (= i n) (vector-ref v 99999) (loop (+ i 1) (make-vector 100000 (build i))))))

(try (n) (let ((port (open-output-string))) (turns (i n) (write (build 40) port)) (string-length (get-output-string port))))
(try (n) (let ((p (delay (build n)))) (turns (i n) (force p)) (force p)))
(try (n) (let ((count '())) (turns (i n) (for-each (lambda (x) (set! count (cons x count))) (build i))) count))
(define (keep-rest! . all) (set! kept all) (when (> (length all) 99) (keep-rest!)) 0)
(try (n) (turns (i n) (when (= i 1) (apply keep-rest! (build n)))) kept)

;; A handler takes a local object, gives it a new one, and sends control back to where it is local.
(define again #f)
(define taken #f)
(define (take e) (set! taken (vector #f)) (vector-set! (car (error-object-irritants e)) 0 taken) (again #f))
(with-exception-handler take
  (lambda ()
    (try (n)
      (let ((box (vector #f)))
        (call/cc (lambda (k) (set! again k)))
        (unless taken (string-length (if (> n 99) "s" box)))
        (turns (i n) (vector-set! (vector-ref box 0) 0 (build i)))
        taken))))
