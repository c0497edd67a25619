;; Allocation: joins, groups and ranks rows of association lists, as a query engine would.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (field name row) (cdr (assq name row)))

(define (append-map expand items)
  (if (null? items) '() (append (expand (car items)) (append-map expand (cdr items)))))

(define (take items count)
  (if (or (zero? count) (null? items)) '() (cons (car items) (take (cdr items) (- count 1)))))

(define (partition accept? items)
  (if (null? items)
      (values '() '())
      (let-values (((in out) (partition accept? (cdr items))))
        (if (accept? (car items))
            (values (cons (car items) in) out)
            (values in (cons (car items) out))))))

;; The rows in lists that share a value of the column, by rising value.
(define (groups name rows)
  (if (null? rows)
      '()
      (let*-values (((pivot) (field name (list-ref rows (quotient (length rows) 2))))
                    ((lower others) (partition (lambda (row) (< (field name row) pivot)) rows))
                    ((same higher) (partition (lambda (row) (= (field name row) pivot)) others)))
        (append (groups name lower) (cons same (groups name higher))))))

;; Each operator gives a procedure from rows to rows.
(define (where name accept?)
  (lambda (rows) (filter (lambda (row) (accept? (field name row))) rows)))

(define (extend name compute . inputs)
  (lambda (rows)
    (map (lambda (row)
           (cons (cons name (apply compute (map (lambda (input) (field input row)) inputs))) row))
         rows)))

(define (join name table)
  (lambda (rows)
    (let zip ((as (groups name rows)) (bs (groups name table)))
      (if (or (null? as) (null? bs))
          '()
          (let ((a (field name (caar as))) (b (field name (caar bs))))
            (cond ((< a b) (zip (cdr as) bs))
                  ((> a b) (zip as (cdr bs)))
                  (else (append (append-map (lambda (row)
                                              (map (lambda (other) (append other row)) (car bs)))
                                            (car as))
                                (zip (cdr as) (cdr bs))))))))))

(define (total-by name summed)
  (lambda (rows)
    (map (lambda (group)
           `((,name . ,(field name (car group)))
             (,summed . ,(fold + 0 (map (lambda (row) (field summed row)) group)))))
         (groups name rows))))

(define (top count name)
  (lambda (rows) (take (reverse (append-map values (groups name rows))) count)))

(define (query rows . operators)
  (fold (lambda (operator rows) (operator rows)) rows operators))

(define (random-table count id columns)
  (tabulate count
            (lambda (i)
              (fold (lambda (column row)
                      (cons (cons (car column) (random-below (cadr column))) row))
                    (list (cons id i))
                    columns))))

(benchmark
 (lambda (reports size)
   (let* ((customers (random-table 300 'customer '((region 25) (age 80))))
          (products (random-table 100 'product '((price 500))))
          (sales (random-table size 'sale '((customer 300) (product 100) (units 10) (month 12)))))
     (checksum-of reports
                  (lambda (i)
                    (fold (lambda (row sum)
                            (mix (mix sum (field 'region row)) (field 'revenue row)))
                          0
                          (query sales
                                 (where 'month (lambda (month) (not (= month (modulo i 12)))))
                                 (join 'customer customers)
                                 (where 'age (lambda (age) (>= age 18)))
                                 (join 'product products)
                                 (extend 'revenue * 'units 'price)
                                 (total-by 'region 'revenue)
                                 (top 5 'revenue))))))))
