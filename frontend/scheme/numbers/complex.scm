;;; Complex numbers (R7RS 6.2.6). Both parts of one are exact, or both are flonums.

(define-integrable (%real->flonum x) (if (%flonum? x) x (%inexact (%checked-real x))))

(define (make-rectangular x y)
  (cond ((eq? y 0) (%checked-real x))
        ((or (%flonum? x) (%flonum? y)) (%make-inexact-complex (%real->flonum x) (%real->flonum y)))
        (else (%make-exact-complex (%checked-real x) (%checked-real y)))))

(define (make-polar radius theta)
  (if (eq? theta 0)
      (%checked-real radius)
      (let ((radius (%real->flonum radius)) (theta (%real->flonum theta)))
        (%make-inexact-complex (* radius (%flcos theta)) (* radius (%flsin theta))))))

(define (real-part z)
  (cond ((not (%compnum? z)) (%checked-number z))
        ((%compnum-inexact? z) (%inexact-real-part z))
        (else (%cold) (%exact-real-part z))))

(define (imag-part z)
  (cond ((not (%compnum? z)) (%checked-number z) 0)
        ((%compnum-inexact? z) (%inexact-imag-part z))
        (else (%cold) (%exact-imag-part z))))

(define (magnitude z)
  (cond ((not (%compnum? z)) (abs (%checked-number z)))
        ((%compnum-inexact? z) (%flhypot (%inexact-real-part z) (%inexact-imag-part z)))
        (else (%exact-sqrt (+ (square (%exact-real-part z)) (square (%exact-imag-part z)))))))

(define (angle z)
  (if (and (real? z) (exact? z) (<= 0 z))
      0
      (%flatan2 (%real->flonum (imag-part z)) (%real->flonum (real-part z)))))

;;; The transcendental functions off the real line, or where a real argument leaves it.

(define-syntax %with-parts
  (syntax-rules ()
    ((_ (x y z) body ...)
     (let ((x (%real->flonum (real-part z))) (y (%real->flonum (imag-part z)))) body ...))))

(define (%times-i z) (make-rectangular (- (imag-part z)) (real-part z)))

(define (%complex-exp z) (%with-parts (x y z) (make-polar (%flexp x) y)))

(define (%complex-log z)
  (%make-inexact-complex (%real-log (magnitude z)) (%real->flonum (angle z))))

(define (%complex-sin z)
  (%with-parts (x y z)
    (%make-inexact-complex (* (%flsin x) (%flcosh y)) (* (%flcos x) (%flsinh y)))))

(define (%complex-cos z)
  (%with-parts (x y z)
    (%make-inexact-complex (* (%flcos x) (%flcosh y)) (- (* (%flsin x) (%flsinh y))))))

;; Far from the real line both sine and cosine overflow, while their ratio is i or -i.
(define (%complex-tan z)
  (%with-parts (x y z)
    (if (< 300.0 (abs y))
        (%make-inexact-complex 0.0 (if (< y 0.0) -1.0 1.0))
        (/ (%complex-sin z) (%complex-cos z)))))

;; Kahan's formulas, which do not cancel for large arguments.
(define (%complex-asin z)
  (%with-parts (a b (sqrt (- 1 z)))
    (%with-parts (c d (sqrt (+ 1 z)))
      (%make-inexact-complex (%flatan2 (%real->flonum (real-part z)) (- (* a c) (* b d)))
                             (%flasinh (- (* a d) (* b c)))))))

(define (%complex-acos z)
  (%with-parts (a b (sqrt (- 1 z)))
    (%with-parts (c d (sqrt (+ 1 z)))
      (%make-inexact-complex (* 2.0 (%flatan2 a c)) (%flasinh (- (* c b) (* d a)))))))

(define (%complex-atan z)
  (let ((iz (%times-i z)))
    (* 0.5 (%times-i (- (%complex-log (- 1 iz)) (%complex-log (+ 1 iz)))))))

;; The larger part comes from a sum and the smaller from a quotient, so nothing cancels.
(define (%complex-sqrt z)
  (let* ((x (real-part z))
         (y (imag-part z))
         (larger (sqrt (+ (/ (magnitude z) 2) (/ (abs x) 2))))
         (smaller (if (zero? larger) larger (/ (abs y) (* 2 larger))))
         (sign (if (negative? y) -1 1)))
    (cond ((infinite? y) (make-rectangular +inf.0 y))
          ((negative? x) (make-rectangular smaller (* sign larger)))
          (else (make-rectangular larger (* sign smaller))))))
