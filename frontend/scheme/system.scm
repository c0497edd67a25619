;;; The process and the clock (R7RS 6.14).

(define (features) (list-copy (%features)))

;; The strings that `item` yields for 0, 1, 2 and so on, until it yields #f.
(define-syntax %collect-strings
  (syntax-rules ()
    ((_ item)
     (let recur ((index 0))
       (let ((text (item index)))
         (if text (cons text (recur (%fx+ index 1))) '()))))))

(define (command-line) (%collect-strings %command-line-argument))

(define (get-environment-variable name) (%environment-variable name))

(define (get-environment-variables)
  (map (lambda (name) (cons name (or (%environment-variable name) (string))))
       (%collect-strings %environment-variable-name)))

(define emergency-exit
  (case-lambda
    (() (%exit 0))
    ((status)
     (%exit (cond ((exact-integer? status) (modulo status 256)) ((eq? status #t) 0) (else 1))))))

(define exit
  (case-lambda
    (() (exit #t))
    ((status) (%travel-to! #f) (emergency-exit status))))

(define (current-second) (%current-second))
(define (current-jiffy) (%current-microsecond))
(define (jiffies-per-second) 1000000)
