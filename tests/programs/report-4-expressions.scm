;; R7RS sections 4.1 and 4.2: primitive and derived expressions.
(import (scheme base) (scheme case-lambda) (scheme lazy) (scheme write))

(define (show . values) (write values) (newline))

(show ((lambda all all) 1 2) ((lambda (a . more) more) 1) ((if #f + *) 3 4))
(show (let ((n 1)) (set! n (+ n 1)) n))

(define (classify n)
  (cond ((assv n '((0 . zero))) => cdr)
        ((memv n '(1 2)))
        ((negative? n) 'ignored 'negative)
        (else 'large)))
(show (map classify '(0 2 -1 9)))

(define (kind value)
  (case value
    ((1 2.5 100000000000000000000) 'number)
    ((a #\a ()) => list)
    (() 'never)
    (else => vector)))
(show (map kind (list 1 1.0 2.5 (* 10000000000 10000000000) #\a '() "a")))

(show (and) (and 1 2) (and #f (car 0)) (or) (or #f 2) (or 1 (car 0)))
(show (when 1 2 3) (unless #f 4) (cond-expand ((and r7rs (not no-such-feature)) 'yes) (else 'no)))

(let ((a 1) (b 2))
  (show (let ((a b) (b a)) (list a b)) (let* ((a b) (b a) (b (+ b 1))) (list a b))))
(show (letrec ((ping (lambda (n) (if (= n 0) 'ping (pong (- n 1)))))
               (pong (lambda (n) (if (= n 0) 'pong (ping (- n 1))))))
        (ping 7))
      (letrec* ((a 2) (b (* a a))) b))
(let ((a 'a) (b 'b))
  (show (let-values (((a . more) (values 1 2 3)) ((b) (values a))) (list a more b))
        (let*-values (((a b) (values b a)) (all (values a b))) all)))

;; Re-entering a later value gives the earlier variable a fresh location.
(let ((resume #f) (seen '()))
  (let ((a (length seen)) (b (call/cc (lambda (k) (set! resume k) 0))))
    (set! a (+ a 10))
    (set! seen (cons a seen))
    (if (< b 2) (resume (+ b 1)) (show seen))))

(show (do ((i 0 (+ i 1)) (squares (make-vector 3))) ((= i 3) squares)
        (vector-set! squares i (* i i)))
      (do ((i 0 (+ i 1)) (thunks '() (cons (lambda () i) thunks)))
          ((= i 3) (map (lambda (thunk) (thunk)) thunks)))
      (let - ((n (- 1))) n))

(let* ((runs 0) (promise (delay (begin (set! runs (+ runs 1)) 'value))))
  (force promise)
  (show (force promise) runs (force (delay-force (make-promise 1)))))

(define width (make-parameter 1 (lambda (n) (* n 2))))
(show (width) (parameterize ((width 5)) (width)) (width))
(show (guard (e ((symbol? e) e) ((assq 'code e) => cdr)) (raise '((code . 7)))))

(let ((two 2) (more '(3 4)) (cons #f) (append #f))
  (show `(1 ,two ,@more 5) `(,@more . ,two) `#(1 ,@more ,two) `#(,two) `(,@'()))
  (show (equal? `(a `(b ,(c ,two) ,,@more))
                '(a (quasiquote (b (unquote (c 2)) (unquote 3 4)))))))

(define arity (case-lambda (() 'none) ((a) 'one) ((a b . more) (length more))))
(show (arity) (arity 1) (arity 1 2 3 4))
