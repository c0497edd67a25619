;; The 0-1 knapsack by dynamic programming, with the items in a list of pairs.

(import (scheme base) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-items n)
  (if (= n 0)
      '()
      (let* ((weight (+ 1 (random 500)))
             (value (+ 1 (random 1000))))
        (cons (cons weight value) (random-items (- n 1))))))

(define (best-value items capacity)
  (let ((best (make-vector (+ capacity 1) 0)))
    (for-each
     (lambda (item)
       (let ((weight (car item)) (value (cdr item)))
         (do ((room capacity (- room 1))) ((< room weight))
           (vector-set! best room
                        (max (vector-ref best room) (+ value (vector-ref best (- room weight))))))))
     items)
    (vector-ref best capacity)))

(define n (read))
(display (best-value (random-items n) (* 25 n)))
(newline)
