;; Symbolic: a Prolog interpreter with a trail and success continuations.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type cell
  (make-cell value)
  cell?
  (value value set-value!))

(define-record-type slot
  (make-slot index)
  slot?
  (index slot-index))

(define-record-type clause
  (make-clause slots head body)
  clause?
  (slots clause-slots)
  (head clause-head)
  (body clause-body))

(define trail '())

(define (bind! cell term)
  (set-value! cell term)
  (set! trail (cons cell trail))
  #t)

(define (undo-to! mark)
  (unless (eq? trail mark)
    (set-value! (car trail) #f)
    (set! trail (cdr trail))
    (undo-to! mark)))

(define (walk term)
  (if (and (cell? term) (value term)) (walk (value term)) term))

(define (unify a b)
  (let ((a (walk a)) (b (walk b)))
    (cond ((eqv? a b) #t)
          ((cell? a) (bind! a b))
          ((cell? b) (bind! b a))
          (else (and (pair? a) (pair? b) (unify (car a) (car b)) (unify (cdr a) (cdr b)))))))

;; Replaces each symbol that starts with a question mark by a numbered slot.
(define (parse-clause source)
  (define slots '())
  (define (parse term)
    (cond ((pair? term) (let ((first (parse (car term)))) (cons first (parse (cdr term)))))
          ((assq term slots) => cdr)
          ((and (symbol? term) (char=? (string-ref (symbol->string term) 0) #\?))
           (set! slots (cons (cons term (make-slot (length slots))) slots))
           (cdar slots))
          (else term)))
  (let ((terms (parse source)))
    (make-clause (length slots) (car terms) (cdr terms))))

(define (rename term frame)
  (cond ((pair? term) (cons (rename (car term) frame) (rename (cdr term) frame)))
        ((not (slot? term)) term)
        ((vector-ref frame (slot-index term)))
        (else (let ((new (make-cell #f)))
                (vector-set! frame (slot-index term) new)
                new))))

(define rules
  '((append ((append () ?b ?b))
            ((append (?x . ?a) ?b (?x . ?c)) (append ?a ?b ?c)))
    (reverse ((reverse () ()))
             ((reverse (?x . ?a) ?c) (reverse ?a ?b) (append ?b (?x) ?c)))
    (select ((select ?x (?x . ?a) ?a))
            ((select ?x (?y . ?a) (?y . ?b)) (select ?x ?a ?b)))
    (permute ((permute () ()))
             ((permute ?a (?x . ?c)) (select ?x ?a ?b) (permute ?b ?c)))
    (less ((less z (s ?n)))
          ((less (s ?m) (s ?n)) (less ?m ?n)))
    (zigzag ((zigzag (?x)))
            ((zigzag (?x ?y)) (less ?x ?y))
            ((zigzag (?x ?y ?z . ?a)) (less ?x ?y) (less ?z ?y) (zigzag (?z . ?a))))))

(define database
  (map (lambda (entry) (cons (car entry) (map parse-clause (cdr entry)))) rules))

(define (prove goals succeed)
  (if (null? goals)
      (succeed)
      (let ((goal (car goals)) (mark trail))
        (for-each (lambda (clause)
                    (let ((frame (make-vector (clause-slots clause) #f)))
                      (when (unify goal (rename (clause-head clause) frame))
                        (prove (rename (clause-body clause) frame)
                               (lambda () (prove (cdr goals) succeed))))
                      (undo-to! mark)))
                  (cdr (assq (car goal) database))))))

(define (peano n)
  (if (zero? n) 'z (list 's (peano (- n 1)))))

;; Counts the permutations that go up and down by turns, read from their end.
(define (count-zigzags n)
  (let ((order (make-cell #f)) (backwards (make-cell #f)) (count 0))
    (prove `((permute ,(tabulate n peano) ,order) (reverse ,order ,backwards) (zigzag ,backwards))
           (lambda () (set! count (+ count 1))))
    count))

(benchmark
 (lambda (rounds n)
   (apply + (tabulate rounds (lambda (i) (count-zigzags n))))))
