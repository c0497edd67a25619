;; Exact operands beyond the range of flonums, signed zeros, and the parity of huge exponents.
(include "../show.inc")
(define big (expt 10 400))
(define tiny (/ big))
(define (near? x y) (< (magnitude (- (/ x y) 1)) 1e-12))

;; An exact operand is not rounded to an infinity or a zero first.
(show (near? (* 1e-300 big) 1e100) (near? (* tiny 1e300) 1e-100) (near? (/ big 1e300) 1e100)
      (near? (/ 1e300 big) 1e-100) (near? (/ 1e-300 tiny) 1e100) (near? (/ tiny 1e-300) 1e-100))
(show (* big 0.0) (* big -0.0) (* tiny +inf.0) (/ big +inf.0) (/ (- tiny) 0.0) (/ 0.0 tiny)
      (- big +inf.0) (- +inf.0 big) (+ big 1.0) (* big +nan.0))
(show (= (- (expt 2 1024) (expt 2.0 1023)) (expt 2 1023)))
(show (near? (atan tiny (* 2 tiny)) (atan 1 2)) (near? (atan 1e300 big) 1e-100) (atan big +inf.0)
      (near? (atan (- tiny) -1) (- (acos -1))) (near? (angle (- tiny)) (acos -1)))
(show (near? (log big) (* 400 (log 10))) (near? (log tiny 10) -400) (log (+ 1 (expt 10 -30)))
      (near? (sqrt (+ big 1)) 1e200) (near? (sqrt (* 2 tiny)) (* (sqrt 2) 1e-200)))
(show (near? (expt big 0.5) 1e200) (near? (expt tiny -1/4) 1e100) (near? (expt (- big) 0.5) +1e200i)
      (expt 0.0 tiny) (expt big +inf.0) (near? (expt (+ 1 (expt 10 -30)) 1e30) (exp 1)))
(show (lcm 0.0 big) (gcd big 1024.0) (remainder (+ big 1) 2.0) (max (- big) 1.0))

;; A flonum cannot tell whether these exponents are odd.
(define odd (+ (expt 2 59) 1))
(show (expt -1.0 odd) (expt -1.0 (+ odd 1)) (expt -1.0 (- odd)) (expt -1.0 (+ big 1))
      (expt -1.0 big) (expt -2.0 odd) (expt -0.5 odd) (expt -0.0 (- odd)) (expt -inf.0 (+ big 1)))
(show (expt -1 (+ big 1)) (expt +i (+ big 3)) (= (expt +1.0i (+ big 3)) -i) (expt -2 3.0))

;; Signed zeros.
(show (- 0.0) (abs -0.0) (sqrt -0.0) (numerator -0.0) (round -0.4) (ceiling -0.5) (atan -0.0 1)
      (log 0.0) (log -0.0))

;; The first element is `start` itself.
(show (iota 3 0 -0.5) (iota 2 -0.0) (iota 2 1 +inf.0) (iota 0 0 0.5) (try (iota 1 'a 1)))
