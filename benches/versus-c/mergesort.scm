;; The textbook's merge sort of a list, where the C sorts an array.

(import (scheme base) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (merge a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((<= (car a) (car b)) (cons (car a) (merge (cdr a) b)))
        (else (cons (car b) (merge a (cdr b))))))

(define (split items)
  (let loop ((items items) (a '()) (b '()))
    (if (null? items)
        (values a b)
        (loop (cdr items) (cons (car items) b) a))))

(define (merge-sort items)
  (if (or (null? items) (null? (cdr items)))
      items
      (let-values (((a b) (split items)))
        (merge (merge-sort a) (merge-sort b)))))

(define (checksum items sum)
  (if (null? items)
      sum
      (checksum (cdr items) (modulo (+ (* sum 31) (car items)) 1000000007))))

(do ((n (read) (- n 1)) (items '() (cons (random 1000000000) items)))
    ((= n 0) (display (checksum (merge-sort items) 0)) (newline)))
