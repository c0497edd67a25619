;;; Numbers, as other systems name them.

(define-integrable (1+ z) (+ z 1))
(define-integrable (-1+ z) (- z 1))
(define-integrable (cube z) (* z z z))
(define-integrable (fixnum? x) (%fixnum? x))
(define-integrable (flonum? x) (%flonum? x))
(define (most-positive-fixnum) 1152921504606846975)
(define (most-negative-fixnum) -1152921504606846976)
(define (fixnum-width) 61)
(define (exact-rational? x) (and (rational? x) (exact? x)))
(define (exact-nonnegative-integer? x) (and (exact-integer? x) (<= 0 x)))
(define (exact-positive-integer? x) (and (exact-integer? x) (< 0 x)))
(define (floor->exact x) (exact (floor x)))
(define (ceiling->exact x) (exact (ceiling x)))
(define (round->exact x) (exact (round x)))
(define (truncate->exact x) (exact (truncate x)))
(define (isqrt n) (receive (root rest) (exact-integer-sqrt n) root))
(define (log2 z) (log z 2))
(define (sinh x) (%flsinh (%real->flonum x)))
(define (cosh x) (%flcosh (%real->flonum x)))
(define (asinh x) (%flasinh (%real->flonum x)))
(define (tanh x) (if (< 20 (abs x)) (if (negative? x) -1.0 1.0) (/ (sinh x) (cosh x))))
(define (shift-right n count) (arithmetic-shift n (- count)))
(define (bitwise-bit-set? n index) (bit-set? index n))

;; Dividing logarithms misses some powers of ten.
(define (log10 z)
  (let* ((close (log z 10)) (whole (and (rational? close) (round close))))
    (if (and whole (= (inexact z) (expt 10.0 whole))) whole close)))

(define (modulo-expt base power modulus)
  (%check-count (if (exact-integer? power) (min power 0) power))
  (let loop ((base (modulo base modulus)) (power power) (result (modulo 1 modulus)))
    (if (= power 0)
        result
        (loop (modulo (* base base) modulus) (quotient power 2)
              (if (odd? power) (modulo (* result base) modulus) result)))))

;; The remainder of R6RS is never negative, and its operands need not be integers.
(define (div n d)
  (let ((q (if (and (integer? n) (integer? d)) (floor-quotient n (abs d)) (floor (/ n (abs d))))))
    (if (negative? d) (- q) q)))

(define (mod n d) (if (and (integer? n) (integer? d)) (modulo n (abs d)) (- n (* d (div n d)))))
(define (div-and-mod n d) (values (div n d) (mod n d)))
(define (mod0 n d) (let ((r (mod n d))) (if (< (* 2 r) (abs d)) r (- r (abs d)))))
(define (div0 n d) (/ (- n (mod0 n d)) d))
(define (div0-and-mod0 n d) (values (div0 n d) (mod0 n d)))

(define random
  (%optional-lambda (random) ((bound 1.0) (source default-random-source))
    (cond ((exact-integer? bound) (%random-below (or source default-random-source) bound))
          ((positive? bound) (* bound (%random-fraction (or source default-random-source))))
          (else (%fail "expected a positive number, got" bound)))))

(define *random-state* default-random-source)
(define (random-seed seed) (random-source-pseudo-randomize! default-random-source (abs seed) 0))

(define (seed->random-state seed)
  (let ((source (make-random-source)))
    (random-source-pseudo-randomize! source (hash seed) 0)
    source))

(define (random-state-from-platform . ignored)
  (let ((source (make-random-source))) (random-source-randomize! source) source))
