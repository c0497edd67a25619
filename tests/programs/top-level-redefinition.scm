;; With no import, every standard name is there and may be redefined, as at an interactive top level.
(define (show . values) (write values) (newline))

(define (first-of pair) (car pair))
(show (first-of '(1 2)) (exact->inexact 1/2) (fold + 0 '(1 2 3)))

(define old-car car)
(define (car pair) (list 'wrapped (old-car pair)))
(show (first-of '(1 2)) (cadr '(1 2)) (map - '(1 2)) (assq 'a '((a . 1))))

(define (sum) (+ 1 2))
(show (sum))
(set! + *)
(show (sum) (length '(1 2 3)))

;; A procedure sees a later definition, even of a name that some SRFI uses.
(define (uses-later) (list (filter 1) (receive 2) (eval 3)))
(define (filter x) 'own-filter)
(define (receive x) 'own-receive)
(define (eval x) 'own-eval)
(show (uses-later))

(define-syntax version (syntax-rules () ((_) 1)))
(define (early) (version))
(define-syntax version (syntax-rules () ((_) 2)))
(define (middle) (version))
(define (version) 3)
(show (early) (middle) (version))

(define (append . lists) 'own-append)
(show `(,@'(1 2) 3) (append))
