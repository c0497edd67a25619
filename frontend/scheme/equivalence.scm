;;; Equivalence predicates, booleans and symbols (R7RS 6.1, 6.3 and 6.5).

(define-integrable (eq? a b) (%eq? a b))
(define-integrable (eqv? a b) (%eqv? a b))

;; Small data are compared here. Data that outlast the fuel may be cyclic or heavily shared, and go
;; to the runtime, where addresses hold still for a union-find.
(define (equal? a b)
  (cond ((eq? a b) #t)
        ((pair? a) (and (pair? b) (%equal-structures? a b)))
        ((vector? a) (and (vector? b) (%equal-structures? a b)))
        (else (%equal-leaves? a b))))

(define-integrable (%equal-leaves? a b)
  (cond ((string? a) (and (string? b) (%same-string? a b)))
        ((bytevector? a) (and (bytevector? b) (%same-bytevector? a b)))
        (else (eqv? a b))))

(define (%equal-structures? a b)
  (let ((fuel (%compare-with-fuel a b 400)))
    (if (%fx= fuel 0) (%same-graph? a b) (%fx< 0 fuel))))

;; The fuel that is left if `a` and `b` are equal, -1 if they differ, and 0 if it ran out.
(define (%compare-with-fuel a b fuel)
  (cond ((eq? a b) fuel)
        ((pair? a)
         (cond ((not (pair? b)) -1)
               ((%fx= fuel 1) 0)
               ((eq? (car a) (car b)) (%compare-with-fuel (cdr a) (cdr b) (%fx- fuel 1)))
               (else
                (let ((fuel (%compare-with-fuel (car a) (car b) (%fx- fuel 1))))
                  (if (%fx< 0 fuel) (%compare-with-fuel (cdr a) (cdr b) fuel) fuel)))))
        ((vector? a)
         (cond ((not (and (vector? b) (%fx= (vector-length a) (vector-length b)))) -1)
               ((%fx<= fuel (vector-length a)) 0)
               (else
                (let loop ((i 0) (fuel (%fx- fuel (vector-length a))))
                  (if (and (%fx< i (vector-length a)) (%fx< 0 fuel))
                      (loop (%fx+ i 1) (%compare-with-fuel (vector-ref a i) (vector-ref b i) fuel))
                      fuel)))))
        ((%equal-leaves? a b) fuel)
        (else -1)))

(define-integrable (not x) (%not x))
(define-integrable (boolean? x) (%boolean? x))
(define-integrable (%same-boolean? a b)
  (unless (boolean? a) (%fail "expected a boolean, got" a))
  (unless (boolean? b) (%fail "expected a boolean, got" b))
  (eq? a b))
(define boolean=? (%chain-lambda %same-boolean?))

(define-integrable (symbol? x) (%symbol? x))
(define-integrable (%same-symbol? a b)
  (unless (symbol? a) (%fail "expected a symbol, got" a))
  (unless (symbol? b) (%fail "expected a symbol, got" b))
  (eq? a b))
(define symbol=? (%chain-lambda %same-symbol?))
(define-integrable (symbol->string symbol) (%symbol->string symbol))
(define-integrable (string->symbol name) (%string->symbol name))
