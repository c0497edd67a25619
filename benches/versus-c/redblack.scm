;; A persistent red-black set, with vectors for nodes, built by a fold.
(import (scheme base) (scheme read) (scheme write))

(define (node colour left key right) (vector colour left key right))
(define (colour t) (vector-ref t 0))
(define (left t) (vector-ref t 1))
(define (key t) (vector-ref t 2))
(define (right t) (vector-ref t 3))
(define (red? t) (and (not (null? t)) (eq? (colour t) 'red)))

(define (lift a x b y c z d) (node 'red (node 'black a x b) y (node 'black c z d)))

(define (balance c l k r)
  (cond ((eq? c 'red) (node c l k r))
        ((and (red? l) (red? (left l)))
         (let ((m (left l))) (lift (left m) (key m) (right m) (key l) (right l) k r)))
        ((and (red? l) (red? (right l)))
         (let ((m (right l))) (lift (left l) (key l) (left m) (key m) (right m) k r)))
        ((and (red? r) (red? (left r)))
         (let ((m (left r))) (lift l k (left m) (key m) (right m) (key r) (right r))))
        ((and (red? r) (red? (right r)))
         (let ((m (right r))) (lift l k (left r) (key r) (left m) (key m) (right m))))
        (else (node c l k r))))

(define (insert t k)
  (define (descend t)
    (cond ((null? t) (node 'red '() k '()))
          ((< k (key t)) (balance (colour t) (descend (left t)) (key t) (right t)))
          ((> k (key t)) (balance (colour t) (left t) (key t) (descend (right t))))
          (else t)))
  (let ((top (descend t)))
    (node 'black (left top) (key top) (right top))))

(define (depths t d)
  (if (null? t) 0 (+ d (depths (left t) (+ d 1)) (depths (right t) (+ d 1)))))

(define (fold-random f seed n)
  (let loop ((n n) (s 1) (result seed))
    (if (= n 0) result (loop (- n 1) (modulo (* s 48271) 2147483647) (f result s)))))

(display (depths (fold-random insert '() (read)) 1))
(newline)
