;; Symbolic: matches regular expressions by Brzozowski derivatives, simplifying as it goes.
;; An expression is `nothing`, `empty`, `any`, a character, (seq a b), (alt a b) or (star a).
(import (scheme base) (scheme cxr) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (tagged? tag r)
  (and (pair? r) (eq? (car r) tag)))

(define (seq a b)
  (cond ((or (eq? a 'nothing) (eq? b 'nothing)) 'nothing)
        ((eq? a 'empty) b)
        ((eq? b 'empty) a)
        ((tagged? 'seq a) (seq (cadr a) (seq (caddr a) b)))
        (else (list 'seq a b))))

(define (offers? choices r)
  (if (tagged? 'alt choices)
      (or (equal? (cadr choices) r) (offers? (caddr choices) r))
      (equal? choices r)))

(define (alt a b)
  (cond ((eq? a 'nothing) b)
        ((eq? b 'nothing) a)
        ((tagged? 'alt a) (alt (cadr a) (alt (caddr a) b)))
        ((offers? b a) b)
        (else (list 'alt a b))))

(define (star r)
  (if (tagged? 'star r) r (list 'star r)))

(define (nullable? r)
  (if (pair? r)
      (case (car r)
        ((seq) (and (nullable? (cadr r)) (nullable? (caddr r))))
        ((alt) (or (nullable? (cadr r)) (nullable? (caddr r))))
        ((star) #t))
      (eq? r 'empty)))

(define (derive r char)
  (if (pair? r)
      (case (car r)
        ((seq) (let ((within (seq (derive (cadr r) char) (caddr r))))
                 (if (nullable? (cadr r)) (alt within (derive (caddr r) char)) within)))
        ((alt) (alt (derive (cadr r) char) (derive (caddr r) char)))
        ((star) (seq (derive (cadr r) char) r)))
      (if (or (eq? r 'any) (eqv? r char)) 'empty 'nothing)))

(define (matches? r text)
  (let loop ((r r) (i 0))
    (cond ((eq? r 'nothing) #f)
          ((= i (string-length text)) (nullable? r))
          (else (loop (derive r (string-ref text i)) (+ i 1))))))

(define (parse pattern)
  (define rest (string->list pattern))
  (define (peek) (and (pair? rest) (car rest)))
  (define (next!) (let ((char (car rest))) (set! rest (cdr rest)) char))
  (define (alternatives)
    (let ((first (sequence)))
      (if (eqv? (peek) #\|)
          (begin (next!) (alt first (alternatives)))
          first)))
  (define (sequence)
    (if (memv (peek) '(#f #\| #\)))
        'empty
        (let ((first (repeated (atom))))
          (seq first (sequence)))))
  (define (repeated r)
    (case (peek)
      ((#\*) (next!) (star r))
      ((#\+) (next!) (seq r (star r)))
      ((#\?) (next!) (alt r 'empty))
      (else r)))
  (define (atom)
    (let ((char (next!)))
      (case char
        ((#\() (let ((inner (alternatives))) (next!) inner))
        ((#\.) 'any)
        (else char))))
  (alternatives))

(define patterns
  '(".*a(a|b)(a|c)..." "((b|c)*a(b|c)*a)*(b|c)*" ".*(abc|cab)+.*ccc.*" "(a?b?c?)*abba.*"
    "(ab|ba|c+|aa|bb|ac|bc)*"))

(define (random-text length)
  (list->string (tabulate length (lambda (i) (random-element '(#\a #\b #\c))))))

(benchmark
 (lambda (count size)
   (let ((texts (tabulate count (lambda (i) (random-text size)))))
     (map (lambda (r) (length (filter (lambda (text) (matches? r text)) texts)))
          (map parse patterns)))))
