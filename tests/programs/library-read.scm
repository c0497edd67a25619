;; R7RS 6.13.2: reading data.
(import (scheme base) (scheme write) (scheme read))
(include "show.inc")

(define (read-all text)
  (let ((in (open-input-string text)))
    (guard (e ((read-error? e) 'read-error))
      (let loop ((data '()))
        (let ((datum (read in)))
          (if (eof-object? datum) (reverse data) (loop (cons datum data))))))))

(for-each
 (lambda (text) (show (read-all text)))
 '("" "a B λx + - ... 1 -2.5 1/2 #xff #e1.5 +i 123456789012345678901234567890"
   "#t #false #T(1)\"s\"x"
   "(1 . 2) (1 . (2 3)) [a (b)] () #(1 #(2)) #u8(0 255) (a .b)"
   "'a `(b ,c ,@d)"
   "#\\a #\\space #\\x41 #\\x #\\( #\\λ #\\) (#\\a)"
   "\"a\\n\\t\\\\\\\"\\x3bb;\" \"one \\  \n  two\" \"cr\r\nlf\" |a b\\x41;\\||"
   "; line\n1 #| a #| nested |# |# 2 #;(3 4) 5 (6 #;7) (8 . #;9 10)"
   "Ab #!fold-case Ab #\\SPACE #\\A |Ab| #!no-fold-case Ab"
   "\xfeff;a\x2003;b"
   "#0=(a . #0#) #1=#(#1# #2=(b) #2#) (#0=x #1=#0# #1#)"))

(show (map read-all '(")" "(1" "(1]" "(. 1)" "(1 . 2 3)" "(1 .)" "#(1 . 2)" "." "'" "\"a" "|a")))
(show (map read-all '("\"\\q\"" "\"\\x;\"" "#\\nope" "#\\" "#z" "#| a" "#;" "#u8(256)" "#!odd")))
(show (map read-all '("#0#" "#0=#0#" "#0=a #0#" "#1x" "#99999999999999999999=a")))
(let ((pair (car (read-all "(#5=(1) . #5#)")))) (show (eq? (car pair) (cdr pair))))
(let ((in (open-input-string "abc def"))) (show (read in) (read-char in) (read-line in)))
