;; Procedures that are large enough to be cut into parts behave as small ones do.
(import (scheme base) (scheme read) (scheme write))

(define (show value) (write value) (newline))
(define one (read))

;; Doubles the operands of a form once for each star.
(define-syntax repeated
  (syntax-rules ()
    ((_ () (head ...) operand ...) (head ... operand ...))
    ((_ (star . stars) head operand ...) (repeated stars head operand ... operand ...))))

;; Each continuation keeps the operands that came before it, whatever the others did since.
(define continuations '())
(define count 0)
(define (next!)
  (set! count (+ count one))
  (if (memv count '(40 200))
      (call/cc (lambda (k) (set! continuations (cons k continuations)) count))
      count))
(define (wide next!) (repeated (* * * * * * * *) (list) (+ (next!) one)))

(define visits 0)
(let ((numbers (wide (list-ref (list car next! cdr list not) one))))
  (show (map (lambda (index) (list-ref numbers index)) '(0 38 39 40 198 199 200 255)))
  (set! visits (+ visits 1))
  (case visits
    ((1) ((cadr continuations) 0.5))
    ((2) ((car continuations) -1))))

;; A failure in a later part names the same calls.
(define (long x)
  (repeated (* * * * * * * *) (begin) (set! x (+ (* x one) 1)))
  (show x)
  (car x)
  x)
(define (caller) (list (long 0.5)))
(show (guard (e (#t (error-object-message e))) (long 0)))

(define-values (a b c d e f g h i . others) (apply values (vector->list #(1 2 3 4 5 6 7 8 9 10))))
(show (list a b c d e f g h i others))
(show (let () (define-values (a b c d e f g h i) (values 9 8 7 6 5 4 3 2 one)) (list a e i)))

(caller)
