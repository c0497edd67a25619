(display "before")
(newline)
(define (second items) (car (cdr items)))
(display (second (read)))
