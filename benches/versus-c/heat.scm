;; Heat spreads along a rod. Each step makes a new vector from the last.
(import (scheme base) (scheme read) (scheme write))

(define (step rod)
  (let* ((size (vector-length rod)) (next (make-vector size 0.0)))
    (do ((i 1 (+ i 1)))
        ((>= i (- size 1)) next)
      (vector-set! next i (* 0.25 (+ (vector-ref rod (- i 1)) (* 2.0 (vector-ref rod i)) (vector-ref rod (+ i 1))))))))

(let* ((size (read)) (steps (read)))
  (do ((n steps (- n 1)) (rod (make-vector size 1000000.0) (step rod)))
      ((= n 0) (display (exact (floor (vector-ref rod 5)))) (newline))))
