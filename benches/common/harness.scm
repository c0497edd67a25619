;; Included by every benchmark. Standard input holds a list of sizes, then the expected result.

(define (benchmark program)
  (let* ((sizes (read))
         (expected (read))
         (result (apply program sizes)))
    (write result)
    (newline)
    (unless (equal? result expected)
      (write (list 'expected expected) (current-error-port))
      (newline (current-error-port))
      (exit 1))))

;; A Lehmer generator, so that every system sees the same data.
(define seed 20240229)

(define (random-below limit)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed limit))

(define (random-real)
  (/ (inexact (random-below 1000000)) 1e6))

(define (random-element items)
  (list-ref items (random-below (length items))))

;; Folds an integer into a checksum.
(define (mix sum n)
  (modulo (+ (* sum 31) n) 1000000007))

(define (mix-string sum text)
  (string-for-each (lambda (char) (set! sum (mix sum (char->integer char)))) text)
  sum)

;; Results are exact, so that they print alike everywhere.
(define (thousandths x)
  (exact (round (* x 1000.0))))

;; Unlike `map`, these make their calls in a known order.
(define (tabulate count make)
  (do ((i 0 (+ i 1))
       (items '() (cons (make i) items)))
      ((= i count) (reverse items))))

(define (tabulate-vector count make)
  (list->vector (tabulate count make)))

(define (checksum-of count make)
  (do ((i 0 (+ i 1))
       (sum 0 (mix sum (make i))))
      ((= i count) sum)))

(define (fold combine result items)
  (if (null? items)
      result
      (fold combine (combine (car items) result) (cdr items))))

(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))
