;;; Multiple values. One value is itself; any other number travels as a record.
;;;
;;; A receiver whose formals are known tests for its one record type, which lets the optimiser
;;; dissolve the record.

(define-record-type <no-values> (%no-values) %no-values?)
(define-record-type <two-values> (%two-values a b) %two-values? (a %1-of-2) (b %2-of-2))
(define-record-type <three-values> (%three-values a b c) %three-values?
  (a %1-of-3) (b %2-of-3) (c %3-of-3))
(define-record-type <four-values> (%four-values a b c d) %four-values?
  (a %1-of-4) (b %2-of-4) (c %3-of-4) (d %4-of-4))
(define-record-type <many-values> (%many-values all) %many-values? (all %all-of-many))

(define-integrable values
  (case-lambda
    ((a) a)
    (() (%no-values))
    ((a b) (%two-values a b))
    ((a b c) (%three-values a b c))
    ((a b c d) (%four-values a b c d))
    (all (%many-values all)))
  ((_ a) (let ((value a)) value))
  ((_) (%no-values))
  ((_ a b) (%two-values a b))
  ((_ a b c) (%three-values a b c))
  ((_ a b c d) (%four-values a b c d)))

;; Calls `receiver` with the values in the variable `v`, or runs `many` for more than four.
(define-syntax %spread-values
  (syntax-rules ()
    ((_ v receiver many)
     (cond ((not (%record? v)) (receiver v))
           ((%two-values? v) (receiver (%1-of-2 v) (%2-of-2 v)))
           ((%three-values? v) (receiver (%1-of-3 v) (%2-of-3 v) (%3-of-3 v)))
           ((%four-values? v) (receiver (%1-of-4 v) (%2-of-4 v) (%3-of-4 v) (%4-of-4 v)))
           ((%no-values? v) (receiver))
           ((%many-values? v) many)
           (else (receiver v))))))

(define (%values->list v) (%spread-values v list (%all-of-many v)))

(define-integrable (%one-value? v)
  (not (and (%record? v)
            (or (%two-values? v) (%three-values? v) (%four-values? v)
                (%no-values? v) (%many-values? v)))))

(define-syntax receive
  (syntax-rules ()
    ((_ () producer body ...)
     (let ((v producer))
       (if (%no-values? v) (let () body ...) (%fail "expected no values, got" (%values->list v)))))
    ((_ (a) producer body ...)
     (let ((v producer))
       (if (%one-value? v)
           (let ((a v)) body ...)
           (%fail "expected one value, got" (%values->list v)))))
    ((_ (a b) producer body ...)
     (let ((v producer))
       (if (%two-values? v)
           (let ((a (%1-of-2 v)) (b (%2-of-2 v))) body ...)
           (%fail "expected two values, got" (%values->list v)))))
    ((_ (a b c) producer body ...)
     (let ((v producer))
       (if (%three-values? v)
           (let ((a (%1-of-3 v)) (b (%2-of-3 v)) (c (%3-of-3 v))) body ...)
           (%fail "expected three values, got" (%values->list v)))))
    ((_ (a b c d) producer body ...)
     (let ((v producer))
       (if (%four-values? v)
           (let ((a (%1-of-4 v)) (b (%2-of-4 v)) (c (%3-of-4 v)) (d (%4-of-4 v))) body ...)
           (%fail "expected four values, got" (%values->list v)))))
    ((_ formals producer body ...)
     (%apply (lambda formals body ...) (%values->list producer)))))

(define-integrable (%call-with-values producer consumer)
  (let ((v (producer)))
    (%spread-values v consumer (%apply consumer (%all-of-many v)))))

(define-syntax %expand-call-with-values
  (syntax-rules (lambda)
    ((_ (lambda () produce ...) (lambda formals body ...))
     (receive formals (let () produce ...) body ...))
    ((_ producer (lambda formals body ...)) (receive formals (producer) body ...))
    ((_ producer consumer) (%call-with-values producer consumer))))

(define-integrable call-with-values
  (lambda (producer consumer) (%call-with-values producer consumer))
  ((_ producer consumer) (%expand-call-with-values producer consumer)))

(define-syntax let*-values
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((formals producer) more ...) body ...)
     (receive formals producer (let*-values (more ...) body ...)))))

(define-syntax let-values
  (syntax-rules ()
    ((_ ((formals producer)) body ...) (receive formals producer body ...))
    ((_ ((formals producer) ...) body ...) (%let-values ((formals producer) ...) () body ...))))

;; Runs every producer before any formal is in scope.
(define-syntax %let-values
  (syntax-rules ()
    ((_ () produced body ...) (let*-values produced body ...))
    ((_ ((formals producer) more ...) (produced ...) body ...)
     (let ((v producer)) (%let-values (more ...) (produced ... (formals v)) body ...)))))

(define-syntax define-values
  (syntax-rules ()
    ((_ (name ...) producer) (%define-values (name ...) (name ...) (name ...) producer))
    ((_ (name ... . rest) producer)
     (%define-values (name ... . rest) (name ... rest) (name ... rest) producer))))

;; `names` and `(name ...)` are the same list, once whole and once to iterate over. Selectors cost
;; nothing once inlined, but each names every variable, so many values go by way of a list.
(define-syntax %define-values
  (syntax-rules ()
    ((_ formals (a b c d e f g h i more ...) (name ...) producer)
     (begin
       (define remaining (receive formals producer (list name ...)))
       (define name (let ((first (car remaining))) (set! remaining (cdr remaining)) first))
       ...))
    ((_ formals names (name ...) producer)
     (begin
       (define select (receive formals producer (lambda (selector) (selector name ...))))
       (define name (select (lambda names name)))
       ...))))
