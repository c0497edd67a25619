;; Writes its arguments on one line.
(define (show . items)
  (write items)
  (newline))

;; The value of the expression, or `error` if it raises an error object.
(define-syntax try
  (syntax-rules ()
    ((_ expression) (catching (lambda () expression)))))

(define (catching thunk)
  (guard (e ((error-object? e) 'error)) (thunk)))

(define-syntax all-values
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))
