;; Adds up the escape times of a square of points, whose coordinates start out exact.

(import (scheme base) (scheme read) (scheme write))

(define (escape-time cr ci)
  (let loop ((zr 0) (zi 0) (k 0))
    (if (or (= k 200) (> (+ (square zr) (square zi)) 4))
        k
        (loop (+ (- (square zr) (square zi)) cr) (+ (* 2 zr zi) ci) (+ k 1)))))

(define (sum-below n term)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (term i)))) ((= i n) sum)))

(define n (read))
(define (coordinate i from) (+ from (/ (* 2.5 i) n)))

(display (sum-below n (lambda (y)
                        (sum-below n (lambda (x)
                                       (escape-time (coordinate x -2.0) (coordinate y -1.25)))))))
(newline)
