(define (count-down n) (if (= n 0) (car n) (cons n (count-down (- n 1)))))
(count-down 3)
