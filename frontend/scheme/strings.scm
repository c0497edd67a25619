;;; Strings (R7RS 6.7).

(define-integrable (string? x) (%string? x))
(define-integrable (string-length s) (%string-length s))
(define-integrable (string-ref s index) (%string-ref s index))
(define-integrable (string-set! s index c) (%string-set! s index c))

(define make-string
  (case-lambda
    ((count) (%make-string count #\space))
    ((count fill) (%make-string count fill))))

(define string
  (case-lambda
    ((c) (%make-string 1 c))
    (chars (list->string chars))))

(define-integrable (%string< a b) (%fx< (%string-compare a b) 1))
(define-integrable (%string> a b) (%fx< 1 (%string-compare a b)))
(define-integrable (%string<= a b) (%fx<= (%string-compare a b) 1))
(define-integrable (%string>= a b) (%fx<= 1 (%string-compare a b)))
(define-integrable (%string= a b)
  (and (%fx= (string-length a) (string-length b)) (%same-string? a b)))

(define string=? (%chain-lambda %string=))
(define string<? (%chain-lambda %string<))
(define string>? (%chain-lambda %string>))
(define string<=? (%chain-lambda %string<=))
(define string>=? (%chain-lambda %string>=))

(define string-ci=? (%folded-chain-lambda %string= string-foldcase))
(define string-ci<? (%folded-chain-lambda %string< string-foldcase))
(define string-ci>? (%folded-chain-lambda %string> string-foldcase))
(define string-ci<=? (%folded-chain-lambda %string<= string-foldcase))
(define string-ci>=? (%folded-chain-lambda %string>= string-foldcase))

(define-integrable (string-upcase s) (%string-upcase s))
(define-integrable (string-downcase s) (%string-downcase s))
(define-integrable (string-foldcase s) (%string-foldcase s))

(define substring
  (%range-lambda (substring s) (start end (string-length s))
    (%substring s start end)))

(define string-copy
  (%range-lambda (string-copy s) (start end (string-length s))
    (%substring s start end)))

(define string-copy!
  (%range-lambda (string-copy! to at from) (start end (string-length from))
    (%check-room at (%fx- end start) (string-length to))
    (%string-copy! to at from start end)))

(define string-append
  (case-lambda
    ((a b) (%string-append a b))
    (parts (%join-strings parts))))

(define (%join-strings parts) (%join parts string-length %unfilled-string %string-copy!))

(define string-fill!
  (%range-lambda (string-fill! s fill) (start end (string-length s))
    (%for-range (i start end) (string-set! s i fill))))

(define string->list
  (%range-lambda (string->list s) (start end (string-length s))
    (%range->list (i start end) (string-ref s i))))

(define (list->string chars)
  (let ((result (%unfilled-string (length chars))))
    (%fold-list (c chars) (i 0) (begin (string-set! result i c) (%fx+ i 1)))
    result))

(define string->vector
  (%range-lambda (string->vector s) (start end (string-length s))
    (%range->vector (i start end) (string-ref s i))))

(define vector->string
  (%range-lambda (vector->string v) (start end (vector-length v))
    (let ((result (%unfilled-string (%fx- end start))))
      (%for-range (i start end) (string-set! result (%fx- i start) (vector-ref v i)))
      result)))

(define string-map
  (%sequence-walker string-length string-ref (%tabulate ((make-string 0) make-string string-set!))))

(define string-for-each (%sequence-walker string-length string-ref (%for-indices)))
