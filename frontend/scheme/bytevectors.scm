;;; Bytevectors (R7RS 6.9).

(define-integrable (bytevector? x) (%bytevector? x))
(define-integrable (bytevector-length bytes) (%bytevector-length bytes))
(define-integrable (bytevector-u8-ref bytes index) (%bytevector-u8-ref bytes index))
(define-integrable (bytevector-u8-set! bytes index byte) (%bytevector-u8-set! bytes index byte))

(define make-bytevector
  (case-lambda
    ((count) (%make-bytevector count 0))
    ((count fill) (%make-bytevector count fill))))

(define (bytevector . bytes) (%list->bytevector bytes))

(define (%list->bytevector bytes)
  (let ((result (make-bytevector (length bytes))))
    (%fold-list (byte bytes) (i 0) (begin (bytevector-u8-set! result i byte) (%fx+ i 1)))
    result))

(define bytevector-copy
  (%range-lambda (bytevector-copy bytes) (start end (bytevector-length bytes))
    (%subbytevector bytes start end)))

(define bytevector-copy!
  (%range-lambda (bytevector-copy! to at from) (start end (bytevector-length from))
    (%check-room at (%fx- end start) (bytevector-length to))
    (%bytevector-copy! to at from start end)))

;; Joins a list of strings or of bytevectors by block copies.
(define-syntax %join
  (syntax-rules ()
    ((_ parts size make copy!)
     (let ((result (make (%fold-list (part parts) (total 0) (+ total (size part))))))
       (%fold-list (part parts) (at 0)
         (begin (copy! result at part 0 (size part)) (%fx+ at (size part))))
       result))))

(define (bytevector-append . parts)
  (%join parts bytevector-length make-bytevector %bytevector-copy!))

(define utf8->string
  (%range-lambda (utf8->string bytes) (start end (bytevector-length bytes))
    (%utf8->string bytes start end)))

(define string->utf8
  (%range-lambda (string->utf8 s) (start end (string-length s))
    (%string->utf8 s start end)))
