;; Integer: big numbers. Finds primes, makes RSA keys, sends a message, and cracks a small key.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (power-mod base exponent modulus)
  (let loop ((base base) (exponent exponent) (result 1))
    (if (zero? exponent)
        result
        (loop (modulo (square base) modulus)
              (quotient exponent 2)
              (if (odd? exponent) (modulo (* result base) modulus) result)))))

(define (every? accept? items)
  (or (null? items) (and (accept? (car items)) (every? accept? (cdr items)))))

(define small-primes '(2 3 5 7 11 13 17 19 23 29 31 37 41 43 47))

;; One round of the Miller-Rabin test.
(define (passes? n base)
  (let split ((odd-part (- n 1)) (twos 0))
    (if (even? odd-part)
        (split (quotient odd-part 2) (+ twos 1))
        (let ((first (power-mod base odd-part n)))
          (or (= first 1)
              (let climb ((x first) (left twos))
                (and (> left 0)
                     (or (= x (- n 1)) (climb (modulo (square x) n) (- left 1))))))))))

(define (prime? n)
  (and (every? (lambda (p) (positive? (remainder n p))) small-primes)
       (every? (lambda (base) (passes? n base)) '(2 3 5 7 11))))

(define public-exponent 65537)

(define (random-prime digits)
  (let search ((n (fold (lambda (digit n) (+ (* n 10) digit))
                        1
                        (tabulate digits (lambda (i) (random-below 10))))))
    (if (and (prime? n) (= 1 (gcd (- n 1) public-exponent)))
        n
        (search (+ n 1)))))

(define (inverse-mod a modulus)
  (let loop ((r modulus) (next-r a) (t 0) (next-t 1))
    (if (zero? next-r)
        (modulo t modulus)
        (let-values (((q rest) (truncate/ r next-r)))
          (loop next-r rest next-t (- t (* q next-t)))))))

(define (private-exponent p q)
  (inverse-mod public-exponent (lcm (- p 1) (- q 1))))

;; Pollard's rho method.
(define (find-factor n)
  (let attempt ((increment 1))
    (define (advance x) (modulo (+ (square x) increment) n))
    (let race ((slow (advance 2)) (fast (advance (advance 2))))
      (let ((divisor (gcd (- slow fast) n)))
        (cond ((= divisor 1) (race (advance slow) (advance (advance fast))))
              ((= divisor n) (attempt (+ increment 1)))
              (else divisor))))))

(define (send-message digits)
  (let* ((p (random-prime digits))
         (q (random-prime digits))
         (n (* p q))
         (message (quotient n 7))
         (cipher (power-mod message public-exponent n)))
    (unless (= message (power-mod cipher (private-exponent p q) n))
      (error "garbled" message))
    (mix-string 0 (number->string cipher))))

(define (crack-key digits)
  (let* ((p (random-prime digits))
         (n (* p (random-prime (* 2 digits))))
         (factor (find-factor n)))
    (private-exponent factor (quotient n factor))))

(benchmark
 (lambda (rounds digits weak-digits)
   (checksum-of rounds
                (lambda (i)
                  (let ((sent (send-message digits)))
                    (+ sent (crack-key weak-digits)))))))
