;; Floods a grid of characters from its middle, breadth first, with each frontier as a list.

(import (scheme base) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define n (read))

(define grid (make-vector n #f))
(do ((y 0 (+ y 1))) ((= y n))
  (vector-set! grid y (make-vector n #\.))
  (do ((x 0 (+ x 1))) ((= x n))
    (when (= (random 4) 0) (vector-set! (vector-ref grid y) x #\#))))

(define (visit x y found)
  (cond ((and (< -1 x n) (< -1 y n) (char=? (vector-ref (vector-ref grid y) x) #\.))
         (vector-set! (vector-ref grid y) x #\o)
         (cons (cons x y) found))
        (else found)))

(define (expand frontier)
  (let loop ((cells frontier) (found '()))
    (if (null? cells)
        found
        (let ((x (caar cells)) (y (cdar cells)))
          (loop (cdr cells)
                (visit (+ x 1) y (visit (- x 1) y (visit x (+ y 1) (visit x (- y 1) found)))))))))

(define middle (quotient n 2))
(vector-set! (vector-ref grid middle) middle #\.)
(let loop ((frontier (visit middle middle '())) (distance 0) (total 0))
  (if (null? frontier)
      (begin (display total) (newline))
      (loop (expand frontier) (+ distance 1) (+ total (* distance (length frontier))))))
