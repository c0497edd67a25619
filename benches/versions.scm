;; Allocation: a store of persistent AVL trees, which keeps its recent versions alive.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type tree
  (make-tree height left key value right)
  tree?
  (height tree-height)
  (left left)
  (key key)
  (value value)
  (right right))

(define (height tree) (if (null? tree) 0 (tree-height tree)))

(define (node smaller k v larger)
  (make-tree (+ 1 (max (height smaller) (height larger))) smaller k v larger))

(define (with-children tree smaller larger)
  (node smaller (key tree) (value tree) larger))

(define (rotate-left tree)
  (let ((pivot (right tree)))
    (with-children pivot (with-children tree (left tree) (left pivot)) (right pivot))))

(define (rotate-right tree)
  (let ((pivot (left tree)))
    (with-children pivot (left pivot) (with-children tree (right pivot) (right tree)))))

(define (tilt tree) (- (height (right tree)) (height (left tree))))

(define (balance tree)
  (case (tilt tree)
    ((2) (rotate-left (if (negative? (tilt (right tree)))
                          (with-children tree (left tree) (rotate-right (right tree)))
                          tree)))
    ((-2) (rotate-right (if (positive? (tilt (left tree)))
                            (with-children tree (rotate-left (left tree)) (right tree))
                            tree)))
    (else tree)))

(define (lookup tree k default)
  (cond ((null? tree) default)
        ((< k (key tree)) (lookup (left tree) k default))
        ((> k (key tree)) (lookup (right tree) k default))
        (else (value tree))))

(define (insert tree k v)
  (cond ((null? tree) (node '() k v '()))
        ((< k (key tree)) (balance (with-children tree (insert (left tree) k v) (right tree))))
        ((> k (key tree)) (balance (with-children tree (left tree) (insert (right tree) k v))))
        (else (node (left tree) k v (right tree)))))

(define (leftmost tree)
  (if (null? (left tree)) tree (leftmost (left tree))))

(define (delete tree k)
  (cond ((null? tree) tree)
        ((< k (key tree)) (balance (with-children tree (delete (left tree) k) (right tree))))
        ((> k (key tree)) (balance (with-children tree (left tree) (delete (right tree) k))))
        ((null? (right tree)) (left tree))
        (else (let ((next (leftmost (right tree))))
                (balance (with-children next (left tree) (delete (right tree) (key next))))))))

(define (fold-tree combine result tree)
  (if (null? tree)
      result
      (fold-tree combine
                 (combine (key tree) (value tree) (fold-tree combine result (left tree)))
                 (right tree))))

(define (transaction tree keys)
  (do ((i 0 (+ i 1))
       (tree tree (let ((k (random-below keys)))
                    (if (zero? (random-below 4))
                        (delete tree k)
                        (insert tree k (cons i (lookup tree k '())))))))
      ((= i 50) tree)))

(define (digest tree)
  (fold-tree (lambda (k history sum) (mix sum (apply + k history))) (height tree) tree))

(benchmark
 (lambda (commits keys kept)
   (let ((history (make-vector kept '())))
     (define (version n) (vector-ref history (modulo n kept)))
     (do ((n 1 (+ n 1)))
         ((> n commits) (map digest (list (version commits) (version n))))
       ;; Now and then a commit rolls back a few versions.
       (let ((base (version (- n (if (zero? (random-below 20)) 4 1)))))
         (vector-set! history (modulo n kept) (transaction base keys)))))))
