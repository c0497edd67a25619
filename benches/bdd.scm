;; Symbolic: hash-consed binary decision diagrams, which prove that multiplication commutes.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type node
  (make-node id variable low high)
  node?
  (id id)
  (variable variable)
  (low low)
  (high high))

(define no (make-node 0 1000 #f #f))
(define yes (make-node 1 1000 #f #f))

(define table-size 65521)
(define unique (make-vector table-size '()))
(define computed (make-vector table-size #f))
(define node-count 2)

(define (clear-tables!)
  (vector-fill! unique '())
  (vector-fill! computed #f)
  (set! node-count 2))

(define (hash a b c)
  (modulo (+ (* a 12582917) (* b 4256249) (* c 741457)) table-size))

(define (branch v if-false if-true)
  (if (eq? if-false if-true)
      if-true
      (let ((index (hash v (id if-false) (id if-true))))
        (let search ((bucket (vector-ref unique index)))
          (cond ((null? bucket)
                 (let ((new (make-node node-count v if-false if-true)))
                   (set! node-count (+ node-count 1))
                   (vector-set! unique index (cons new (vector-ref unique index)))
                   new))
                ((and (= (variable (car bucket)) v)
                      (eq? (low (car bucket)) if-false)
                      (eq? (high (car bucket)) if-true))
                 (car bucket))
                (else (search (cdr bucket))))))))

(define (choose test then otherwise)
  (cond ((eq? test yes) then)
        ((eq? test no) otherwise)
        ((eq? then otherwise) then)
        ((and (eq? then yes) (eq? otherwise no)) test)
        (else
         (let* ((index (hash (id test) (id then) (id otherwise)))
                (entry (vector-ref computed index)))
           (if (and entry
                    (eq? (vector-ref entry 0) test)
                    (eq? (vector-ref entry 1) then)
                    (eq? (vector-ref entry 2) otherwise))
               (vector-ref entry 3)
               (let ((result (split test then otherwise)))
                 (vector-set! computed index (vector test then otherwise result))
                 result))))))

(define (split test then otherwise)
  (let ((top (min (variable test) (variable then) (variable otherwise))))
    (define (on side)
      (define (cofactor f) (if (= (variable f) top) (side f) f))
      (choose (cofactor test) (cofactor then) (cofactor otherwise)))
    (let* ((if-false (on low)) (if-true (on high)))
      (branch top if-false if-true))))

(define (both a b) (choose a b no))
(define (differ a b) (choose a (choose b no yes) b))

;; A word is a list of diagrams, least significant bit first.
(define (word width first-variable)
  (tabulate width (lambda (i) (branch (+ first-variable (* 2 i)) no yes))))

(define (add as bs carry)
  (if (null? as)
      '()
      (let* ((half (differ (car as) (car bs)))
             (sum (differ half carry)))
        (cons sum (add (cdr as) (cdr bs) (choose half carry (car as)))))))

;; The low half of the product.
(define (multiply as bs)
  (if (null? as)
      '()
      (let* ((shifted (cons no (multiply (cdr as) (reverse (cdr (reverse bs))))))
             (row (reverse (fold (lambda (b row) (cons (both (car as) b) row)) '() bs))))
        (add row shifted no))))

(define (prove-commutative width)
  (clear-tables!)
  (let* ((a (word width 0))
         (b (word width 1))
         (ab (multiply a b))
         (ba (multiply b a)))
    (unless (equal? (map id ab) (map id ba))
      (error "the products differ"))
    node-count))

(benchmark
 (lambda (rounds width)
   (apply + (tabulate rounds (lambda (i) (prove-commutative width))))))
