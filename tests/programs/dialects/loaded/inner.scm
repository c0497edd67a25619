(set! loads (+ loads 1))
(define (inner) 'loaded)
(define (broken) (car loads))
