;; Identity, mutation and order of definition, where closures and cells are optimised away.
(define (show . values) (write values) (newline))
(define (attempt thunk) (guard (e (#t (error-object-message e))) (thunk)))

(define (ignoring x) (lambda () (if #f x 0)))
(show (eq? (ignoring 1) (ignoring 1)) (let ((f (ignoring 1))) (eq? f f)))

(define (parity n limit)
  (define (even n) (cond ((> n limit) odd) ((= n 0) 'even) (else (odd (- n 1)))))
  (define (odd n) (if (= n 0) 'odd (even (- n 1))))
  (even n))
(show (parity 7 9) ((parity 7 6) 2))

(define (early)
  (define (peek) later)
  (define first (attempt peek))
  (define later (list 1))
  (list first (peek)))
(show (early))

;; An assigned variable is shared by the returns of a continuation, and a parameter is not.
(define (returns-thrice)
  (let ((count 0) (again #f))
    (let ((seen (call/cc (lambda (k) (set! again k) 0))))
      (set! count (+ count 1))
      (if (< count 3) (again (+ seen 10)) (list count seen)))))
(show (returns-thrice))

;; More procedures than the analysis tells apart, of mixed arity.
(define-syntax procedures
  (syntax-rules () ((_ n ...) (list (lambda (x) (+ x n)) ... (lambda (x . rest) (cons n rest)) ...))))
(define many (cons (lambda () 0) (procedures 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)))
(show (map (lambda (f) (guard (e (#t 'arity)) (f 1.5))) many))

;; An object lent to a callee that collects.
(define (weigh pair) (let loop ((i 0) (junk '())) (if (< i 200000) (loop (+ i 1) (cons pair junk)) (list (length junk) (car pair) (cdr (car junk))))))
(show (weigh (cons (list 'a) (string #\b))) (weigh (cons (vector 1) 2)))
