;; R7RS 6.1, 6.3 and 6.5: equivalence, booleans and symbols.
(import (scheme base) (scheme write))
(include "show.inc")

(show (eqv? 2 2) (eqv? 2 2.0) (eqv? 0.0 -0.0) (eqv? (expt 7 40) (expt 7 40)) (eqv? 1/2 (/ 2 4)))
(show (eq? '() '()) (eq? car car) (eqv? (list 1) (list 1)) (eqv? #\a #\a))
(show (equal? '(1 #(2 "x") #u8(3)) (list 1 (vector 2 (string #\x)) (bytevector 3))))
(show (equal? "a" "b") (equal? #(1) #(1 2)) (equal? '(1) '(1 . 1)) (equal? 1 1.0) (equal? #() '()))

(define (cycle . items)
  (set-cdr! (list-tail items (- (length items) 1)) items)
  items)
(show (equal? (cycle 1 2) (cycle 1 2 1 2)) (equal? (cycle 1 2) (cycle 1 2 1)))
(define (self-vector x)
  (let ((v (vector x #f))) (vector-set! v 1 v) v))
(show (equal? (self-vector 1) (vector 1 (self-vector 1))) (equal? (self-vector 1) (self-vector 2)))

;; As trees these have 2^100 leaves.
(define (doubled n leaf) (if (= n 0) leaf (let ((half (doubled (- n 1) leaf))) (cons half half))))
(show (equal? (doubled 100 "a") (doubled 100 (string #\a)))
      (equal? (doubled 100 1) (doubled 100 2)))
(define (long last) (append (make-list 5000 (vector 1.5 2)) (list last)))
(show (equal? (long (expt 3 50)) (long (expt 3 50))) (equal? (long 1/3) (long 2/3)))
(show (equal? (make-vector 3000 1.5) (make-vector 3000 1.5))
      (equal? (make-vector 3000 1) (make-vector 3000 1.0)))

(show (not 0) (not #f) (boolean? '()) (boolean=? #t #t #t) (boolean=? #f #t) (try (boolean=? 1 1)))
(show (symbol->string 'abc) (eq? 'abc (string->symbol "abc")) (symbol=? 'a 'a 'b))
(show (eq? (string->symbol "fresh λ") (string->symbol "fresh λ")) (try (symbol->string "a")))
(let ((name (symbol->string 'kept)))
  (string-set! name 0 #\w)
  (show name 'kept))
