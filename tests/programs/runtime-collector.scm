;; Each part keeps objects where only one of the collector's mechanisms can find them.
(import (scheme base) (scheme write) (srfi 69))

(define (show x) (write x) (newline))

(define sink #f)
(define (churn n)
  (do ((i 0 (+ i 1))) ((= i n))
    (set! sink (make-vector 10 i))))

(define (sum-of-cars v)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (car (vector-ref v i)))))
      ((= i (vector-length v)) sum)))

;; Young objects that only an old vector, a large one or a literal holds.
(define (fill-with-pairs! v)
  (churn 20000)
  (do ((i 0 (+ i 1))) ((= i (vector-length v)))
    (vector-set! v i (list i)))
  (churn 20000)
  (sum-of-cars v))
(show (map fill-with-pairs! (list (make-vector 1000 0) (make-vector 200000 0) '#(0 0 0))))

;; A large vector that starts out full of one young object.
(let ((v (make-vector 100000 (list 2))))
  (churn 20000)
  (show (sum-of-cars v)))

;; Stores that fill the store buffer with no allocation among them.
(let ((old (make-vector 3 #f)))
  (churn 20000)
  (let ((young (list 'young)))
    (do ((i 0 (+ i 1))) ((= i 300000))
      (vector-set! old (remainder i 3) (and (odd? i) young))))
  (churn 20000)
  (show old))

;; A deep stack that shrinks and grows between collections.
(define (descend n)
  (let ((mine (cons n 1e300)))
    (set! sink mine)
    (if (= n 0)
        0
        (let ((below (descend (- n 1))))
          (when (= 0 (remainder n 40000)) (descend 30000))
          (set! sink (make-vector 4 mine))
          (+ below (car mine))))))
(show (descend 200000))

;; Identity survives moving.
(let ((table (make-hash-table eq?))
      (keys (map list (make-list 2000 'key))))
  (for-each (lambda (key) (hash-table-set! table key key) (churn 50)) keys)
  (churn 300000)
  (show (equal? (map (lambda (key) (eq? key (hash-table-ref table key))) keys)
                (make-list 2000 #t))))

;; Arguments that wait in the buffer while their rest list is made.
(define (seventh a b c d e f g . rest) (cons g (length rest)))
(define procedures (list seventh list))
(show (do ((i 0 (+ i 1))
           (sum 0 (+ sum (caar ((car procedures) 1 2 3 4 5 6 (list i) (list 8) 9)))))
          ((= i 100000) sum)))
(show (apply (car procedures) (make-list 1000000 'x)))

;; Reading it keeps the passes from dropping the garbage.
(write sink)
(newline)
