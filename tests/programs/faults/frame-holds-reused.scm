;; A pair that is only lent holds the rest of a list, whose cells the callee reuses.
(import (scheme base) (scheme write))
(define (bump items) (if (null? items) '() (cons (+ (car items) 1) (bump (cdr items)))))
(define (bump-rest holder n) (if (> n 0) (bump-rest holder (- n 1)) (bump (cdr holder))))
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (go n) (let ((result (bump-rest (cons 'head (upto n)) n))) (write result) result))
(go (string-length (symbol->string 'four)))
(go 2)
(newline)
