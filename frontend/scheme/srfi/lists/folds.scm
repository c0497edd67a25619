;;; SRFI 1: folding, unfolding and mapping.

;; A procedure of some arguments and then one or more lists. `single` is its body for one list.
;; Several are first zipped into one, and `f` is replaced by `adapted`, which unzips an element.
(define-syntax %zipping-lambda
  (syntax-rules ()
    ((_ (self f arg ... items) adapted single)
     (case-lambda
       ((f arg ... items) single)
       ((f arg ... items . more) (self adapted arg ... (%map-lists list (cons items more))))))))

(define-integrable (%spreading f) (lambda (row) (%apply f row)))
(define-integrable (%spreading-with-state f)
  (lambda (row state) (%apply f (append row (list state)))))

(define fold
  (case-lambda
    ((f initial items) (%fold-list (x items) (state initial) (f x state)))
    ((f initial items . more)
     (let loop ((lists (cons items more)) (state initial))
       (if (%all-pairs? lists)
           (let ((rests (%cdrs lists))) (loop rests (%apply f (%cars lists (list state)))))
           state)))))

(define fold-right
  (%zipping-lambda (fold-right f initial items) (%spreading-with-state f)
    (let recur ((items items))
      (if (pair? items) (f (car items) (recur (cdr items))) (%at-end items initial)))))

;; `f` may change the pairs that it is given, so their cdrs are taken first.
(define (pair-fold f initial items . more)
  (let loop ((lists (cons items more)) (state initial))
    (if (%all-pairs? lists)
        (let ((rests (%cdrs lists))) (loop rests (%apply f (append lists (list state)))))
        state)))

(define (pair-fold-right f initial items . more)
  (let recur ((lists (cons items more)))
    (if (%all-pairs? lists) (%apply f (append lists (list (recur (%cdrs lists))))) initial)))

(define (pair-for-each f items . more)
  (let loop ((lists (cons items more)))
    (when (%all-pairs? lists)
      (let ((rests (%cdrs lists))) (%apply f lists) (loop rests)))))

(define (reduce f identity items)
  (if (null-list? items) identity (%fold-list (x (cdr items)) (state (car items)) (f x state))))

(define (reduce-right f identity items)
  (if (null-list? items)
      identity
      (let recur ((head (car items)) (rest (cdr items)))
        (if (pair? rest) (f head (recur (car rest) (cdr rest))) (%at-end rest head)))))

(define unfold
  (case-lambda
    ((stop? element next seed) (unfold stop? element next seed (lambda (seed) '())))
    ((stop? element next seed make-tail)
     (let recur ((seed seed))
       (if (stop? seed) (make-tail seed) (cons (element seed) (recur (next seed))))))))

(define unfold-right
  (case-lambda
    ((stop? element next seed) (unfold-right stop? element next seed '()))
    ((stop? element next seed tail)
     (let loop ((seed seed) (result tail))
       (if (stop? seed)
           result
           (let ((result (cons (element seed) result))) (loop (next seed) result)))))))

(define append-map
  (%zipping-lambda (append-map f items) (%spreading f)
    (if (null-list? items)
        '()
        (let recur ((head (f (car items))) (rest (cdr items)))
          (if (pair? rest) (append head (recur (f (car rest)) (cdr rest))) (%at-end rest head))))))

(define filter-map
  (%zipping-lambda (filter-map f items) (%spreading f)
    (let recur ((items items))
      (if (pair? items)
          (let ((result (f (car items))))
            (if result (cons result (recur (cdr items))) (recur (cdr items))))
          (%at-end items '())))))

(define count
  (%zipping-lambda (count wanted? items) (%spreading wanted?)
    (%fold-list (x items) (total 0) (if (wanted? x) (%fx+ total 1) total))))

(define (map! f items . more)
  (let loop ((lists (cons items more)))
    (when (%all-pairs? lists)
      (set-car! (car lists) (%apply f (%cars lists '())))
      (loop (%cdrs lists))))
  items)
