;;; Kinds of number, comparison and the four operations (R7RS 6.2.6).

(define-integrable (number? x) (%number? x))
(define-integrable (complex? x) (%number? x))
(define-integrable (real? x) (%real? x))
(define-integrable (exact-integer? x) (%exact-integer? x))

(define-integrable (%checked-number x) (if (number? x) x (%fail "expected a number, got" x)))
(define-integrable (%checked-real x) (if (real? x) x (%fail "expected a real number, got" x)))

(define-integrable (%flfinite? x) (%fl< (%flabs x) +inf.0))
(define-integrable (%flnan? x) (not (%fl= x x)))

(define (rational? x) (if (%flonum? x) (%flfinite? x) (real? x)))

(define (integer? x)
  (or (exact-integer? x) (and (%flonum? x) (%flfinite? x) (%fl= x (%flfloor x)))))

(define (inexact? z)
  (cond ((%flonum? z) #t)
        ((%compnum? z) (%compnum-inexact? z))
        (else (%checked-number z) #f)))

(define (exact? z) (not (inexact? z)))

;; Whether `test` holds of an inexact part of `z`.
(define-syntax %either-part
  (syntax-rules ()
    ((_ (part z) test)
     (cond ((%flonum? z) (let ((part z)) test))
           ((inexact? z)
            (or (let ((part (%inexact-real-part z))) test)
                (let ((part (%inexact-imag-part z))) test)))
           (else #f)))))

(define (nan? z) (%either-part (part z) (%flnan? part)))
(define (infinite? z) (%either-part (part z) (%fl= (%flabs part) +inf.0)))
(define (finite? z) (not (%either-part (part z) (not (%flfinite? part)))))

(define-integrable (%greater a b) (%less b a))
(define-integrable (%greater-eq a b) (%less-eq b a))

(define-integrable =
  (%chain-lambda %num-eq)
  ((_ a b) (%num-eq a b))
  ((_ a b c) (%chain-of-three %num-eq a b c)))

(define-integrable <
  (%chain-lambda %less)
  ((_ a b) (%less a b))
  ((_ a b c) (%chain-of-three %less a b c)))

(define-integrable >
  (%chain-lambda %greater)
  ((_ a b) (%greater a b))
  ((_ a b c) (%chain-of-three %greater a b c)))

(define-integrable <=
  (%chain-lambda %less-eq)
  ((_ a b) (%less-eq a b))
  ((_ a b c) (%chain-of-three %less-eq a b c)))

(define-integrable >=
  (%chain-lambda %greater-eq)
  ((_ a b) (%greater-eq a b))
  ((_ a b c) (%chain-of-three %greater-eq a b c)))

(define-integrable (zero? z) (%num-eq z 0))
(define-integrable (positive? x) (%less 0 x))
(define-integrable (negative? x) (%less x 0))

;; `b` if it wins and `a` otherwise. The result is inexact if either is, and a NaN if either is.
(define-syntax %extremum
  (syntax-rules ()
    ((_ a b comparison)
     ;; The comparison comes first, so that its guards settle the tests.
     (let ((b-wins? comparison))
       (cond ((and (%fixnum? a) (%fixnum? b)) (if b-wins? b a))
             ((and (%flonum? a) (%flonum? b)) (if (or b-wins? (%flnan? b)) b a))
             (else (%cold) (%mixed-extremum a b b-wins?)))))))

(define-integrable (%mixed-extremum a b b-wins?)
  (let ((winner (if (or b-wins? (and (%flonum? b) (%flnan? b))) b a)))
    (if (or (%flonum? a) (%flonum? b)) (%inexact winner) winner)))

(define-integrable (%max a b) (%extremum a b (< a b)))
(define-integrable (%min a b) (%extremum a b (< b a)))

(define-integrable max
  (%fold-lambda %max ((x) (%checked-real x)))
  ((_ a b) (%max a b))
  ((_ a b c ...) (max (%max a b) c ...)))

(define-integrable min
  (%fold-lambda %min ((x) (%checked-real x)))
  ((_ a b) (%min a b))
  ((_ a b c ...) (min (%min a b) c ...)))

(define-integrable +
  (%fold-lambda %add (() 0) ((z) (%checked-number z)))
  ((_ a b) (%add a b))
  ((_ a b c ...) (+ (%add a b) c ...)))

(define-integrable *
  (%fold-lambda %mul (() 1) ((z) (%checked-number z)))
  ((_ a b) (%mul a b))
  ((_ a b c ...) (* (%mul a b) c ...)))

;; Subtracting from zero would lose the sign of 0.0.
(define-integrable (%negate z) (if (%flonum? z) (%flnegate z) (%sub 0 z)))

(define-integrable -
  (%fold-lambda %sub ((z) (%negate z)))
  ((_ z) (%negate z))
  ((_ a b) (%sub a b))
  ((_ a b c ...) (- (%sub a b) c ...)))

(define-integrable /
  (%fold-lambda %div ((z) (%div 1 z)))
  ((_ z) (%div 1 z))
  ((_ a b) (%div a b))
  ((_ a b c ...) (/ (%div a b) c ...)))

(define-integrable (abs x)
  (cond ((%flonum? x) (%flabs x)) ((negative? x) (- 0 x)) (else x)))

(define-integrable (square z) (* z z))

(define-integrable (inexact z) (%inexact z))

(define (exact z)
  (cond ((%flonum? z) (%exact-flonum z))
        ((and (%compnum? z) (%compnum-inexact? z))
         (%make-exact-complex (%exact-flonum (%inexact-real-part z))
                              (%exact-flonum (%inexact-imag-part z))))
        (else (%checked-number z))))

(define (%exact-flonum x)
  (if (and (%fl< (%flabs x) 1e18) (%fl= x (%fltruncate x)))
      (%fl->fx x)
      (begin (%cold) (or (%flonum->exact x) (%fail "expected a finite number, got" x)))))

(define-integrable (%check-radix radix)
  (unless (and (%fixnum? radix) (%fx-between? 2 radix 36))
    (%fail "expected a radix from 2 to 36, got" radix)))

(define number->string
  (case-lambda
    ((z) (%number->string z 10))
    ((z radix) (%check-radix radix) (%number->string z radix))))

(define string->number
  (case-lambda
    ((text) (%string->number text 10))
    ((text radix) (%check-radix radix) (%string->number text radix))))
