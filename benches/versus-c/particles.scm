;; An orbit, with vectors as lists of three numbers.

(import (scheme base) (scheme read) (scheme write) (scheme inexact))
(define (vec x y z) (list x y z))
(define (v+ a b) (map + a b))
(define (scale k a) (map (lambda (x) (* k x)) a))
(define (dot a b) (apply + (map * a b)))
(define (pull p) (let ((r2 (dot p p))) (scale (/ -1 (* r2 (sqrt r2))) p)))
(define dt 0.001)
(let loop ((n (read)) (p (vec 1 0 0)) (v (vec 0 1.1 0.1)))
  (if (= n 0) (begin (display (exact (round (* 1000 (dot p p))))) (newline))
      (let ((v (v+ v (scale dt (pull p))))) (loop (- n 1) (v+ p (scale dt v)) v))))
