;; R7RS-small over Chez Scheme 9.5. Whatever Chez already has is exported untouched, and a call that
;; Chez's own primitive accepts expands to that primitive, so the layer costs nothing at run time.
;; Left as in R6RS: lexical syntax, `syntax-rules`, and `map` and its kin on unequal lengths.
#!chezscheme
(library (r7rs)
  (export)
  (import (chezscheme))

  ;; Exports all of Chez, with each NAME bound to OURS instead.
  (define-syntax (export-replacing form)
    (syntax-case form ()
      ((keyword (ours name) ...)
       (with-syntax ((chez (datum->syntax #'keyword '(chezscheme))))
         #'(export (import (except chez name ...)) (rename (ours name) ...))))))

  (export-replacing
   (r7:define-record-type define-record-type) (r7:error error) (r7:exit exit)
   (r7:member member) (r7:assoc assoc) (r7:string->list string->list)
   (r7:string-copy string-copy) (r7:string-copy! string-copy!) (r7:string-fill! string-fill!)
   (r7:vector->list vector->list) (r7:vector-copy vector-copy) (r7:vector-fill! vector-fill!)
   (r7:bytevector-copy bytevector-copy) (r7:bytevector-copy! bytevector-copy!)
   (r7:utf8->string utf8->string) (r7:string->utf8 string->utf8)
   (r7:open-output-file open-output-file) (r7:call-with-output-file call-with-output-file)
   (r7:with-output-to-file with-output-to-file))

  (export square exact-integer? floor/ truncate/ digit-value list-set! string-map string->vector
          vector->string vector-append vector-copy! bytevector-append read-line read-string
          write-string read-u8 peek-u8 write-u8 error-object? error-object-message
          error-object-irritants current-second current-jiffy jiffies-per-second
          (rename (modulo floor-remainder) (remainder truncate-remainder)
                  (quotient truncate-quotient) (lexical-violation? read-error?)
                  (i/o-filename-error? file-error?) (getenv get-environment-variable)
                  (open-bytevector-input-port open-input-bytevector))
          floor-quotient)

  (define-syntax (r7:define-record-type form)
    (syntax-case form ()
      ((_ type (make given ...) test (field accessor ...) ...)
       (with-syntax (((kind ...) (map (lambda (names)
                                        (if (null? (cdr names)) #'immutable #'mutable))
                                      #'((accessor ...) ...)))
                     ((absent ...) (remp (lambda (name)
                                           (exists (lambda (other) (bound-identifier=? name other))
                                                   #'(given ...)))
                                         #'(field ...)))
                     ((uid) (list (datum->syntax #'type (gensym)))))
         #'(define-record-type (type make test)
             (nongenerative uid)
             (sealed #t)
             (fields (kind field accessor ...) ...)
             (protocol (lambda (new)
                         (lambda (given ...) (let ((absent #f) ...) (new field ...))))))))))

  ;; NAME is Chez's NATIVE when called with as many arguments as SHAPE has, and otherwise GENERAL.
  (define-syntax define-extension
    (syntax-rules ()
      ((_ name (native shape ...) clause ...)
       (begin
         (define general (case-lambda ((shape ...) (native shape ...)) clause ...))
         (define-syntax (name form)
           (syntax-case form ()
             ((_ shape ...) #'(native shape ...))
             ((_ . arguments) #'(general . arguments))
             (_ #'general)))))))

  ;; Adds an optional start and end to a procedure of one sequence.
  (define-syntax define-ranged
    (syntax-rules ()
      ((_ name native size slice)
       (define-extension name (native items)
         ((items start) (native (slice items start (size items))))
         ((items start end) (native (slice items start end)))))))

  ;; Defines a procedure whose last two arguments, a range of ITEMS, are optional.
  (define-syntax define-with-range
    (syntax-rules ()
      ((_ (name argument ...) (start end size) body ...)
       (define name
         (case-lambda
           ((argument ...) (name argument ... 0 size))
           ((argument ... start) (name argument ... start size))
           ((argument ... start end) body ...))))))

  (define-with-range (vector-copy! to at from) (start end (vector-length from))
    (let ((shift (- at start)))
      (if (<= shift 0)
          (do ((i start (fx+ i 1))) ((fx>= i end))
            (vector-set! to (fx+ i shift) (vector-ref from i)))
          (do ((i (- end 1) (fx- i 1))) ((fx< i start))
            (vector-set! to (fx+ i shift) (vector-ref from i))))))
  (define-with-range (r7:string-copy! to at from) (start end (string-length from))
    (string-copy! from start to at (- end start)))
  (define-with-range (r7:bytevector-copy! to at from) (start end (bytevector-length from))
    (bytevector-copy! from start to at (- end start)))
  (define-with-range (r7:string-fill! text char) (start end (string-length text))
    (do ((i start (fx+ i 1))) ((fx>= i end)) (string-set! text i char)))

  (define (subvector items start end)
    (let ((part (make-vector (- end start))))
      (vector-copy! part 0 items start end)
      part))
  (define (subbytevector bytes start end)
    (let ((part (make-bytevector (- end start))))
      (bytevector-copy! bytes start part 0 (- end start))
      part))

  (define-ranged r7:string->list string->list string-length substring)
  (define-ranged r7:string->utf8 string->utf8 string-length substring)
  (define-ranged r7:vector->list vector->list vector-length subvector)
  (define-ranged r7:utf8->string utf8->string bytevector-length subbytevector)
  (define-extension r7:string-copy (string-copy text)
    ((text start) (substring text start (string-length text)))
    ((text start end) (substring text start end)))
  (define-extension r7:vector-copy (vector-copy items)
    ((items start) (subvector items start (vector-length items)))
    ((items start end) (subvector items start end)))
  (define-extension r7:bytevector-copy (bytevector-copy bytes)
    ((bytes start) (subbytevector bytes start (bytevector-length bytes)))
    ((bytes start end) (subbytevector bytes start end)))
  (define-extension r7:vector-fill! (vector-fill! items value)
    ((items value start) (r7:vector-fill! items value start (vector-length items)))
    ((items value start end) (do ((i start (fx+ i 1))) ((fx>= i end)) (vector-set! items i value))))
  (define-extension r7:member (member key items)
    ((key items same?) (memp (lambda (item) (same? key item)) items)))
  (define-extension r7:assoc (assoc key items)
    ((key items same?) (assp (lambda (item) (same? key item)) items)))

  (define (square x) (* x x))
  (define (exact-integer? x) (or (fixnum? x) (bignum? x)))
  (define (floor-quotient n d) (quotient (- n (modulo n d)) d))
  (define (floor/ n d) (values (floor-quotient n d) (modulo n d)))
  (define (truncate/ n d) (values (quotient n d) (remainder n d)))
  (define (digit-value char) (and (char<=? #\0 char #\9) (char- char #\0)))
  (define (list-set! items index value) (set-car! (list-tail items index) value))
  (define string-map
    (case-lambda
      ((convert text)
       (let ((result (make-string (string-length text))))
         (do ((i 0 (fx+ i 1))) ((fx= i (string-length text)) result)
           (string-set! result i (convert (string-ref text i))))))
      ((convert . texts) (list->string (apply map convert (map string->list texts))))))
  (define-with-range (string->vector text) (start end (string-length text))
    (list->vector (r7:string->list text start end)))
  (define-with-range (vector->string chars) (start end (vector-length chars))
    (list->string (r7:vector->list chars start end)))

  (define (appender make size copy!)
    (lambda parts
      (let ((whole (make (apply + (map size parts)))))
        (fold-left (lambda (at part) (copy! whole at part) (+ at (size part))) 0 parts)
        whole)))
  (define vector-append (appender make-vector vector-length vector-copy!))
  (define bytevector-append (appender make-bytevector bytevector-length r7:bytevector-copy!))

  (define-syntax define-with-port
    (syntax-rules ()
      ((_ (name argument ...) (port default) body)
       (define name
         (case-lambda
           ((argument ...) (let ((port (default))) body))
           ((argument ... port) body))))))

  (define-with-port (read-line) (port current-input-port) (get-line port))
  (define-with-port (read-string count) (port current-input-port) (get-string-n port count))
  (define-with-port (read-u8) (port current-input-port) (get-u8 port))
  (define-with-port (peek-u8) (port current-input-port) (lookahead-u8 port))
  (define-with-port (write-u8 byte) (port current-output-port) (put-u8 port byte))
  (define write-string
    (case-lambda
      ((text) (put-string (current-output-port) text))
      ((text port) (put-string port text))
      ((text port start) (put-string port text start))
      ((text port start end) (put-string port text start (- end start)))))
  (define (r7:open-output-file path) (open-output-file path 'truncate))
  (define (r7:call-with-output-file path use) (call-with-output-file path use 'truncate))
  (define (r7:with-output-to-file path thunk) (with-output-to-file path thunk 'truncate))

  (define (r7:error message . irritants)
    (raise (condition (make-error)
                      (make-message-condition message)
                      (make-irritants-condition irritants))))
  (define (error-object? x) (condition? x))
  (define (error-object-message e) (if (message-condition? e) (condition-message e) ""))
  (define (error-object-irritants e) (if (irritants-condition? e) (condition-irritants e) '()))
  (define r7:exit
    (case-lambda
      (() (exit 0))
      ((status) (exit (if (eq? status #t) 0 (or status 1))))))

  (define (nanoseconds clock)
    (let ((now (current-time clock)))
      (+ (* (time-second now) (jiffies-per-second)) (time-nanosecond now))))
  (define (jiffies-per-second) 1000000000)
  (define (current-jiffy) (nanoseconds 'time-monotonic))
  (define (current-second) (/ (nanoseconds 'time-utc) 1e9)))
