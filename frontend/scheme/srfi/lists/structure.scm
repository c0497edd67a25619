;;; SRFI 1: constructors, predicates, selectors, and appending, reversing and zipping.
;;;
;;; The procedures that SRFI 1 allows to recycle their arguments are exported as the pure ones,
;;; except those that programs commonly call for their effect.

(define (xcons tail head) (cons head tail))

(define (list-tabulate count make-element)
  (%check-count count)
  (let recur ((i 0))
    (if (%fx< i count) (cons (make-element i) (recur (%fx+ i 1))) '())))

(define (circular-list . elements)
  (when (pair? elements) (set-cdr! (last-pair elements) elements))
  elements)

(define iota
  (case-lambda
    ((count) (%check-count count) (%range->list (i 0 count) i))
    ((count start) (iota count start 1))
    ((count start step)
     (%check-count count)
     ;; Adding no steps at all would still make `start` as inexact as `step`.
     (%range->list (i 0 count) (if (%fx= i 0) (%checked-number start) (+ start (* i step)))))))

(define (dotted-list? x) (%fx= (%list-length x) -1))
(define (circular-list? x) (%fx= (%list-length x) -2))
(define (not-pair? x) (not (pair? x)))
(define (null-list? x) (and (not (pair? x)) (%at-end x x #t)))
(define (length+ items) (and (not (circular-list? items)) (length items)))

(define (list= same? . lists)
  (define (same-lists? as bs)
    (if (or (null-list? as) (null-list? bs))
        (and (null? as) (null? bs))
        (and (same? (car as) (car bs)) (same-lists? (cdr as) (cdr bs)))))
  (or (null? lists) (every same-lists? lists (cdr lists))))

(define (first items) (car items))
(define (second items) (cadr items))
(define (third items) (caddr items))
(define (fourth items) (cadddr items))
(define (fifth items) (car (cddddr items)))
(define (sixth items) (cadr (cddddr items)))
(define (seventh items) (caddr (cddddr items)))
(define (eighth items) (cadddr (cddddr items)))
(define (ninth items) (list-ref items 8))
(define (tenth items) (list-ref items 9))
(define (car+cdr pair) (values (car pair) (cdr pair)))

(define (take items count)
  (%check-count count)
  (let recur ((tail items) (left count))
    (cond ((%fx= left 0) '())
          ((pair? tail) (cons (car tail) (recur (cdr tail) (%fx- left 1))))
          (else (%fail "the list is too short for index" count)))))

(define (drop items count) (%drop items count))

(define (take! items count)
  (%check-count count)
  (if (%fx= count 0) '() (begin (set-cdr! (%pair-at items (%fx- count 1)) '()) items)))

(define (take-right items count)
  (let loop ((lag items) (lead (%drop items count)))
    (if (pair? lead) (loop (cdr lag) (cdr lead)) lag)))

(define (drop-right items count)
  (let recur ((lag items) (lead (%drop items count)))
    (if (pair? lead) (cons (car lag) (recur (cdr lag) (cdr lead))) '())))

(define (drop-right! items count)
  (take! items (length (drop-right items count))))

(define (split-at items count) (values (take items count) (%drop items count)))

(define (last-pair items)
  (let ((rest (cdr items))) (if (pair? rest) (last-pair rest) items)))

(define (last items) (car (last-pair items)))

(define append!
  (case-lambda
    ((front back) (if (null? front) back (begin (set-cdr! (last-pair front) back) front)))
    (lists (concatenate! lists))))

(define (concatenate! lists) (reduce-right append! '() lists))

(define (zip items . more) (%map-lists list (cons items more)))
(define (unzip1 lists) (map car lists))
(define (unzip2 lists) (values (map car lists) (map cadr lists)))
(define (unzip3 lists) (values (map car lists) (map cadr lists) (map caddr lists)))

(define (unzip4 lists)
  (values (map car lists) (map cadr lists) (map caddr lists) (map cadddr lists)))

(define (unzip5 lists)
  (values (map car lists) (map cadr lists) (map caddr lists) (map cadddr lists) (map fifth lists)))

(define (alist-cons key value alist) (cons (cons key value) alist))

(define (alist-copy alist)
  (map (lambda (entry) (if (pair? entry) (cons (car entry) (cdr entry)) entry)) alist))
