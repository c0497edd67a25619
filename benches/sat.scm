;; Symbolic: a Davis-Putnam-Logemann-Loveland solver on random 3-SAT near the hard ratio.
;; A literal is a non-zero integer, a clause a list of literals, and a formula a list of clauses.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (find match? items)
  (cond ((null? items) #f)
        ((match? (car items)) (car items))
        (else (find match? (cdr items)))))

(define (unit? clause)
  (null? (cdr clause)))

;; The formula that is left once LITERAL is true, or #f if that empties a clause.
(define (assume literal formula)
  (let ((opposite (- literal)))
    (let loop ((clauses formula) (kept '()))
      (if (null? clauses)
          kept
          (let ((clause (car clauses)))
            (cond ((memv literal clause) (loop (cdr clauses) kept))
                  ((not (memv opposite clause)) (loop (cdr clauses) (cons clause kept)))
                  ((unit? clause) #f)
                  (else
                   (loop (cdr clauses)
                         (cons (filter (lambda (other) (not (= other opposite))) clause)
                               kept)))))))))

;; Prefers the variable that occurs most often in short clauses.
(define (choose-variable formula variables)
  (let ((scores (make-vector (+ variables 1) 0)))
    (for-each (lambda (clause)
                (let ((weight (if (= (length clause) 2) 5 1)))
                  (for-each (lambda (literal)
                              (let ((v (abs literal)))
                                (vector-set! scores v (+ (vector-ref scores v) weight))))
                            clause)))
              formula)
    (do ((v 1 (+ v 1))
         (best 1 (if (> (vector-ref scores v) (vector-ref scores best)) v best)))
        ((> v variables) best))))

(define decisions 0)

;; A list of true literals, or #f.
(define (solve formula variables)
  (let search ((formula formula) (model '()))
    (define (try literal)
      (search (assume literal formula) (cons literal model)))
    (cond ((not formula) #f)
          ((null? formula) model)
          ((find unit? formula) => (lambda (clause) (try (car clause))))
          (else
           (set! decisions (+ decisions 1))
           (let ((v (choose-variable formula variables)))
             (or (try v) (try (- v))))))))

(define (satisfies? model formula)
  (not (find (lambda (clause)
               (not (find (lambda (literal) (memv literal model)) clause)))
             formula)))

(define (random-clause variables)
  (let loop ((clause '()))
    (if (= (length clause) 3)
        clause
        (let ((v (+ 1 (random-below variables))))
          (if (or (memv v clause) (memv (- v) clause))
              (loop clause)
              (loop (cons (if (zero? (random-below 2)) v (- v)) clause)))))))

(define (random-formula variables)
  (tabulate (quotient (* variables 426) 100)
            (lambda (i) (random-clause variables))))

(benchmark
 (lambda (formulas variables)
   (let loop ((left formulas) (satisfiable 0))
     (if (zero? left)
         (list satisfiable decisions)
         (let* ((formula (random-formula variables))
                (model (solve formula variables)))
           (when (and model (not (satisfies? model formula)))
             (error "not a model" model))
           (loop (- left 1) (if model (+ satisfiable 1) satisfiable)))))))
