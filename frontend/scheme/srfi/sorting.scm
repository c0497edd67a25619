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

(define (list-sort! less? items)
  (%fold-list (x (list-sort less? items)) (pair items) (begin (set-car! pair x) (cdr pair)))
  items)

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

(define vector-delete-neighbor-dups
  (%range-lambda (vector-delete-neighbor-dups same? v) (start end (vector-length v))
    (list->vector (list-delete-neighbor-dups same? (vector->list v start end)))))

(define vector-delete-neighbor-dups!
  (%range-lambda (vector-delete-neighbor-dups! same? v) (start end (vector-length v))
    (let ((kept (vector-delete-neighbor-dups same? v start end)))
      (vector-copy! v start kept)
      (+ start (vector-length kept)))))

(define vector-find-median!
  (case-lambda
    ((less? v empty) (vector-find-median! less? v empty (lambda (a b) (/ (+ a b) 2))))
    ((less? v empty mean)
     (vector-sort! less? v)
     (let ((half (quotient (vector-length v) 2)))
       (cond ((odd? (vector-length v)) (vector-ref v half))
             ((zero? half) empty)
             (else (mean (vector-ref v (- half 1)) (vector-ref v half))))))))

(define (vector-find-median less? v empty . mean)
  (apply vector-find-median! less? (vector-copy v) empty mean))

(define vector-select!
  (%range-lambda (vector-select! less? v rank) (start end (vector-length v))
    (vector-ref (vector-sort less? v start end) rank)))

(define vector-separate!
  (%range-lambda (vector-separate! less? v rank) (start end (vector-length v))
    (vector-sort! less? v start end)))

;;; SRFI 95 takes the sequence first, of any kind, and optionally compares keys of the elements.

(define-syntax %keyed-lambda
  (syntax-rules ()
    ((_ (self arg ... less?) body)
     (case-lambda
       ((arg ... less?) body)
       ((arg ... less? key) (self arg ... (lambda (a b) (less? (key a) (key b)))))))))

(define sort
  (%keyed-lambda (sort sequence less?)
    (cond ((vector? sequence) (vector-sort less? sequence))
          ((string? sequence) (list->string (list-sort less? (string->list sequence))))
          (else (list-sort less? sequence)))))

(define sort!
  (%keyed-lambda (sort! sequence less?)
    (begin
      (cond ((vector? sequence) (vector-sort! less? sequence))
            ((string? sequence) (string-copy! sequence 0 (sort sequence less?)))
            (else (list-sort! less? sequence)))
      sequence)))

(define sorted?
  (%keyed-lambda (sorted? sequence less?)
    (cond ((vector? sequence) (vector-sorted? less? sequence))
          ((string? sequence) (list-sorted? less? (string->list sequence)))
          (else (list-sorted? less? sequence)))))

(define merge (%keyed-lambda (merge as bs less?) (list-merge less? as bs)))
