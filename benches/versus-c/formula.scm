;; Evaluates an expression tree, spelled as lists, at many points.

(import (scheme base) (scheme cxr) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-formula depth)
  (if (= depth 0)
      (case (random 3) ((0) 'x) ((1) 'y) (else (random 100)))
      (let* ((operator (list-ref '(add multiply larger if-odd) (random 4)))
             (left (random-formula (- depth 1)))
             (right (random-formula (- depth 1))))
        (if (eq? operator 'if-odd)
            (list operator left right (random-formula (- depth 1)))
            (list operator left right)))))

(define (evaluate e env)
  (cond ((number? e) e)
        ((symbol? e) (cdr (assq e env)))
        (else
         (let ((left (evaluate (cadr e) env)))
           (case (car e)
             ((add) (modulo (+ left (evaluate (caddr e) env)) 10007))
             ((multiply) (modulo (* left (evaluate (caddr e) env)) 10007))
             ((larger) (max left (evaluate (caddr e) env)))
             ((if-odd) (evaluate (if (odd? left) (caddr e) (cadddr e)) env))
             (else (error "unknown operator" (car e))))))))

(define formula (random-formula 8))
(do ((i (read) (- i 1))
     (sum 0 (+ sum (evaluate formula `((x . ,(modulo i 1000)) (y . ,(quotient i 1000)))))))
    ((= i 0) (display sum) (newline)))
