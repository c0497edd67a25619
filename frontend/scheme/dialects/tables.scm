;;; The hash tables of other systems. All are those of SRFI 69.

;; Guile and Chez Scheme take a size here, or nothing.
(define %extended-make-hash-table
  (case-lambda
    (() (make-hash-table))
    ((same?) (if (procedure? same?) (make-hash-table same?) (make-hash-table)))
    ((same? hash . options) (make-hash-table same? hash))))

(define (make-equal-hash-table . size) (make-hash-table))
(define (make-eqv-hash-table . size) (make-hash-table eqv? hash-by-identity))
(define (hash-table-empty? table) (= (hash-table-size table) 0))
(define (hash-table-map table f) (hash-map->list f table))

(define (hash-table-clear! table . size)
  (for-each (lambda (key) (hash-table-delete! table key)) (hash-table-keys table)))

(define hash-table-count
  (case-lambda
    ((table) (hash-table-size table))
    ((table wanted?)
     (if (procedure? table) (hash-count table wanted?) (hash-count wanted? table)))))

(define (hash-table-intern! table key make)
  (hash-table-ref table key
                  (lambda () (let ((value (make))) (hash-table-set! table key value) value))))

;;; MIT's table of two keys.

(define %two-key-table (make-eqv-hash-table))

(define (2d-put! row column value)
  (hash-table-set! (hash-table-intern! %two-key-table row make-eqv-hash-table) column value))

(define (2d-get row column)
  (let ((columns (hash-table-ref/default %two-key-table row #f)))
    (and columns (hash-table-ref/default columns column #f))))

;;; R6RS.

(define (make-hashtable hash same? . size) (make-hash-table same? (lambda (key bound) (hash key))))
(define (hashtable-update! table key update default)
  (hash-table-update!/default table key update default))
(define (hashtable-keys table) (list->vector (hash-table-keys table)))
(define (hashtable-values table) (list->vector (hash-table-values table)))
(define (hashtable-cells table) (list->vector (hash-table->alist table)))
(define (hashtable-entries table) (values (hashtable-keys table) (hashtable-values table)))

;;; Guile and Racket.

(define hash-ref
  (%optional-lambda (hash-ref table key) ((default #f)) (hash-table-ref/default table key default)))
(define (hash-set! table key value) (hash-table-set! table key value) value)
(define (hash-get-handle table key)
  (hash-table-ref table key (lambda () #f) (lambda (value) (cons key value))))
(define (hash-fold f initial table) (hash-table-fold table f initial))
(define (hash-map->list f table) (map f (hash-table-keys table) (hash-table-values table)))
(define (hash-for-each a b) (if (procedure? a) (hash-table-walk b a) (hash-table-walk a b)))

(define hash-count
  (case-lambda
    ((table) (hash-table-size table))
    ((wanted? table) (count values (hash-map->list wanted? table)))))

(define hash-update!
  (case-lambda
    ((table key update) (hash-table-update! table key update))
    ((table key update default)
     (hash-table-update! table key update
                         (lambda () (if (procedure? default) (default) default))))))

;; Guile's operations choose the equivalence, where other systems' constructors do.
(define (hashv-set! table key value)
  (when (hash-table-empty? table)
    (%set-table-equivalence! table eqv?)
    (%set-table-hash! table hash-by-identity))
  (hash-set! table key value))
