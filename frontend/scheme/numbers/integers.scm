;;; Integer division, fractions and rounding (R7RS 6.2.6).

(define-integrable (quotient n d) (%quotient n d))
(define-integrable (remainder n d) (%remainder n d))
(define-integrable (modulo n d) (%modulo n d))
(define-integrable (truncate-quotient n d) (%quotient n d))
(define-integrable (truncate-remainder n d) (%remainder n d))
(define-integrable (floor-remainder n d) (%modulo n d))

(define (floor-quotient n d)
  (let ((q (quotient n d)) (r (remainder n d)))
    (if (if (negative? d) (positive? r) (negative? r)) (- q 1) q)))

(define (floor/ n d) (values (floor-quotient n d) (modulo n d)))
(define (truncate/ n d) (values (quotient n d) (remainder n d)))

(define-integrable (even? n)
  (zero? (modulo n 2)))

(define-integrable (odd? n) (not (even? n)))

(define-integrable (%checked-integer n) (if (integer? n) n (%fail "expected an integer, got" n)))

;; Applies `exact-method` to integers of either exactness.
(define-syntax %on-integers
  (syntax-rules ()
    ((_ exact-method a b)
     (if (and (exact-integer? a) (exact-integer? b))
         (exact-method a b)
         (inexact (exact-method (exact (%checked-integer a)) (exact (%checked-integer b))))))))

(define (%integer-lcm a b)
  (if (eq? b 0) 0 (abs (* a (quotient b (%integer-gcd a b))))))

(define (%gcd a b) (%on-integers %integer-gcd a b))
(define (%lcm a b) (%on-integers %integer-lcm a b))

(define gcd (%fold-lambda %gcd (() 0) ((n) (%gcd n 0))))
(define lcm (%fold-lambda %lcm (() 1) ((n) (%lcm n 1))))

(define (exact-integer-sqrt n)
  (unless (and (exact-integer? n) (<= 0 n))
    (%fail "expected a non-negative exact integer, got" n))
  (let ((root (%integer-sqrt n)))
    (values root (- n (* root root)))))

(define-integrable (%numerator q) (or (%small-numerator q) (begin (%cold) (%ratnum-numerator q))))
(define-integrable (%denominator q)
  (or (%small-denominator q) (begin (%cold) (%ratnum-denominator q))))

(define (numerator q)
  (cond ((%ratnum? q) (%numerator q))
        ((%flonum? q) (if (zero? q) q (inexact (numerator (exact q)))))
        (else (%checked-real q))))

(define (denominator q)
  (cond ((%ratnum? q) (%denominator q))
        ((%flonum? q) (inexact (denominator (exact q))))
        (else (%checked-real q) 1)))

;; Rounds `x` by `flonum-method`, or by `ratnum-method` of its numerator and denominator.
(define-syntax %round-by
  (syntax-rules ()
    ((_ x flonum-method ratnum-method)
     (cond ((%flonum? x) (flonum-method x))
           ((exact-integer? x) x)
           ((%ratnum? x) (%cold) (ratnum-method (%numerator x) (%denominator x)))
           (else (%fail "expected a real number, got" x))))))

(define (floor x) (%round-by x %flfloor floor-quotient))
(define (ceiling x) (%round-by x %flceiling %ceiling-of-fraction))
(define (truncate x) (%round-by x %fltruncate quotient))
(define (round x) (%round-by x %flround %round-fraction))

(define (%ceiling-of-fraction n d) (+ (floor-quotient n d) 1))

;; In lowest terms, only a denominator of 2 makes a tie.
(define (%round-fraction n d)
  (let ((nearest (floor-quotient (+ n n d) (+ d d))))
    (if (and (= d 2) (odd? nearest)) (- nearest 1) nearest)))

(define (rationalize x tolerance)
  (cond ((and (exact? x) (exact? tolerance))
         (%simplest-between (- x (abs tolerance)) (+ x (abs tolerance))))
        ((or (nan? x) (nan? tolerance)) +nan.0)
        ((infinite? tolerance) (if (infinite? x) +nan.0 0.0))
        ((infinite? x) x)
        (else (inexact (rationalize (exact x) (exact tolerance))))))

;; Follows the continued fractions of both ends until they part.
(define (%simplest-between low high)
  (cond ((negative? high) (- (%simplest-between (- high) (- low))))
        ((<= low 0) 0)
        ((<= (ceiling low) high) (ceiling low))
        (else (let ((whole (floor low)))
                (+ whole (/ (%simplest-between (/ (- high whole)) (/ (- low whole)))))))))
