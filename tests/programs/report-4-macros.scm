;; R7RS section 4.3: macros.
(import (scheme base) (scheme write))

(define (show . values) (write values) (newline))

(define-syntax rotate!
  (syntax-rules ()
    ((_ a b c) (let ((held a)) (set! a b) (set! b c) (set! c held)))))
(let ((held 1) (let 2) (set! 3))
  (rotate! held let set!)
  (show held let set!))

(let ((place 'definition))
  (let-syntax ((where (syntax-rules () ((_) place))))
    (let ((place 'use))
      (show (where) place))))

(let-syntax ((level (syntax-rules () ((_) 'outer))))
  (show (let-syntax ((level (syntax-rules () ((_) 'inner) ((_ again) (level))))) (level 1))
        (letrec-syntax ((level (syntax-rules () ((_) 'inner) ((_ again) (level))))) (level 1))))

(define-syntax direction
  (syntax-rules (to else)
    ((_ to) 'literal)
    ((_ else) 'keyword)
    ((_ _) 'other)))
(show (direction to) (direction else) (let ((to 1) (else 2)) (list (direction to) (direction else))))
(show (let ((else #f)) (cond (else 'shadowed) (#t 'fell-through))))

(define-syntax shapes
  (syntax-rules ()
    ((_ #(first middle ... last)) '(last middle ... first))
    ((_ (key value ...) ...) '((key ...) (value ... ...) ((key . value) ... ...)))
    ((_ item ... . tail) '(tail item ...))))
(show (shapes #(1 2 3 4)) (shapes (a 1 2) (b) (c 3)) (shapes 1 2 . 3))

(define-syntax define-collector
  (syntax-rules ()
    ((_ name maker) (define-syntax name (syntax-rules () ((_ x (... ...)) (maker x (... ...))))))))
(define-syntax define-reverser
  (syntax-rules ::: ()
    ((_ name extra :::)
     (define-syntax name (syntax-rules () ((_ x ...) (reverse (list extra ::: x ...))))))))
(define-collector gather vector)
(define-reverser backwards 1 2)
(show (gather 1 2) (backwards 3 4))

;; Each use introduces its own variable, at the top level too.
(define-syntax define-counter
  (syntax-rules ()
    ((_ name) (begin (define (name) (set! count (+ count 1)) count) (define count 0)))))
(define count 'mine)
(define-counter tick)
(define-counter tock)
(tick)
(show (tick) (tock) count)

(define-syntax bind-each
  (syntax-rules ()
    ((_ () (name value) ...) (let ((name value) ...) (list name ...)))
    ((_ (first more ...) done ...) (bind-each (more ...) done ... (fresh first)))))
(show (bind-each (1 2 3)))

(define (uses-later-definitions)
  (define-syntax call-helper (syntax-rules () ((_) (helper))))
  (define (early) (call-helper))
  (define (helper) 'found)
  (early))
(show (uses-later-definitions))
