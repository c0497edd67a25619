;; A persistent AVL map, kept in a global variable, under insertions, lookups and removals.
(import (scheme base) (scheme read) (scheme write))

(define-record-type node (make-node key value height left right) node?
  (key key) (value value) (height node-height) (left left) (right right))

(define (height t) (if t (node-height t) 0))
(define (join k v l r) (make-node k v (+ 1 (max (height l) (height r))) l r))

(define (balance k v l r)
  (cond ((> (height l) (+ (height r) 1))
         (if (>= (height (left l)) (height (right l)))
             (join (key l) (value l) (left l) (join k v (right l) r))
             (let ((m (right l)))
               (join (key m) (value m)
                     (join (key l) (value l) (left l) (left m))
                     (join k v (right m) r)))))
        ((> (height r) (+ (height l) 1))
         (if (>= (height (right r)) (height (left r)))
             (join (key r) (value r) (join k v l (left r)) (right r))
             (let ((m (left r)))
               (join (key m) (value m)
                     (join k v l (left m))
                     (join (key r) (value r) (right m) (right r))))))
        (else (join k v l r))))

(define (insert t k v)
  (cond ((not t) (join k v #f #f))
        ((< k (key t)) (balance (key t) (value t) (insert (left t) k v) (right t)))
        ((> k (key t)) (balance (key t) (value t) (left t) (insert (right t) k v)))
        (else (join k v (left t) (right t)))))

(define (least t) (if (left t) (least (left t)) t))

(define (remove t k)
  (cond ((not t) #f)
        ((< k (key t)) (balance (key t) (value t) (remove (left t) k) (right t)))
        ((> k (key t)) (balance (key t) (value t) (left t) (remove (right t) k)))
        ((not (right t)) (left t))
        (else (let* ((next (least (right t))) (k (key next)) (v (value next)))
                (balance k v (left t) (remove (right t) k))))))

(define (lookup t k)
  (cond ((not t) 0)
        ((< k (key t)) (lookup (left t) k))
        ((> k (key t)) (lookup (right t) k))
        (else (value t))))

(define table #f)
(define (add! k v) (set! table (insert table k v)))
(define (drop! k) (set! table (remove table k)))

(define (next s) (modulo (* s 48271) 2147483647))

(let* ((steps (read)) (keys (read)))
  (let loop ((n steps) (s 1) (sum 0))
    (if (= n 0)
        (begin (display sum) (display " ") (display (height table)) (newline))
        (let ((k (modulo s keys)))
          (if (= (modulo n 3) 0) (drop! k) (add! k (modulo s 1000)))
          (loop (- n 1) (next s) (+ sum (lookup table (modulo (quotient s 7) keys))))))))
