;; Float: smoke in a box, by semi-Lagrangian advection and Gauss-Seidel pressure projection.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

;; A square of cells numbered from 1, with a border of zeros around it.
(define-record-type grid
  (wrap-grid size cells)
  grid?
  (size size)
  (cells cells))

(define (make-grid n)
  (wrap-grid n (make-vector (square (+ n 2)) 0.0)))

(define (offset grid i j) (+ i (* j (+ (size grid) 2))))
(define (at grid i j) (vector-ref (cells grid) (offset grid i j)))
(define (put! grid i j value) (vector-set! (cells grid) (offset grid i j) value))

(define (update! grid value-at)
  (do ((j 1 (+ j 1))) ((> j (size grid)) grid)
    (do ((i 1 (+ i 1))) ((> i (size grid)))
      (put! grid i j (value-at i j)))))

(define (grid-like grid value-at)
  (update! (make-grid (size grid)) value-at))

(define (neighbours grid i j)
  (+ (at grid (- i 1) j) (at grid (+ i 1) j) (at grid i (- j 1)) (at grid i (+ j 1))))

(define (slope-x grid i j) (* 0.5 (- (at grid (+ i 1) j) (at grid (- i 1) j))))
(define (slope-y grid i j) (* 0.5 (- (at grid i (+ j 1)) (at grid i (- j 1)))))

(define (relax source coupling divisor)
  (let ((solution (make-grid (size source))))
    (do ((sweep 0 (+ sweep 1))) ((= sweep 12) solution)
      (update! solution
               (lambda (i j)
                 (/ (+ (at source i j) (* coupling (neighbours solution i j))) divisor))))))

(define (diffuse grid rate)
  (relax grid rate (+ 1.0 (* 4.0 rate))))

(define (blend a b t)
  (+ a (* t (- b a))))

(define (sample grid x y)
  (define (clamp z) (max 0.5 (min z (+ (size grid) 0.5))))
  (let* ((x (clamp x))
         (y (clamp y))
         (i (exact (floor x)))
         (j (exact (floor y))))
    (blend (blend (at grid i j) (at grid (+ i 1) j) (- x i))
           (blend (at grid i (+ j 1)) (at grid (+ i 1) (+ j 1)) (- x i))
           (- y j))))

(define (advect grid u v)
  (grid-like grid (lambda (i j) (sample grid (- i (at u i j)) (- j (at v i j))))))

;; Removes the divergence from a velocity field.
(define (project u v)
  (let* ((inflow (grid-like u (lambda (i j) (- (+ (slope-x u i j) (slope-y v i j))))))
         (pressure (relax inflow 1.0 4.0)))
    (values (grid-like u (lambda (i j) (- (at u i j) (slope-x pressure i j))))
            (grid-like v (lambda (i j) (- (at v i j) (slope-y pressure i j)))))))

(define (stir! smoke u v)
  (let ((middle (quotient (size smoke) 2)))
    (do ((i (- middle 2) (+ i 1))) ((> i (+ middle 2)))
      (do ((j 1 (+ j 1))) ((> j 5))
        (put! smoke i j 1.0)
        (put! u i j (- (random-real) 0.5))
        (put! v i j 1.5)))))

(define (total grid)
  (let ((sum 0.0))
    (vector-for-each (lambda (value) (set! sum (+ sum (abs value)))) (cells grid))
    sum))

(benchmark
 (lambda (steps n)
   (let loop ((step 0) (smoke (make-grid n)) (u (make-grid n)) (v (make-grid n)))
     (if (= step steps)
         (map (lambda (grid) (thousandths (total grid))) (list smoke u v))
         (begin
           (stir! smoke u v)
           (let-values (((u v) (project (diffuse (advect u u v) 0.2)
                                        (diffuse (advect v u v) 0.2))))
             (loop (+ step 1) (diffuse (advect smoke u v) 0.1) u v)))))))
