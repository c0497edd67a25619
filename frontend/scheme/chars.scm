;;; Characters (R7RS 6.6). ASCII is decided here, and the rest of Unicode by the runtime's tables.

(define-integrable (char? x) (%char? x))
(define-integrable (char->integer c) (%char->integer c))

(define-integrable (integer->char code)
  (if (%scalar-value? code)
      (%integer->char code)
      (%fail "expected a Unicode scalar value, got" code)))

(define-integrable (%scalar-value? code)
  (and (%fixnum? code)
       (or (%fx-between? 0 code #xd7ff) (%fx-between? #xe000 code #x10ffff))))

(define-integrable (%char= a b) (%fx= (%char->integer a) (%char->integer b)))
(define-integrable (%char< a b) (%fx< (%char->integer a) (%char->integer b)))
(define-integrable (%char> a b) (%fx< (%char->integer b) (%char->integer a)))
(define-integrable (%char<= a b) (%fx<= (%char->integer a) (%char->integer b)))
(define-integrable (%char>= a b) (%fx<= (%char->integer b) (%char->integer a)))

(define-integrable char=?
  (%chain-lambda %char=)
  ((_ a b) (%char= a b))
  ((_ a b c) (%chain-of-three %char= a b c)))

(define-integrable char<?
  (%chain-lambda %char<)
  ((_ a b) (%char< a b))
  ((_ a b c) (%chain-of-three %char< a b c)))

(define-integrable char>?
  (%chain-lambda %char>)
  ((_ a b) (%char> a b))
  ((_ a b c) (%chain-of-three %char> a b c)))

(define-integrable char<=?
  (%chain-lambda %char<=)
  ((_ a b) (%char<= a b))
  ((_ a b c) (%chain-of-three %char<= a b c)))

(define-integrable char>=?
  (%chain-lambda %char>=)
  ((_ a b) (%char>= a b))
  ((_ a b c) (%chain-of-three %char>= a b c)))

;; A comparison of any number of arguments, each first passed through `fold`.
(define-syntax %folded-chain-lambda
  (syntax-rules ()
    ((_ holds? fold) (%chain-lambda (lambda (a b) (holds? (fold a) (fold b)))))))

(define char-ci=? (%folded-chain-lambda %char= char-foldcase))
(define char-ci<? (%folded-chain-lambda %char< char-foldcase))
(define char-ci>? (%folded-chain-lambda %char> char-foldcase))
(define char-ci<=? (%folded-chain-lambda %char<= char-foldcase))
(define char-ci>=? (%folded-chain-lambda %char>= char-foldcase))

(define-integrable (%ascii? c) (%char< c #\x80))
(define-integrable (%ascii-upper? c) (char<=? #\A c #\Z))
(define-integrable (%ascii-lower? c) (char<=? #\a c #\z))
(define-integrable (%ascii-digit? c) (char<=? #\0 c #\9))
(define-integrable (%other-ascii-case c) (%integer->char (%fxxor (char->integer c) 32)))

(define (char-alphabetic? c)
  (if (%ascii? c) (or (%ascii-lower? c) (%ascii-upper? c)) (%unicode-alphabetic? c)))

(define (char-numeric? c)
  (if (%ascii? c) (%ascii-digit? c) (%fx<= 0 (%unicode-digit-value c))))

(define (char-whitespace? c)
  (if (%ascii? c) (or (char=? c #\space) (char<=? #\tab c #\return)) (%unicode-whitespace? c)))

(define (char-upper-case? c) (if (%ascii? c) (%ascii-upper? c) (%unicode-upper-case? c)))
(define (char-lower-case? c) (if (%ascii? c) (%ascii-lower? c) (%unicode-lower-case? c)))

(define (digit-value c)
  (if (%ascii? c)
      (and (%ascii-digit? c) (%fx- (char->integer c) (char->integer #\0)))
      (let ((value (%unicode-digit-value c))) (and (%fx<= 0 value) value))))

(define (char-upcase c)
  (cond ((%ascii-lower? c) (%other-ascii-case c)) ((%ascii? c) c) (else (%unicode-upcase c))))

(define (char-downcase c)
  (cond ((%ascii-upper? c) (%other-ascii-case c)) ((%ascii? c) c) (else (%unicode-downcase c))))

(define (char-foldcase c) (if (%ascii? c) (char-downcase c) (%unicode-foldcase c)))
