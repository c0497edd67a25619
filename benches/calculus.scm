;; Float: adaptive quadrature, root finding, minimisation and Runge-Kutta over function arguments.
(import (scheme base) (scheme inexact) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (average a b) (/ (+ a b) 2))

(define (integrate f a b tolerance)
  (define (simpson a fa fm b fb)
    (* (/ (- b a) 6) (+ fa (* 4 fm) fb)))
  (define (refine a fa m fm b fb whole tolerance)
    (let* ((l (average a m)) (fl (f l))
           (r (average m b)) (fr (f r))
           (left (simpson a fa fl m fm))
           (right (simpson m fm fr b fb))
           (change (- (+ left right) whole)))
      (if (< (abs change) (* 15 tolerance))
          (+ left right (/ change 15))
          (+ (refine a fa l fl m fm left (/ tolerance 2))
             (refine m fm r fr b fb right (/ tolerance 2))))))
  (let* ((m (average a b)) (fa (f a)) (fm (f m)) (fb (f b)))
    (refine a fa m fm b fb (simpson a fa fm b fb) tolerance)))

(define (derivative f)
  (let ((h 1e-4))
    (lambda (x) (/ (- (f (+ x h)) (f (- x h))) (* 2 h)))))

(define (fixed-point improve guess)
  (let ((next (improve guess)))
    (if (< (abs (- next guess)) 1e-11) next (fixed-point improve next))))

(define (newton f guess)
  (let ((slope (derivative f)))
    (fixed-point (lambda (x) (- x (/ (f x) (slope x)))) guess)))

(define golden (/ (- (sqrt 5.0) 1) 2))

(define (minimize f low high)
  (if (< (- high low) 1e-6)
      (average low high)
      (let* ((reach (* golden (- high low)))
             (left (- high reach))
             (right (+ low reach)))
        (if (< (f left) (f right)) (minimize f low right) (minimize f left high)))))

;; A state is a list of numbers, and SYSTEM gives its rate of change.
(define (runge-kutta system state h)
  (define (ahead rates t) (system (map (lambda (x rate) (+ x (* t rate))) state rates)))
  (let* ((k1 (system state))
         (k2 (ahead k1 (/ h 2)))
         (k3 (ahead k2 (/ h 2)))
         (k4 (ahead k3 h)))
    (map (lambda (x a b c d) (+ x (* (/ h 6) (+ a (* 2 (+ b c)) d)))) state k1 k2 k3 k4)))

(define (oscillator damping)
  (lambda (state)
    (let ((x (car state)) (v (cadr state)))
      (list v (- (* damping (- 1 (* x x)) v) x)))))

(define (final-position damping)
  (do ((step 0 (+ step 1))
       (state '(1.0 0.0) (runge-kutta (oscillator damping) state 0.02)))
      ((= step 300) (car state))))

(define (arc-length f a b)
  (let ((slope (derivative f)))
    (integrate (lambda (x) (sqrt (+ 1 (square (slope x))))) a b 1e-8)))

(define (bell-volume width)
  (integrate (lambda (y)
               (integrate (lambda (x) (exp (- (/ (+ (* x x) (* y y)) width)))) -1.0 2.0 1e-6))
             -1.0 2.0 1e-6))

(define (eccentric-anomaly eccentricity mean)
  (newton (lambda (e) (- e (* eccentricity (sin e)) mean)) mean))

(define (experiment t)
  (+ (arc-length (lambda (x) (* t x x x)) 0.0 2.0)
     (bell-volume (+ 1 t))
     (integrate (lambda (mean) (eccentric-anomaly (* 0.6 t) mean)) 0.0 3.0 1e-8)
     (minimize (lambda (x) (+ (square (- x t)) (/ 1 x))) 0.1 5.0)
     (final-position t)))

(benchmark
 (lambda (count)
   (thousandths (fold + 0.0 (tabulate count (lambda (i) (experiment (/ (+ i 1.0) count))))))))
