;; The longest Collatz sequence that starts below a limit.

(import (scheme base) (scheme read) (scheme write))
(define (steps n) (let loop ((n n) (k 1)) (cond ((= n 1) k) ((even? n) (loop (/ n 2) (+ k 1))) (else (loop (+ (* 3 n) 1) (+ k 1))))))
(define limit (read))
(do ((i 1 (+ i 1)) (best 0 (max best (steps i)))) ((> i limit) (display best) (newline)))
