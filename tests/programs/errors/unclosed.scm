(display "never")
(define (open x)
  (+ x 1)
