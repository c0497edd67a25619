;;; Roots, powers and the transcendental functions (R7RS 6.2.6).

;; Applies `flonum-method` to a real `z`, bound to `x` as a flonum, for which `in-domain?` holds.
(define-syntax %transcendental
  (syntax-rules ()
    ((_ z flonum-method complex-method) (%transcendental (x z) #t flonum-method complex-method))
    ((_ (x z) in-domain? flonum-method complex-method)
     (let ((x (if (%flonum? z) z (%inexact z))))
       (if (and (%flonum? x) in-domain?)
           (flonum-method x)
           (begin (%cold) (complex-method x)))))))

(define (exp z) (%transcendental z %flexp %complex-exp))
(define (sin z) (%transcendental z %flsin %complex-sin))
(define (cos z) (%transcendental z %flcos %complex-cos))
(define (tan z) (%transcendental z %fltan %complex-tan))
(define (asin z) (%transcendental (x z) (not (%fl< 1.0 (%flabs x))) %flasin %complex-asin))
(define (acos z) (%transcendental (x z) (not (%fl< 1.0 (%flabs x))) %flacos %complex-acos))

(define atan
  (case-lambda
    ((z) (%transcendental z %flatan %complex-atan))
    ((y x) (%flatan2 (%real->flonum y) (%real->flonum x)))))

(define log
  (case-lambda
    ((z)
     (cond ((and (%flonum? z) (not (%fl< z 0.0))) (%fllog z))
           ((and (real? z) (not (negative? z))) (%real-log z))
           (else (%cold) (%complex-log (%checked-number z)))))
    ((z base) (/ (log z) (log base)))))

;; An exact number may be too large or too small for a flonum while its logarithm is not.
(define (%real-log x)
  (let ((nearest (inexact x)))
    (cond ((or (%flonum? x) (eq? x 0) (< 1e-300 nearest +inf.0)) (%fllog nearest))
          ((%ratnum? x) (%fl- (%real-log (numerator x)) (%real-log (denominator x))))
          (else (let ((excess (%fx- (%integer-length x) 64)))
                  (%fl+ (%real-log (arithmetic-shift x (- excess)))
                        (%fl* (inexact excess) (%fllog 2.0))))))))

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
  (if (%ratnum? q)
      (%fraction-sqrt q)
      (let ((root (%integer-sqrt q)))
        (cond ((= (* root root) q) root)
              ((%fixnum? root) (%flsqrt (inexact q)))
              (else (inexact root))))))

(define (%fraction-sqrt q)
  (let* ((n (%ratnum-numerator q)) (d (%ratnum-denominator q)) (root (%integer-sqrt (* n d))))
    (cond ((= (* root root) (* n d)) (/ root d))
          ((%fixnum? root) (%flsqrt (inexact q)))
          (else (inexact (/ root d))))))

(define-integrable expt
  (lambda (base power) (if (eq? power 2) (square base) (%expt base power)))
  ((_ base 2) (square base)))

(define (%expt base power)
  (cond ((and (%flonum? base) (%fixnum? power)) (%flexpt base (%fx->fl power)))
        ((and (exact-integer? base) (exact-integer? power))
         (if (negative? power)
             (begin (%cold) (/ (%integer-power base (- power))))
             (%integer-power base power)))
        ((and (real? base) (%flonum? power) (not (negative? base))) (%flexpt (inexact base) power))
        (else (%cold) (%general-expt (%checked-number base) (%checked-number power)))))

(define (%integer-power base power)
  (or (%integer-expt base power) (%fail "the result is too large for the exponent" power)))

(define (%general-expt base power)
  (cond ((and (%ratnum? base) (exact-integer? power))
         (let ((n (%integer-power (%ratnum-numerator base) (abs power)))
               (d (%integer-power (%ratnum-denominator base) (abs power))))
           (if (negative? power) (/ d n) (/ n d))))
        ((and (%compnum? base) (exact-integer? power))
         (when (and (exact? base) (not (memv base '(+i -i))) (< #x100000000 (abs power)))
           (%fail "the result is too large for the exponent" power))
         (if (negative? power)
             (/ (%power-by-squaring base (- power)))
             (%power-by-squaring base power)))
        ((and (real? base) (real? power) (or (not (negative? base)) (integer? power) (nan? power)))
         (%flexpt (inexact base) (inexact power)))
        ((not (zero? base)) (exp (* power (log base))))
        ((zero? power) 1.0)
        ((positive? (real-part power)) base)
        (else (%fail "zero cannot be raised to the power" power))))

(define (%power-by-squaring base power)
  (cond ((eq? power 0) 1)
        ((eq? power 1) base)
        ((even? power) (%power-by-squaring (square base) (quotient power 2)))
        (else (* base (%power-by-squaring base (- power 1))))))
