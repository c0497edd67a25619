;;; Lists, association lists and vectors, as other systems name them.

(define nil '())
(define-integrable (atom? x) (not (pair? x)))
(define (sublist items start end) (take (drop items start) (- end start)))
(define (except-last-pair items) (drop-right items 1))
(define (except-last-pair! items) (drop-right! items 1))
(define (list-search-positive items wanted?) (find wanted? items))
(define (list-transform-positive items wanted?) (filter wanted? items))
(define (list-transform-negative items unwanted?) (remove unwanted? items))
(define (delq x items) (delete x items eq?))
(define (delv x items) (delete x items eqv?))
(define (assp wanted? alist) (%find-entry (key alist) (wanted? key)))
(define (enumerate items) (iota (length items)))
(define (tree-copy x) (if (pair? x) (cons (tree-copy (car x)) (tree-copy (cdr x))) x))

(define fold-left
  (%zipping-lambda (fold-left f initial items) (lambda (state row) (apply f state row))
    (%fold-list (x items) (state initial) (f state x))))

(define (reduce-left f identity items)
  (if (null-list? items) identity (fold-left f (car items) (cdr items))))

(define (flatten x)
  (let recur ((x x) (rest '()))
    (cond ((null? x) rest) ((pair? x) (recur (car x) (recur (cdr x) rest))) (else (cons x rest)))))

;; SRFI 1 takes a predicate, and R6RS the element itself.
(define %extended-remove
  (lambda (x items) (if (procedure? x) (remove x items) (delete x items))))

;; Chez Scheme takes the order first, and the others the sequence.
(define-syntax %either-order-lambda
  (syntax-rules ()
    ((_ sort)
     (case-lambda
       ((a b) (if (procedure? a) (sort b a) (sort a b)))
       ((sequence less? key) (sort sequence less? key))))))

(define %extended-sort (%either-order-lambda sort))
(define %extended-sort! (%either-order-lambda sort!))

(define %extended-merge
  (case-lambda
    ((a b c) (if (procedure? a) (merge b c a) (merge a b c)))
    ((as bs less? key) (merge as bs less? key))))

(define (del-assq key alist) (alist-delete key alist eq?))
(define (del-assv key alist) (alist-delete key alist eqv?))

(define-integrable (%entry-cdr entry) (and entry (cdr entry)))
(define (assq-ref alist key) (%entry-cdr (assq key alist)))
(define (assv-ref alist key) (%entry-cdr (assv key alist)))
(define (assoc-ref alist key) (%entry-cdr (assoc key alist)))

(define (%with-entry! alist entry key value)
  (if entry (begin (set-cdr! entry value) alist) (alist-cons key value alist)))

(define (assq-set! alist key value) (%with-entry! alist (assq key alist) key value))
(define (assv-set! alist key value) (%with-entry! alist (assv key alist) key value))
(define (assoc-set! alist key value) (%with-entry! alist (assoc key alist) key value))
(define (assq-remove! alist key) (delq (assq key alist) alist))
(define (assv-remove! alist key) (delq (assv key alist) alist))
(define (assoc-remove! alist key) (delq (assoc key alist) alist))

(define (make-initialized-vector size f) (list->vector (list-tabulate size f)))
(define (vector-head v end) (vector-copy v 0 end))
(define (vector-first v) (vector-ref v 0))
(define (vector-last v) (vector-ref v (- (vector-length v) 1)))
(define (subvector-fill! v start end x) (vector-fill! v x start end))
(define (vector-grow v size) (vector-append v (make-vector (- size (vector-length v)))))

(define (%r6rs-bytevector-copy! from start to at count)
  (bytevector-copy! to at from start (+ start count)))
