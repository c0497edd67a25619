;; R7RS section 3: regions, disjoint types, locations and proper tail recursion.
(import (scheme base) (scheme case-lambda) (scheme write))

(define (show . values) (write values) (newline))

(define x 'outer)
(define (outer-x) x)
(let ((x 'inner)) (show x (outer-x)))
(let ((if list) (quote -)) (show (if 1 2 3) '4))

(define-record-type thing (make-thing) thing?)
(define predicates
  (list boolean? bytevector? char? eof-object? null? number? pair? port? procedure? string?
        symbol? vector? thing?))
(define samples
  (list #f (bytevector) #\a (eof-object) '() 0 '(1) (current-output-port) car "" 'a (vector)
        (make-thing)))
(define (positions-accepting value)
  (let next ((predicates predicates) (index 0))
    (cond ((null? predicates) '())
          (((car predicates) value) (cons index (next (cdr predicates) (+ index 1))))
          (else (next (cdr predicates) (+ index 1))))))
(show (map positions-accepting samples))
(show (map (lambda (value) (if value 'true 'false)) '(#f () 0 "")))

(define (make-counter) (let ((count 0)) (lambda () (set! count (+ count 1)) count)))
(let ((one (make-counter)) (other (make-counter)))
  (one)
  (one)
  (show (one) (other)))

;; Each loop makes its call from one kind of tail context.
(define-syntax loops
  (syntax-rules ()
    ((_ again context ...)
     (list (let loop ((n 100000))
             (let-syntax ((again (syntax-rules () ((_) (loop (- n 1))))))
               (if (= n 0) 'done context)))
           ...))))
(show
 (let ((results
        (loops again
               (cond (#f 1) (else (again)))
               (cond (1 => (lambda (one) (again))))
               (case 2 ((1) 1) ((2) (again)))
               (and 1 (again))
               (or #f (again))
               (when #t (again))
               (unless #f (again))
               (let* ((a 1)) (letrec ((b 2)) (again)))
               (let-values (((a b) (values 1 2))) (again))
               (do () (#t (again)))
               ((case-lambda ((a) a) (() (again))))
               (apply (lambda () (again)) '())
               (call-with-values values (lambda () (again))))))
   (list (length results) (car results) (apply symbol=? results))))
