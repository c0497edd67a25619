;;; SRFI 1: lists as sets. `same?` always gets the element of the earlier list first.

(define (%subset? same? as bs) (every (lambda (a) (member a bs same?)) as))

(define-integrable (%flipped f) (lambda (a b) (f b a)))

(define (%every-neighbour? holds? sets)
  (or (null? sets) (and (every holds? sets (cdr sets)) #t)))

(define (lset<= same? . sets)
  (%every-neighbour? (lambda (as bs) (%subset? same? as bs)) sets))

(define (lset= same? . sets)
  (%every-neighbour? (lambda (as bs) (and (%subset? same? as bs) (%subset? (%flipped same?) bs as)))
                     sets))

(define (%adjoin same? set elements)
  (%fold-list (x elements) (set set) (if (member x set (%flipped same?)) set (cons x set))))

(define (lset-adjoin same? set . elements) (%adjoin same? set elements))

(define (lset-union same? . sets)
  (%fold-list (set sets) (union '()) (if (null? union) set (%adjoin same? union set))))

(define-integrable (%in-any? same? sets)
  (lambda (x) (%find-pair (set sets) (member x set same?))))

(define (lset-intersection same? set . others)
  (filter (lambda (x) (every (lambda (other) (member x other same?)) others)) set))

(define (lset-difference same? set . others) (remove (%in-any? same? others) set))

(define (lset-diff+intersection same? set . others)
  (receive (shared own) (partition (%in-any? same? others) set)
    (values own shared)))

(define (lset-xor same? . sets)
  (reduce (lambda (bs as)
            (append-reverse (lset-difference (%flipped same?) bs as) (lset-difference same? as bs)))
          '()
          sets))
