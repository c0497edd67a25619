;; Moves three bodies under gravity, and prints the system's energy before and after.
(import (scheme base) (scheme inexact) (scheme write))

(define-record-type body
  (make-body mass x y vx vy)
  body?
  (mass mass)
  (x x set-x!)
  (y y set-y!)
  (vx vx set-vx!)
  (vy vy set-vy!))

(define bodies
  (list (make-body 1000.0 0.0 0.0 0.0 0.0)
        (make-body 1.0 10.0 0.0 0.0 10.0)
        (make-body 2.0 0.0 -40.0 5.0 0.0)))

(define (for-each-pair visit items)
  (unless (null? items)
    (for-each (lambda (other) (visit (car items) other)) (cdr items))
    (for-each-pair visit (cdr items))))

(define (distance a b)
  (sqrt (+ (square (- (x a) (x b))) (square (- (y a) (y b))))))

(define (pull! a b dt)
  (let* ((r (distance a b))
         (scale (/ (* dt (mass b)) (* r r r))))
    (set-vx! a (+ (vx a) (* scale (- (x b) (x a)))))
    (set-vy! a (+ (vy a) (* scale (- (y b) (y a)))))))

(define (step! dt)
  (for-each-pair (lambda (a b) (pull! a b dt) (pull! b a dt)) bodies)
  (for-each (lambda (a)
              (set-x! a (+ (x a) (* dt (vx a))))
              (set-y! a (+ (y a) (* dt (vy a)))))
            bodies))

(define (energy)
  (define (kinetic a) (* 0.5 (mass a) (+ (square (vx a)) (square (vy a)))))
  (let ((total (apply + (map kinetic bodies))))
    (for-each-pair (lambda (a b) (set! total (- total (/ (* (mass a) (mass b)) (distance a b)))))
                   bodies)
    total))

(define (report label)
  (display label)
  (display (/ (round (* 1000 (energy))) 1000))
  (newline))

(report "energy before: ")
(do ((i 0 (+ i 1))) ((= i 10000))
  (step! 0.001))
(report "energy after:  ")
