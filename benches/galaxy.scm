;; Float: a Barnes-Hut simulation of a disc of stars, with immutable vectors and a quadtree.
(import (scheme base) (scheme inexact) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type point
  (make-point x y)
  point?
  (x x-of)
  (y y-of))

(define origin (make-point 0.0 0.0))
(define (plus a b) (make-point (+ (x-of a) (x-of b)) (+ (y-of a) (y-of b))))
(define (minus a b) (make-point (- (x-of a) (x-of b)) (- (y-of a) (y-of b))))
(define (scale k a) (make-point (* k (x-of a)) (* k (y-of a))))
(define (norm-squared a) (+ (square (x-of a)) (square (y-of a))))

(define-record-type star
  (make-star mass place velocity)
  star?
  (mass star-mass)
  (place star-place)
  (velocity star-velocity))

(define-record-type cluster
  (make-cluster mass centre width parts)
  cluster?
  (mass cluster-mass)
  (centre cluster-centre)
  (width cluster-width)
  (parts cluster-parts))

(define (combine parts width)
  (let ((mass (fold (lambda (part sum) (+ sum (cluster-mass part))) 0.0 parts))
        (moment (fold (lambda (part sum)
                        (plus sum (scale (cluster-mass part) (cluster-centre part))))
                      origin
                      parts)))
    (make-cluster mass (scale (/ mass) moment) width parts)))

(define (build-tree stars middle width)
  (define (quadrant east? north?)
    (let ((inside (filter (lambda (star)
                            (let ((offset (minus (star-place star) middle)))
                              (and (eq? east? (> (x-of offset) 0.0))
                                   (eq? north? (> (y-of offset) 0.0)))))
                          stars))
          (corner (make-point (if east? 0.25 -0.25) (if north? 0.25 -0.25))))
      (if (null? inside)
          '()
          (list (build-tree inside (plus middle (scale width corner)) (* width 0.5))))))
  (if (null? (cdr stars))
      (make-cluster (star-mass (car stars)) (star-place (car stars)) 0.0 '())
      (combine (append (quadrant #t #t) (quadrant #t #f) (quadrant #f #t) (quadrant #f #f)) width)))

(define softening 0.01)
(define opening-angle 0.5)
(define time-step 0.01)

(define (acceleration place tree)
  (let* ((offset (minus (cluster-centre tree) place))
         (distance-squared (+ (norm-squared offset) softening)))
    (if (< (square (cluster-width tree)) (* (square opening-angle) distance-squared))
        (scale (/ (cluster-mass tree) (* distance-squared (sqrt distance-squared))) offset)
        (fold (lambda (part sum) (plus sum (acceleration place part)))
              origin
              (cluster-parts tree)))))

(define (advance stars)
  (let ((tree (build-tree stars origin 64.0)))
    (map (lambda (star)
           (let* ((pull (acceleration (star-place star) tree))
                  (velocity (plus (star-velocity star) (scale time-step pull))))
             (make-star (star-mass star)
                        (plus (star-place star) (scale time-step velocity))
                        velocity)))
         stars)))

(define (random-star mass)
  (let* ((x (- (* 2.0 (random-real)) 1.0))
         (y (- (* 2.0 (random-real)) 1.0))
         (place (make-point x y)))
    (if (> (norm-squared place) 1.0)
        (random-star mass)
        (make-star mass place (scale 0.8 (make-point (- y) x))))))

(define (kinetic-energy stars)
  (fold (lambda (star sum) (+ sum (* 0.5 (star-mass star) (norm-squared (star-velocity star)))))
        0.0
        stars))

(benchmark
 (lambda (steps count)
   (do ((step 0 (+ step 1))
        (stars (tabulate count (lambda (i) (random-star (/ 1.0 count)))) (advance stars)))
       ((= step steps) (thousandths (* 1000.0 (kinetic-energy stars)))))))
