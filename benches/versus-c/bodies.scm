;; Gravity among twenty bodies, which are records in a list.

(import (scheme base) (scheme read) (scheme write) (scheme inexact))

(define-record-type body
  (make-body x y vx vy mass)
  body?
  (x x set-x!) (y y set-y!) (vx vx set-vx!) (vy vy set-vy!) (mass mass))

(define dt 0.001)

(define (attract! a b)
  (let* ((dx (- (x b) (x a)))
         (dy (- (y b) (y a)))
         (d2 (+ (* dx dx) (* dy dy) 0.1))
         (pull (/ dt (* d2 (sqrt d2)))))
    (set-vx! a (+ (vx a) (* dx (mass b) pull)))
    (set-vy! a (+ (vy a) (* dy (mass b) pull)))
    (set-vx! b (- (vx b) (* dx (mass a) pull)))
    (set-vy! b (- (vy b) (* dy (mass a) pull)))))

(define (move! b)
  (set-x! b (+ (x b) (* dt (vx b))))
  (set-y! b (+ (y b) (* dt (vy b)))))

(define (step! bodies)
  (do ((rest bodies (cdr rest))) ((null? rest))
    (for-each (lambda (other) (attract! (car rest) other)) (cdr rest)))
  (for-each move! bodies))

(define bodies
  (do ((i 19 (- i 1))
       (all '() (cons (make-body (inexact (modulo i 5)) (inexact (quotient i 5)) 0.0 0.0 (+ 1.0 (* i 0.1)))
                      all)))
      ((< i 0) all)))

(do ((n (read) (- n 1))) ((= n 0))
  (step! bodies))
(display (exact (round (* 1000 (x (car bodies))))))
(newline)
