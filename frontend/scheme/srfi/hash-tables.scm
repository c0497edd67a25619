;;; SRFI 69: hash tables, with chained buckets.
;;;
;;; `entries` holds the associations in order of insertion, with #f for a deleted one, up to
;;; `used`. Walks follow that order, so no output depends on a hash or an address.

(define-record-type <hash-table>
  (%make-hash-table same? hash buckets entries used size)
  hash-table?
  (same? hash-table-equivalence-function %set-table-equivalence!)
  (hash hash-table-hash-function %set-table-hash!)
  (buckets %buckets %set-buckets!)
  (entries %entries %set-entries!)
  (used %entries-used %set-entries-used!)
  (size hash-table-size %set-hash-table-size!))

(define-record-type <association>
  (%make-entry key value hash index next)
  %entry?
  (key %entry-key)
  (value %entry-value %set-entry-value!)
  (hash %entry-hash)
  (index %entry-index %set-entry-index!)
  (next %entry-next %set-entry-next!))

(define make-hash-table
  (case-lambda
    (() (make-hash-table equal? hash))
    ((same?) (make-hash-table same? (%default-hash same?)))
    ((same? hash . options)
     (%check-procedure same?)
     (%check-procedure hash)
     (%make-hash-table same? hash (make-vector 8 #f) (make-vector 8 #f) 0 0))))

(define (%default-hash same?)
  (cond ((or (eq? same? eq?) (eq? same? eqv?)) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        ((eq? same? char-ci=?) (%hash-lambda (c) (char->integer (char-foldcase c))))
        ((eq? same? =) (%hash-lambda (z) (%content-hash (+ 0.0 (real-part z)))))
        (else hash)))

(define (%key-hash table key)
  (let ((code ((hash-table-hash-function table) key #x40000000)))
    (cond ((%fixnum? code) (%fixnum-hash code))
          ((exact-integer? code) (%content-hash code))
          (else (%fail "expected an exact integer from the hash function, got" code)))))

;; Multiplying by the golden ratio spreads hashes that differ by a stride.
(define-integrable (%bucket-index buckets hash)
  (%fxshift-right (%fx* (%hash-bits (%fx* hash #x278dde6d)) (vector-length buckets)) 30))

(define (%lookup table key hash)
  (let ((same? (hash-table-equivalence-function table)) (buckets (%buckets table)))
    (let loop ((entry (vector-ref buckets (%bucket-index buckets hash))))
      (and entry
           (if (and (%fx= (%entry-hash entry) hash) (same? key (%entry-key entry)))
               entry
               (loop (%entry-next entry)))))))

(define (%link! table entry)
  (let* ((buckets (%buckets table))
         (bucket (%bucket-index buckets (%entry-hash entry)))
         (index (%entries-used table)))
    (%set-entry-next! entry (vector-ref buckets bucket))
    (vector-set! buckets bucket entry)
    (%set-entry-index! entry index)
    (vector-set! (%entries table) index entry)
    (%set-entries-used! table (%fx+ index 1))))

(define (%insert! table key value hash)
  (when (%fx= (%entries-used table) (vector-length (%entries table)))
    (%cold)
    (%rebuild! table))
  (%link! table (%make-entry key value hash 0 #f))
  (%set-hash-table-size! table (%fx+ (hash-table-size table) 1)))

;; Drops the deleted entries, and leaves room for as many again as remain.
(define (%rebuild! table)
  (let ((entries (%entries table)) (capacity (%fx+ (%fx* (hash-table-size table) 2) 8)))
    (%set-buckets! table (make-vector (min capacity #x20000000) #f))
    (%set-entries! table (make-vector capacity #f))
    (%set-entries-used! table 0)
    (%for-range (i 0 (vector-length entries))
      (let ((entry (vector-ref entries i))) (when entry (%link! table entry))))))

(define (hash-table-set! table key value)
  (let* ((hash (%key-hash table key)) (entry (%lookup table key hash)))
    (if entry (%set-entry-value! entry value) (%insert! table key value hash))))

(define-integrable (%entry-of table key) (%lookup table key (%key-hash table key)))

(define hash-table-ref
  (case-lambda
    ((table key)
     (let ((entry (%entry-of table key)))
       (if entry (%entry-value entry) (%fail "the table has no key" key))))
    ((table key on-missing)
     (let ((entry (%entry-of table key))) (if entry (%entry-value entry) (on-missing))))
    ((table key on-missing on-found)
     (let ((entry (%entry-of table key)))
       (if entry (on-found (%entry-value entry)) (on-missing))))))

(define (hash-table-ref/default table key default)
  (let ((entry (%entry-of table key))) (if entry (%entry-value entry) default)))

(define (hash-table-exists? table key) (and (%entry-of table key) #t))

(define (hash-table-delete! table key)
  (let ((entry (%entry-of table key)))
    (when (and entry (%live? entry))
      (let* ((buckets (%buckets table)) (bucket (%bucket-index buckets (%entry-hash entry))))
        (let loop ((previous #f) (current (vector-ref buckets bucket)))
          (cond ((not (eq? current entry)) (loop current (%entry-next current)))
                (previous (%set-entry-next! previous (%entry-next entry)))
                (else (vector-set! buckets bucket (%entry-next entry))))))
      (vector-set! (%entries table) (%entry-index entry) #f)
      (%set-entry-index! entry -1)
      (%set-hash-table-size! table (%fx- (hash-table-size table) 1)))))

(define-integrable (%live? entry) (%fx<= 0 (%entry-index entry)))

;; `update` may itself change the table, so only a live entry is reused.
(define-syntax %update-entry!
  (syntax-rules ()
    ((_ table key update missing)
     (let* ((entry (%entry-of table key)) (value (update (if entry (%entry-value entry) missing))))
       (if (and entry (%live? entry))
           (%set-entry-value! entry value)
           (hash-table-set! table key value))))))

(define hash-table-update!
  (case-lambda
    ((table key update) (%update-entry! table key update (%fail "the table has no key" key)))
    ((table key update on-missing) (%update-entry! table key update (on-missing)))))

(define (hash-table-update!/default table key update default)
  (%update-entry! table key update default))

;; Folds over the entries that the table had at the start, and that are not deleted meanwhile.
(define-syntax %fold-table
  (syntax-rules ()
    ((_ (key value table) (state initial) next)
     (let ((entries (%entries table)) (used (%entries-used table)))
       (let loop ((i 0) (state initial))
         (if (%fx< i used)
             (let ((entry (vector-ref entries i)))
               (loop (%fx+ i 1)
                     (if (and entry (%live? entry))
                         (let ((key (%entry-key entry)) (value (%entry-value entry))) next)
                         state)))
             state))))))

(define (hash-table-fold table f initial)
  (%fold-table (key value table) (state initial) (f key value state)))

(define (hash-table-walk table f)
  (%fold-table (key value table) (nothing (%unspecified)) (begin (f key value) nothing)))

(define (hash-table-keys table)
  (reverse (%fold-table (key value table) (keys '()) (cons key keys))))

(define (hash-table-values table)
  (reverse (%fold-table (key value table) (all '()) (cons value all))))

(define (hash-table->alist table)
  (reverse (%fold-table (key value table) (alist '()) (cons (cons key value) alist))))

(define (%add-missing! table key value)
  (let ((hash (%key-hash table key)))
    (unless (%lookup table key hash) (%insert! table key value hash))
    table))

(define alist->hash-table
  (case-lambda
    ((alist) (alist->hash-table alist equal? hash))
    ((alist same?) (alist->hash-table alist same? (%default-hash same?)))
    ((alist same? hash . options)
     (%fold-list (entry alist) (table (make-hash-table same? hash))
       (%add-missing! table (car entry) (cdr entry))))))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)

(define hash-table-copy
  (case-lambda
    ((table)
     (hash-table-merge!
      (make-hash-table (hash-table-equivalence-function table) (hash-table-hash-function table))
      table))
    ((table mutable?) (hash-table-copy table))))
