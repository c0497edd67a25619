;;; SRFI 27: random numbers, by L'Ecuyer's generator MRG32k3a. No product leaves the fixnums.

;; `state` holds the last three values of each of the two recurrences, oldest first.
(define-record-type <random-source> (%make-random-source state) random-source? (state %seeds))

(define (make-random-source)
  (%make-random-source (vector 1062452522 2961816100 342112271 2854655037 3321940838 3542344109)))

(define default-random-source (make-random-source))

(define-integrable (%first-modulus) 4294967087)
(define-integrable (%second-modulus) 4294944443)

(define-integrable (%shift-in! state at value)
  (vector-set! state at (vector-ref state (+ at 1)))
  (vector-set! state (+ at 1) (vector-ref state (+ at 2)))
  (vector-set! state (+ at 2) value))

;; An integer below the first modulus.
(define (%next-random! source)
  (let* ((state (%seeds source))
         (a (%fxmodulo (%fx- (%fx* 1403580 (vector-ref state 1)) (%fx* 810728 (vector-ref state 0)))
                       (%first-modulus)))
         (b (%fxmodulo (%fx- (%fx* 527612 (vector-ref state 5)) (%fx* 1370589 (vector-ref state 3)))
                       (%second-modulus))))
    (%shift-in! state 0 a)
    (%shift-in! state 3 b)
    (%fxmodulo (%fx- a b) (%first-modulus))))

;; Draws again when the draw falls in the last, incomplete run of `bound` numbers.
(define (%random-below source bound)
  (unless (and (exact-integer? bound) (positive? bound))
    (%fail "expected a positive exact integer, got" bound))
  (let draw ((value (%next-random! source)) (range (%first-modulus)))
    (cond ((< range bound)
           (draw (+ (* value (%first-modulus)) (%next-random! source)) (* range (%first-modulus))))
          ((< value (- range (remainder range bound))) (remainder value bound))
          (else (draw (%next-random! source) (%first-modulus))))))

;; One of 2^52 evenly spaced flonums, all strictly between 0 and 1.
(define (%random-fraction source)
  (let ((high (%random-below source #x4000000)) (low (%random-below source #x4000000)))
    (/ (+ (inexact (+ (* high #x4000000) low)) 0.5) 4503599627370496.0)))

(define (random-integer bound) (%random-below default-random-source bound))
(define (random-real) (%random-fraction default-random-source))

(define (random-source-make-integers source) (lambda (bound) (%random-below source bound)))

(define random-source-make-reals
  (case-lambda
    ((source) (lambda () (%random-fraction source)))
    ((source unit)
     (unless (< 0 unit 1) (%fail "expected a unit between 0 and 1, got" unit))
     (if (exact? unit)
         (let ((steps (ceiling (/ unit))))
           (lambda () (/ (+ (%random-below source (- steps 1)) 1) steps)))
         (random-source-make-reals source)))))

(define (random-source-state-ref source) (vector->list (%seeds source)))

(define (random-source-state-set! source state)
  (define (valid? seeds modulus)
    (and (every (lambda (x) (and (exact-integer? x) (< -1 x modulus))) seeds)
         (any positive? seeds)))
  (unless (and (list? state) (= (length state) 6)
               (valid? (take state 3) (%first-modulus)) (valid? (drop state 3) (%second-modulus)))
    (%fail "expected the state of a random source, got" state))
  (vector-copy! (%seeds source) 0 (list->vector state)))

;; Each seed is a power modulo a prime, so near indices give unrelated states.
(define (random-source-pseudo-randomize! source i j)
  (unless (and (exact-integer? i) (exact-integer? j) (<= 0 (min i j)))
    (%fail "expected two non-negative exact integers, got" (list i j)))
  (let ((prime (- (expt 2 127) 1)) (index (+ j (quotient (* (+ i j) (+ i j 1)) 2))))
    (%for-range (k 0 6)
      (let ((mixed (%fold-list (round '(1 2 3)) (x (+ (* index 6) k))
                     (modulo (expt (+ x (* round 11400714819323198485)) 5) prime))))
        (vector-set! (%seeds source) k (+ 1 (modulo mixed (- (%second-modulus) 1))))))))

(define (random-source-randomize! source)
  (random-source-pseudo-randomize! source (exact (floor (* (current-second) 1e6)))
                                   (%next-random! source)))
