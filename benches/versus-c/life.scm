;; Conway's Life on a torus, with a new grid of booleans for each generation.

(import (scheme base) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define size 100)

(define (make-grid cell)
  (let ((grid (make-vector size #f)))
    (do ((y 0 (+ y 1))) ((= y size) grid)
      (let ((row (make-vector size #f)))
        (do ((x 0 (+ x 1))) ((= x size))
          (vector-set! row x (cell x y)))
        (vector-set! grid y row)))))

(define (alive? grid x y)
  (vector-ref (vector-ref grid (modulo y size)) (modulo x size)))

(define (neighbours grid x y)
  (define (at dx dy) (if (alive? grid (+ x dx) (+ y dy)) 1 0))
  (+ (at -1 -1) (at 0 -1) (at 1 -1) (at -1 0) (at 1 0) (at -1 1) (at 0 1) (at 1 1)))

(define (generation grid)
  (make-grid (lambda (x y)
               (let ((n (neighbours grid x y)))
                 (or (= n 3) (and (= n 2) (alive? grid x y)))))))

(define (population grid)
  (let ((count 0))
    (vector-for-each
     (lambda (row) (vector-for-each (lambda (cell) (when cell (set! count (+ count 1)))) row))
     grid)
    count))

(do ((n (read) (- n 1))
     (grid (make-grid (lambda (x y) (= (random 3) 0))) (generation grid)))
    ((= n 0) (display (population grid)) (newline)))
