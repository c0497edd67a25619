#!/usr/bin/guile \
-s
!#
(use-modules (ice-9 format) (ice-9 match) ((srfi srfi-1) #:select ((first . one)) #:prefix l:))
(include "../show.inc")

(show (l:one '(1)) (string-split "a  b" #\space) (assq-ref (acons 'a 1 '()) 'a) (1- 1)
      ((compose - +) 1 2) (logand 6 3) (ash 1 4) (string->list "\x41\u0042"))

(define table (make-hash-table 31))
(hash-set! table '(a) 1)
(define by-identity (make-hash-table))
(hashq-set! by-identity (list 'a) 1)
(show (hash-ref table '(a)) (hash-ref table 'b 0) (hash-map->list cons table)
      (hashq-ref by-identity '(a)))

(define grid (make-array 0 2 '(1 2)))
(array-set! grid 5 1 2)
(show (array->list grid) (array-ref grid 1 2) (array-dimensions grid))

(define* (scale x #:optional (by 2) unit) (list (* x by) unit))
(define-syntax-rule (swap! a b) (let ((t a)) (set! a b) (set! b t)))
(show (scale 1) (scale 1 3 'm)
      (let ((a 1) (b 2)) (swap! a b) (while (< a 5) (set! a (1+ a))) (list a b)))
(show (catch 'stop (lambda () (throw 'stop 1 2)) list) (false-if-exception (car 1)))

(define (shape x)
  (match x
    (() 'empty)
    (('add a b) (+ a b))
    ((a a) 'same)
    (((key . value) ... "end") (list key value))
    (#(a _ rest ...) (list a rest))
    (`(let ,name ,@more) (list name more))
    ((? number? (not 0) n) (- n))
    ((or "a" #\a) 'letter)
    (_ 'other)))
(show (map shape '(() (add 1 2) (x x) ((a . 1) (b . 2) "end") #(1 2 3 4) (let x 1 2) 3 0 #\a)))

(format #t "~5d|~5,'0d|~,2f|~8,3f|~5a|~5@a|~:d|~$|~x|~b|~c|~s~%" 1 2 3.14159 -2.5 'a 'b 1234567 2.5
        255 5 #\a "s")
(format #t "~{~a~^, ~}|~e|~3r|~[a~;b~:;c~]|~:[no~;yes~]|~(AB~)|~vd~20t|~2%~&" '(1 2) 1234.5 5 7 #t 3
        1)
