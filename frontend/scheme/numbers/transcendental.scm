;;; Roots, powers and the transcendental functions (R7RS 6.2.6).

;; Applies `flonum-method` to a real `z`, bound to `x` as a flonum, for which `in-domain?` holds.
(define-syntax %transcendental
  (syntax-rules ()
    ((_ z flonum-method complex-method) (%transcendental (x z) #t flonum-method complex-method))
    ((_ (x z) in-domain? flonum-method complex-method)
     (let ((x (if (%flonum? z) z (%inexact z))))
       (if (and (%flonum? x) in-domain?)
           (flonum-method x)
           (begin (%cold) (complex-method z)))))))

(define (exp z) (%transcendental z %flexp %complex-exp))
(define (sin z) (%transcendental z %flsin %complex-sin))
(define (cos z) (%transcendental z %flcos %complex-cos))
(define (tan z) (%transcendental z %fltan %complex-tan))
(define (asin z) (%transcendental (x z) (not (%fl< 1.0 (%flabs x))) %flasin %complex-asin))
(define (acos z) (%transcendental (x z) (not (%fl< 1.0 (%flabs x))) %flacos %complex-acos))

(define atan
  (case-lambda
    ((z) (%transcendental z %flatan %complex-atan))
    ((y x) (%atan2 y x))))

;; Any fixnum is within the range of flonums, which other exact numbers need not be.
(define-integrable (%machine-number? x) (or (%flonum? x) (%fixnum? x)))

(define-integrable (%atan2 y x)
  (if (and (%machine-number? y) (%machine-number? x))
      (%flatan2 (%real->flonum y) (%real->flonum x))
      (begin (%cold) (%real-atan2 (%checked-real y) (%checked-real x)))))

(define-integrable (%flsign-bit? x)
  (or (%fl< x 0.0) (and (%fl= x 0.0) (%fl< (%fl/ 1.0 x) 0.0))))

(define log
  (case-lambda
    ((z)
     (cond ((%flonum? z) (if (%flsign-bit? z) (begin (%cold) (%complex-log z)) (%fllog z)))
           ((and (real? z) (not (negative? z))) (%exact-log z))
           (else (%cold) (%complex-log (%checked-number z)))))
    ((z base) (/ (log z) (log base)))))

(define (sqrt z)
  (cond ((%flonum? z)
         (if (%fl< z 0.0)
             (begin (%cold) (%make-inexact-complex 0.0 (%flsqrt (%flnegate z))))
             (%flsqrt z)))
        ((not (real? z)) (%cold) (%complex-sqrt (%checked-number z)))
        ((negative? z) (%cold) (make-rectangular 0 (%exact-sqrt (- z))))
        (else (%exact-sqrt z))))

;; The root of an exact non-negative number, which is exact if it can be.
(define (%exact-sqrt q)
  (cond ((and (%fixnum? q) (%fx< q #x10000000000000))
         ;; Below 2^52, only the root of a square rounds to an integer.
         (let ((root (%flsqrt (%fx->fl q))))
           (if (%fl= root (%flfloor root)) (%fl->fx root) root)))
        ((%ratnum? q) (%fraction-sqrt q))
        (else
         (let ((root (%integer-sqrt q)))
           (cond ((= (* root root) q) root)
                 ((%fixnum? root) (%flsqrt (inexact q)))
                 ;; The low bit stands for the fraction, which breaks a tie in rounding.
                 (else (inexact (%integer-or root 1))))))))

(define (%fraction-sqrt q)
  (let* ((n (%ratnum-numerator q)) (d (%ratnum-denominator q)) (root (%integer-sqrt (* n d))))
    (cond ((= (* root root) (* n d)) (/ root d))
          ((%fixnum? root) (%flsqrt (inexact q)))
          (else (inexact (/ root d))))))

(define-integrable expt
  (lambda (base power)
    (cond ((eq? power 2) (square base))
          ;; In plain view, so that a mask or a modulus is worked out at compile time.
          ((and (%fixnum? base) (%fixnum? power) (%fx<= 0 power)) (%integer-power base power))
          (else (%expt base power))))
  ((_ base 2) (square base)))

(define (%expt base power)
  (cond ((and (%flonum? base) (%fixnum? power)
              (%fx-between? -9007199254740992 power 9007199254740992))
         (%flexpt base (%fx->fl power)))
        ((and (exact-integer? base) (exact-integer? power))
         (if (negative? power)
             (begin (%cold) (/ (%integer-power base (- power))))
             (%integer-power base power)))
        ((and (%machine-number? base) (%flonum? power)
              (or (not (negative? base)) (%fl= power (%flfloor power))))
         (%flexpt (inexact base) power))
        ((and (real? base) (%flonum? power) (not (negative? base))) (%cold) (%real-expt base power))
        ((and (%flonum? base) (exact-integer? power)) (%cold) (%real-expt base power))
        (else (%cold) (%general-expt (%checked-number base) (%checked-number power)))))

(define-integrable (%integer-power base power)
  (or (%integer-expt base power) (%fail "the result is too large for the exponent" power)))

(define (%general-expt base power)
  (cond ((and (%ratnum? base) (exact-integer? power))
         (let ((n (%integer-power (%ratnum-numerator base) (abs power)))
               (d (%integer-power (%ratnum-denominator base) (abs power))))
           (if (negative? power) (/ d n) (/ n d))))
        ((and (%compnum? base) (exact-integer? power) (or (exact? base) (<= 0 power 1)))
         (when (and (not (memv base '(+i -i))) (< #x100000000 (abs power)))
           (%fail "the result is too large for the exponent" power))
         (if (negative? power)
             (/ (%power-by-squaring base (- power)))
             (%power-by-squaring base power)))
        ((and (real? base) (real? power)
              (or (not (negative? base)) (integer? power) (not (finite? power))))
         (%real-expt base power))
        ((or (not (zero? base)) (exact-integer? power)) (%complex-expt base power))
        ((zero? power) 1.0)
        ((positive? (real-part power)) base)
        (else (%fail "zero cannot be raised to the power" power))))

(define (%power-by-squaring base power)
  (cond ((eq? power 0) 1)
        ((eq? power 1) base)
        ((even? power) (%power-by-squaring (square base) (quotient power 2)))
        (else (* base (%power-by-squaring base (- power 1))))))
