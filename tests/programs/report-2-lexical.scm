#!/usr/bin/env untag
;; R7RS section 2: identifiers, comments, other notations and datum labels.
(import (scheme base) (scheme complex) (scheme write))

(define (show . values) (write values) (newline))

(show '(+ - ... ->x <=? a.b +a -@ .. !$%&*/:<=>?^_~))
(show (map symbol->string '(|two words| |\x41;\t| || |a\|b|)))
(show (eq? 'abc '|abc|) (eq? 'abc 'ABC))

#!fold-case
(SHOW 'Folded '|Kept| #\A #\NewLine)
#!no-fold-case
(show 'Kept)

(show 1 #| outer #| inner |# outer |# 2 #;(not here) 3 #; #; 4 5 6) ; to the end of the line
(show '(a . #;b c) '(a . (b . (c))) '[a (b [c])])

(show #t #true #f #false)
(show (map char->integer '(#\a #\( #\x #\x3bb #\space #\alarm #\delete #\null #\λ)))
(show (map char->integer (string->list "\a\b\t\n\r\"\\\|\x3bb;")))
(show "one \
       line")
(show #xff #b-101 #o17 #d10 #e1.25 #i1/2 6/4 1e2 -.5 #x#e10 123456789012345678901234567890)
(show +inf.0 -inf.0 (real-part 3+4i) (imag-part -i))
(show #(1 #(2) "three") #u8(0 #xff))

(let ((shared '(#0=(1 2) #0# (1 2))))
  (show (eq? (car shared) (cadr shared)) (eq? (car shared) (list-ref shared 2))))
(let ((ring '#0=(a b . #0#)))
  (show (eq? ring (cddr ring)) (list-ref ring 101))
  (write ring)
  (newline))
(let ((nest '#7=#(1 #7#)))
  (show (eq? nest (vector-ref nest 1))))
