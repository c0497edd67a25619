;; Higher-order: compiles a small functional language to closures, and runs programs in it.
(import (scheme base) (scheme cxr) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (position name names)
  (let ((tail (memq name names)))
    (and tail (- (length names) (length tail)))))

;; At run time an environment is a list of vectors, and at compile time a list of lists of names.
(define (compile-reference name scope)
  (let search ((scope scope) (depth 0))
    (cond ((null? scope) (error "unbound variable" name))
          ((position name (car scope))
           => (lambda (index)
                (case depth
                  ((0) (lambda (env) (vector-ref (car env) index)))
                  ((1) (lambda (env) (vector-ref (cadr env) index)))
                  (else (lambda (env) (vector-ref (list-ref env depth) index))))))
          (else (search (cdr scope) (+ depth 1))))))

(define operators
  `((+ . ,+) (- . ,-) (* . ,*) (< . ,<) (= . ,=) (mod . ,modulo)
    (cons . ,cons) (head . ,car) (tail . ,cdr) (empty? . ,null?)))

(define (compile-operation operator operands)
  (let ((a (car operands)))
    (if (null? (cdr operands))
        (lambda (env) (operator (a env)))
        (let ((b (cadr operands)))
          (lambda (env) (operator (a env) (b env)))))))

(define (compile-call callee operands)
  (case (length operands)
    ((1) (let ((a (car operands)))
           (lambda (env) ((callee env) (vector (a env))))))
    ((2) (let ((a (car operands)) (b (cadr operands)))
           (lambda (env) ((callee env) (vector (a env) (b env))))))
    (else (lambda (env)
            ((callee env) (list->vector (map (lambda (operand) (operand env)) operands)))))))

(define (compile-letrec bindings body scope)
  (let* ((scope (cons (map car bindings) scope))
         (inits (map (lambda (binding) (compile (cadr binding) scope)) bindings))
         (body (compile body scope)))
    (lambda (env)
      (let ((env (cons (make-vector (length inits) #f) env)))
        (do ((inits inits (cdr inits)) (i 0 (+ i 1)))
            ((null? inits) (body env))
          (vector-set! (car env) i ((car inits) env)))))))

(define (compile term scope)
  (define (part term) (compile term scope))
  (cond ((symbol? term) (compile-reference term scope))
        ((not (pair? term)) (lambda (env) term))
        ((assq (car term) operators)
         => (lambda (entry) (compile-operation (cdr entry) (map part (cdr term)))))
        (else
         (case (car term)
           ((if) (let ((test (part (cadr term)))
                       (then (part (caddr term)))
                       (otherwise (part (cadddr term))))
                   (lambda (env) (if (test env) (then env) (otherwise env)))))
           ((fn) (let ((body (compile (caddr term) (cons (cadr term) scope))))
                   (lambda (env) (lambda (frame) (body (cons frame env))))))
           ((letrec) (compile-letrec (cadr term) (caddr term) scope))
           (else (compile-call (part (car term)) (map part (cdr term))))))))

(define (program size)
  `(letrec ((range (fn (a b) (if (< a b) (cons a (range (+ a 1) b)) ())))
            (foldr (fn (f z l) (if (empty? l) z (f (head l) (foldr f z (tail l))))))
            (map (fn (f l) (foldr (fn (x r) (cons (f x) r)) () l)))
            (keep (fn (p l) (foldr (fn (x r) (if (p x) (cons x r) r)) () l)))
            (sort (fn (l rest)
                    (if (empty? l)
                        rest
                        (sort (keep (fn (x) (< x (head l))) (tail l))
                              (cons (head l)
                                    (sort (keep (fn (x) (< (head l) x)) (tail l)) rest))))))
            (gcd (fn (a b) (if (= b 0) a (gcd b (mod a b)))))
            (scramble (fn (n) (+ (mod (* (* n n) 7919) 10007) (gcd 360360 n)))))
     (foldr (fn (x sum) (mod (+ x (* sum 3)) 1000003))
            0
            (sort (map scramble (range 1 ,size)) ()))))

(benchmark
 (lambda (rounds size)
   (checksum-of rounds (lambda (i) ((compile (program (+ size i)) '()) '())))))
