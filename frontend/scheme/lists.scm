;;; Lists (R7RS 6.4), and mapping over them.
;;;
;;; Lists are built by plain recursion: the stack is large, and a pair that is never mutated is
;;; safe under re-entered continuations and transparent to the analyses.

(define-integrable list
  (lambda elements elements)
  ((_) '())
  ((_ a b ...) (%cons a (list b ...))))

;; The length of a proper list, -1 for a dotted one and -2 for a circular one.
(define (%list-length x)
  (let loop ((hare x) (tortoise x) (count 0))
    (if (pair? hare)
        (let ((hare (cdr hare)))
          (if (pair? hare)
              (let ((hare (cdr hare)) (tortoise (cdr tortoise)))
                (if (eq? hare tortoise) -2 (loop hare tortoise (%fx+ count 2))))
              (if (null? hare) (%fx+ count 1) -1)))
        (if (null? hare) count -1))))

(define (list? x) (%fx<= 0 (%list-length x)))

(define (length items)
  (let ((count (%list-length items)))
    (if (%fx< count 0) (%fail "expected a list, got" items) count)))

(define make-list
  (case-lambda
    ((count) (make-list count (%unspecified)))
    ((count fill) (%check-count count) (%range->list (i 0 count) fill))))

(define append
  (case-lambda
    ((front back)
     (let recur ((front front))
       (if (pair? front) (cons (car front) (recur (cdr front))) (%at-end front back))))
    ((a b c) (append a (append b c)))
    (() '())
    ((only) only)
    (lists (concatenate lists))))

(define (concatenate lists)
  (cond ((not (pair? lists)) (%at-end lists '()))
        ((null? (cdr lists)) (car lists))
        (else (append (car lists) (concatenate (cdr lists))))))

(define (append-reverse items tail)
  (if (pair? items) (append-reverse (cdr items) (cons (car items) tail)) (%at-end items tail)))

(define (reverse items)
  (let loop ((items items) (result '()))
    (if (pair? items) (loop (cdr items) (cons (car items) result)) (%at-end items result))))

(define (list-tail items count) (%drop items count))

(define (%drop items count)
  (%check-count count)
  (let loop ((tail items) (left count))
    (cond ((%fx= left 0) tail)
          ((pair? tail) (loop (cdr tail) (%fx- left 1)))
          (else (%fail "the list is too short for index" count)))))

(define-integrable (%pair-at items index)
  (let ((tail (%drop items index)))
    (if (pair? tail) tail (%fail "the list is too short for index" index))))

(define (list-ref items index) (car (%pair-at items index)))
(define (list-set! items index x) (set-car! (%pair-at items index) x))

(define (list-copy x)
  (if (pair? x) (cons (car x) (list-copy (cdr x))) x))

;; The first pair of `items` whose car, bound to `element`, passes `test`.
(define-syntax %find-pair
  (syntax-rules ()
    ((_ (element items) test)
     (let loop ((tail items))
       (if (pair? tail)
           (if (let ((element (car tail))) test) tail (loop (cdr tail)))
           (%at-end tail #f))))))

;; The first entry of `alist` whose car, bound to `key`, passes `test`.
(define-syntax %find-entry
  (syntax-rules ()
    ((_ (key alist) test)
     (let loop ((tail alist))
       (if (pair? tail)
           (let ((entry (car tail)))
             (if (let ((key (car entry))) test) entry (loop (cdr tail))))
           (%at-end tail #f))))))

(define (memq x items) (%find-pair (element items) (eq? x element)))
(define (memv x items) (%find-pair (element items) (eqv? x element)))
(define member
  (case-lambda
    ((x items) (%find-pair (element items) (equal? x element)))
    ((x items same?) (%find-pair (element items) (same? x element)))))

(define (assq x alist) (%find-entry (key alist) (eq? x key)))
(define (assv x alist) (%find-entry (key alist) (eqv? x key)))
(define assoc
  (case-lambda
    ((x alist) (%find-entry (key alist) (equal? x key)))
    ((x alist same?) (%find-entry (key alist) (same? x key)))))

;; Yields `result` if one of two tails, not both pairs, properly ends its list.
(define-syntax %at-either-end
  (syntax-rules ()
    ((_ a b result) (let ((tail (if (pair? a) b a))) (%at-end tail result)))))

(define map
  (case-lambda
    ((f items)
     (let recur ((items items))
       (if (pair? items) (cons (f (car items)) (recur (cdr items))) (%at-end items '()))))
    ((f as bs)
     (let recur ((as as) (bs bs))
       (if (and (pair? as) (pair? bs))
           (cons (f (car as) (car bs)) (recur (cdr as) (cdr bs)))
           (%at-either-end as bs '()))))
    ((f items . more) (%map-lists f (cons items more)))))

(define for-each
  (case-lambda
    ((f items)
     (let loop ((items items))
       (if (pair? items)
           (begin (f (car items)) (loop (cdr items)))
           (%at-end items (%unspecified)))))
    ((f as bs)
     (let loop ((as as) (bs bs))
       (if (and (pair? as) (pair? bs))
           (begin (f (car as) (car bs)) (loop (cdr as) (cdr bs)))
           (%at-either-end as bs (%unspecified)))))
    ((f items . more) (%for-each-lists f (cons items more)))))

;;; Walking several lists in step.

(define (%all-pairs? lists)
  (or (null? lists)
      (let ((head (car lists)))
        (if (pair? head) (%all-pairs? (cdr lists)) (%at-end head #f)))))

(define (%cars lists tail)
  (if (pair? lists) (cons (caar lists) (%cars (cdr lists) tail)) tail))

(define (%cdrs lists)
  (if (pair? lists) (cons (cdar lists) (%cdrs (cdr lists))) '()))

(define (%map-lists f lists)
  (if (%all-pairs? lists)
      (cons (%apply f (%cars lists '())) (%map-lists f (%cdrs lists)))
      '()))

(define (%for-each-lists f lists)
  (when (%all-pairs? lists)
    (%apply f (%cars lists '()))
    (%for-each-lists f (%cdrs lists))))
