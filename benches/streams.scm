;; Higher-order: lazy streams of primes, smooth numbers, sums of cubes and power series.
(import (scheme base) (scheme lazy) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-syntax stream-cons
  (syntax-rules ()
    ((_ first rest) (cons first (delay rest)))))

(define (head stream) (car stream))
(define (tail stream) (force (cdr stream)))

(define (from n)
  (stream-cons n (from (+ n 1))))

(define (stream-ref stream n)
  (if (zero? n) (head stream) (stream-ref (tail stream) (- n 1))))

(define (stream-map convert stream)
  (stream-cons (convert (head stream)) (stream-map convert (tail stream))))

(define (stream-zip combine a b)
  (stream-cons (combine (head a) (head b)) (stream-zip combine (tail a) (tail b))))

(define (stream-filter keep? stream)
  (if (keep? (head stream))
      (stream-cons (head stream) (stream-filter keep? (tail stream)))
      (stream-filter keep? (tail stream))))

(define (merge-by weight a b)
  (if (<= (weight (head a)) (weight (head b)))
      (stream-cons (head a) (merge-by weight (tail a) b))
      (stream-cons (head b) (merge-by weight a (tail b)))))

(define (primes)
  (define (prime? n)
    (let loop ((divisors all))
      (let ((p (head divisors)))
        (cond ((> (* p p) n) #t)
              ((zero? (remainder n p)) #f)
              (else (loop (tail divisors)))))))
  (define all (stream-cons 2 (stream-filter prime? (from 3))))
  all)

;; The numbers above 1 with no other prime factors than these, in order.
(define (smooth factors)
  (letrec* ((p (car factors))
            (multiples (lambda () (stream-map (lambda (n) (* n p)) all)))
            (all (stream-cons p (if (null? (cdr factors))
                                    (multiples)
                                    (merge-by values (multiples) (smooth (cdr factors)))))))
    all))

(define (ordered-pairs weight stream)
  (stream-cons (cons (head stream) (head stream))
               (merge-by weight
                         (stream-map (lambda (n) (cons (head stream) n)) (tail stream))
                         (ordered-pairs weight (tail stream)))))

(define (repeats stream)
  (if (= (head stream) (head (tail stream)))
      (stream-cons (head stream) (repeats (tail stream)))
      (repeats (tail stream))))

(define (taxicab-numbers)
  (define (cube n) (* n n n))
  (define (weight pair) (+ (cube (car pair)) (cube (cdr pair))))
  (repeats (stream-map weight (ordered-pairs weight (from 1)))))

(define (reduced n) (modulo n 1000003))

(define (series-product a b)
  (stream-cons (reduced (* (head a) (head b)))
               (stream-zip (lambda (x y) (reduced (+ (* (head a) x) y)))
                           (tail b)
                           (series-product (tail a) b))))

(define (catalan-numbers)
  (define series (stream-cons 1 (series-product series series)))
  series)

(benchmark
 (lambda (rounds n)
   (checksum-of rounds
                (lambda (i)
                  (+ (stream-ref (primes) (+ i (* 20 n)))
                     (stream-ref (smooth '(2 3 5 7 11 13)) (+ i (* 100 n)))
                     (stream-ref (taxicab-numbers) (quotient n 4))
                     (stream-ref (catalan-numbers) (+ i n)))))))
