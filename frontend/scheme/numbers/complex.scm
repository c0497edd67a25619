;;; Complex numbers (R7RS 6.2.6). Both parts of one are exact, or both are flonums.

(define-integrable (%real->flonum x) (if (%flonum? x) x (%inexact (%checked-real x))))

(define (make-rectangular x y)
  (cond ((eq? y 0) (%checked-real x))
        ((or (%flonum? x) (%flonum? y)) (%make-inexact-complex (%real->flonum x) (%real->flonum y)))
        (else (%make-exact-complex (%checked-real x) (%checked-real y)))))

(define (make-polar radius theta)
  (if (eq? theta 0)
      (%checked-real radius)
      (let* ((radius (%checked-real radius))
             (theta (%real->flonum theta))
             ;; An infinite radius along the real line has no imaginary part, rather than a NaN.
             (height (if (and (%fl= theta 0.0) (%flonum? radius) (%fl= (%flabs radius) +inf.0))
                         (%fl/ theta radius)
                         (* radius (%flsin theta)))))
        (%make-inexact-complex (* radius (%flcos theta)) height))))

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
      (%atan2 (imag-part z) (real-part z))))
