;;; SRFI 132 and SRFI 95: sorting. Every sort is a stable merge sort.
;;;
;;; A sort in place writes to its argument only once the order is known, so a comparison that
;;; fails or escapes loses no element.

(define (list-merge less? as bs)
  (let recur ((as as) (bs bs))
    (cond ((null-list? as) bs)
          ((null-list? bs) as)
          ((less? (car bs) (car as)) (cons (car bs) (recur as (cdr bs))))
          (else (cons (car as) (recur (cdr as) bs))))))

;; Relinks the pairs of both lists. It takes the key of each element at most once.
(define (%merge-pairs! less? key as bs)
  (cond ((null-list? as) bs)
        ((null-list? bs) as)
        (else
         (let ((head (list #f)))
           (let loop ((last head) (as as) (a (key (car as))) (bs bs) (b (key (car bs))))
             (if (less? b a)
                 (let ((rest (cdr bs)))
                   (set-cdr! last bs)
                   (if (null-list? rest) (set-cdr! bs as) (loop bs as a rest (key (car rest)))))
                 (let ((rest (cdr as)))
                   (set-cdr! last as)
                   (if (null-list? rest) (set-cdr! as bs) (loop as rest (key (car rest)) bs b)))))
           (cdr head)))))

(define (list-merge! less? as bs) (%merge-pairs! less? (lambda (x) x) as bs))

;; Merges the sorted ranges [start, middle) and [middle, end) of `from` into those places of `to`.
(define (%merge-ranges! less? from start middle end to)
  (let loop ((i start) (j middle) (at start))
    (when (%fx< at end)
      (if (and (%fx< j end) (or (%fx= i middle) (less? (vector-ref from j) (vector-ref from i))))
          (begin (vector-set! to at (vector-ref from j)) (loop i (%fx+ j 1) (%fx+ at 1)))
          (begin (vector-set! to at (vector-ref from i)) (loop (%fx+ i 1) j (%fx+ at 1)))))))

;; Sorts a vector that nothing else refers to. It and a copy swap roles at each level.
(define (%sort-fresh! less? v)
  (%check-procedure less?)
  (let recur ((from (vector-copy v)) (to v) (start 0) (end (vector-length v)))
    (when (%fx< (%fx+ start 1) end)
      (let ((middle (%fxshift-right (%fx+ start end) 1)))
        (recur to from start middle)
        (recur to from middle end)
        (%merge-ranges! less? from start middle end to))))
  v)

(define (list-sort less? items) (vector->list (%sort-fresh! less? (list->vector items))))

(define (%overwrite-list! items elements)
  (%fold-list (x elements) (pair items) (begin (set-car! pair x) (cdr pair)))
  items)

(define (list-sort! less? items) (%overwrite-list! items (list-sort less? items)))

(define vector-sort
  (%range-lambda (vector-sort less? v) (start end (vector-length v))
    (%sort-fresh! less? (vector-copy v start end))))

(define vector-sort!
  (%range-lambda (vector-sort! less? v) (start end (vector-length v))
    (vector-copy! v start (vector-sort less? v start end))))

(define (list-sorted? less? items)
  (or (null-list? items)
      (let loop ((previous (car items)) (rest (cdr items)))
        (or (null-list? rest)
            (and (not (less? (car rest) previous)) (loop (car rest) (cdr rest)))))))

(define vector-sorted?
  (%range-lambda (vector-sorted? less? v) (start end (vector-length v))
    (list-sorted? less? (vector->list v start end))))

(define (vector-merge less? a b . ranges)
  (let* ((split (min (length ranges) 2))
         (left (apply vector-copy a (take ranges split)))
         (both (vector-append left (apply vector-copy b (drop ranges split))))
         (merged (vector-copy both)))
    (%merge-ranges! less? both 0 (vector-length left) (vector-length both) merged)
    merged))

(define vector-merge!
  (case-lambda
    ((less? to a b) (vector-merge! less? to a b 0))
    ((less? to a b at . ranges) (vector-copy! to at (apply vector-merge less? a b ranges)))))

(define (list-delete-neighbor-dups same? items)
  (reverse (%fold-list (x items) (kept '())
             (if (and (pair? kept) (same? (car kept) x)) kept (cons x kept)))))

(define (list-delete-neighbor-dups! same? items)
  (unless (null-list? items)
    (let loop ((kept items) (rest (cdr items)))
      (cond ((null-list? rest) (set-cdr! kept rest))
            ((same? (car kept) (car rest)) (loop kept (cdr rest)))
            (else (set-cdr! kept rest) (loop rest (cdr rest))))))
  items)

(define vector-delete-neighbor-dups
  (%range-lambda (vector-delete-neighbor-dups same? v) (start end (vector-length v))
    (list->vector (list-delete-neighbor-dups same? (vector->list v start end)))))

(define vector-delete-neighbor-dups!
  (%range-lambda (vector-delete-neighbor-dups! same? v) (start end (vector-length v))
    (let ((kept (vector-delete-neighbor-dups same? v start end)))
      (vector-copy! v start kept)
      (+ start (vector-length kept)))))

;;; SRFI 95 takes the sequence first, of any kind, and optionally compares keys of the elements.
;;; It takes the key of each element at most once.

(define (%sequence->list sequence)
  (cond ((vector? sequence) (vector->list sequence))
        ((string? sequence) (string->list sequence))
        (else sequence)))

(define (%sort-by-key less? key items)
  (%check-procedure less?)
  (map cdr (list-sort (lambda (a b) (less? (car a) (car b)))
                      (map (lambda (x) (cons (key x) x)) items))))

(define sort
  (case-lambda
    ((sequence less?)
     (cond ((vector? sequence) (vector-sort less? sequence))
           ((string? sequence) (list->string (list-sort less? (string->list sequence))))
           (else (list-sort less? sequence))))
    ((sequence less? key)
     (let ((sorted (%sort-by-key less? key (%sequence->list sequence))))
       (cond ((vector? sequence) (list->vector sorted))
             ((string? sequence) (list->string sorted))
             (else sorted))))))

(define-integrable (%overwrite! sequence sorted)
  (cond ((vector? sequence) (vector-copy! sequence 0 sorted))
        ((string? sequence) (string-copy! sequence 0 sorted))
        (else (%overwrite-list! sequence sorted)))
  sequence)

(define sort!
  (case-lambda
    ((sequence less?) (%overwrite! sequence (sort sequence less?)))
    ((sequence less? key) (%overwrite! sequence (sort sequence less? key)))))

(define sorted?
  (case-lambda
    ((sequence less?) (list-sorted? less? (%sequence->list sequence)))
    ((sequence less? key) (list-sorted? less? (map key (%sequence->list sequence))))))

(define merge
  (case-lambda
    ((as bs less?) (list-merge less? as bs))
    ((as bs less? key) (%merge-pairs! less? key (list-copy as) (list-copy bs)))))

(define merge!
  (case-lambda
    ((as bs less?) (list-merge! less? as bs))
    ((as bs less? key) (%merge-pairs! less? key as bs))))
