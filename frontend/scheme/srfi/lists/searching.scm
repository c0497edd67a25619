;;; SRFI 1: filtering, searching and deleting.

(define-syntax %keep-if
  (syntax-rules ()
    ((_ (element items) test)
     (let recur ((tail items))
       (if (pair? tail)
           (let ((element (car tail)))
             (if test (cons element (recur (cdr tail))) (recur (cdr tail))))
           (%at-end tail '()))))))

(define (filter wanted? items) (%keep-if (x items) (wanted? x)))
(define (remove unwanted? items) (%keep-if (x items) (not (unwanted? x))))

(define (partition wanted? items)
  (let loop ((items items) (in '()) (out '()))
    (if (pair? items)
        (let ((x (car items)))
          (if (wanted? x) (loop (cdr items) (cons x in) out) (loop (cdr items) in (cons x out))))
        (%at-end items (values (reverse in) (reverse out))))))

(define (find-tail wanted? items) (%find-pair (x items) (wanted? x)))

(define (find wanted? items)
  (let ((tail (%find-pair (x items) (wanted? x)))) (and tail (car tail))))

(define (take-while wanted? items)
  (let recur ((items items))
    (if (or (null-list? items) (not (wanted? (car items))))
        '()
        (cons (car items) (recur (cdr items))))))

(define (drop-while wanted? items) (or (%find-pair (x items) (not (wanted? x))) '()))

(define (span wanted? items)
  (let ((prefix (take-while wanted? items)))
    (values prefix (list-tail items (length prefix)))))

(define (break stop? items) (span (lambda (x) (not (stop? x))) items))

;; Joins the results of a test by `and` or `or`, calling it last in tail position.
(define-syntax %quantifier-lambda
  (syntax-rules ()
    ((_ join)
     (case-lambda
       ((test items)
        (if (null-list? items)
            (join)
            (let loop ((head (car items)) (rest (cdr items)))
              (if (null-list? rest) (test head) (join (test head) (loop (car rest) (cdr rest)))))))
       ((test items . more)
        (if (%all-pairs? (cons items more))
            (let loop ((lists (cons items more)))
              (let ((heads (%cars lists '())) (rests (%cdrs lists)))
                (if (%all-pairs? rests)
                    (join (%apply test heads) (loop rests))
                    (%apply test heads))))
            (join)))))))

(define any (%quantifier-lambda or))
(define every (%quantifier-lambda and))

(define list-index
  (case-lambda
    ((wanted? items)
     (let loop ((items items) (i 0))
       (cond ((null-list? items) #f)
             ((wanted? (car items)) i)
             (else (loop (cdr items) (%fx+ i 1))))))
    ((wanted? items . more)
     (let loop ((lists (cons items more)) (i 0))
       (and (%all-pairs? lists)
            (if (%apply wanted? (%cars lists '())) i (loop (%cdrs lists) (%fx+ i 1))))))))

(define delete
  (case-lambda
    ((x items) (%keep-if (element items) (not (equal? x element))))
    ((x items same?) (%keep-if (element items) (not (same? x element))))))

(define delete-duplicates
  (case-lambda
    ((items) (delete-duplicates items equal?))
    ((items same?)
     (reverse (%fold-list (x items) (kept '())
                (if (%find-pair (earlier kept) (same? earlier x)) kept (cons x kept)))))))

(define alist-delete
  (case-lambda
    ((key alist) (alist-delete key alist equal?))
    ((key alist same?) (%keep-if (entry alist) (not (same? key (car entry)))))))
