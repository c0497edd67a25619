;;; Output (R7RS 6.13.3).

(define (open-output-string) (%make-memory-output (make-bytevector 64) 0 #t 'textual))
(define (open-output-bytevector) (%make-memory-output (make-bytevector 64) 0 #t 'binary))

(define (get-output-string port) (%utf8->string (%output-buffer port) 0 (%output-size port)))
(define (get-output-bytevector port) (%subbytevector (%output-buffer port) 0 (%output-size port)))

;; Claims `count` more bytes of a port in memory, and yields the index of the first.
(define (%reserve! port count)
  (unless (%memory-output-open? port) (%fail "the port is closed:" port))
  (let* ((start (%output-size port)) (end (%fx+ start count)))
    (when (%fx< (bytevector-length (%output-buffer port)) end)
      (%cold)
      (let ((larger (make-bytevector (%fx* end 2))))
        (%bytevector-copy! larger 0 (%output-buffer port) 0 start)
        (%set-output-buffer! port larger)))
    (%set-output-size! port end)
    start))

(define (%store-byte! port byte)
  (let ((at (%reserve! port 1))) (bytevector-u8-set! (%output-buffer port) at byte)))

(define (%store-range! port bytes start end)
  (let ((at (%reserve! port (%fx- end start))))
    (%bytevector-copy! (%output-buffer port) at bytes start end)))

(define (%store-bytes! port bytes) (%store-range! port bytes 0 (bytevector-length bytes)))

;; A short text is stored a byte for each character, for as long as those are ASCII.
(define (%store-text! port text start end)
  (if (%fx< (%fx- end start) 32)
      (let* ((first (%reserve! port (%fx- end start))) (buffer (%output-buffer port)))
        (let loop ((index start) (at first))
          (when (%fx< index end)
            (let ((c (string-ref text index)))
              (cond ((%ascii? c)
                     (bytevector-u8-set! buffer at (char->integer c))
                     (loop (%fx+ index 1) (%fx+ at 1)))
                    (else
                     (%set-output-size! port at)
                     (%store-bytes! port (%string->utf8 text index end))))))))
      (%store-bytes! port (%string->utf8 text start end))))

(define-integrable (%check-written written?)
  (unless written? (%fail "cannot write to the port:" (%system-error))))

;; Runs `(primitive descriptor operand ...)` for a file, or `in-memory`.
(define-syntax %output
  (syntax-rules ()
    ((_ port (primitive operand ...) in-memory)
     (cond ((%file-output? port) (%check-written (primitive (%output-descriptor port) operand ...)))
           ((%memory-output? port) in-memory (%unspecified))
           (else (%fail "expected an output port, got" port))))))

;; A procedure whose last argument is an output port, by default the current one.
(define-syntax %output-lambda
  (syntax-rules ()
    ((_ (self arg ... port) body ...)
     (case-lambda
       ((arg ...) (self arg ... (%setting-value %output-setting)))
       ((arg ... port) body ...)))))

;; As `%output-lambda`, with an optional range of `sequence` after the port.
(define-syntax %output-range-lambda
  (syntax-rules ()
    ((_ (self sequence port start end) size body ...)
     (case-lambda
       ((sequence) (self sequence (%setting-value %output-setting)))
       ((sequence port) (self sequence port 0 size))
       ((sequence port start) (self sequence port start size))
       ((sequence port start end) (%check-range start end size) body ...)))))

(define write-u8
  (%output-lambda (write-u8 byte port)
    (unless (%byte? byte) (%fail "expected a byte, got" byte))
    (%output port (%write-byte byte) (%store-byte! port byte))))

(define-integrable (%byte? x) (and (%fixnum? x) (%fx-between? 0 x 255)))

(define write-char
  (%output-lambda (write-char c port)
    (%output port (%write-char c)
      (if (%ascii? c)
          (%store-byte! port (char->integer c))
          (%store-bytes! port (%string->utf8 (%make-string 1 c) 0 1))))))

(define newline (%output-lambda (newline port) (write-char #\newline port)))

(define write-string
  (%output-range-lambda (write-string text port start end) (string-length text)
    (%output port (%write-string text start end) (%store-text! port text start end))))

(define write-bytevector
  (%output-range-lambda (write-bytevector bytes port start end) (bytevector-length bytes)
    (%output port (%write-bytes bytes start end) (%store-range! port bytes start end))))

(define flush-output-port
  (%output-lambda (flush-output-port port)
    (%output port (%flush-output) (%reserve! port 0))))

;; `style` is the index of a style of the runtime's printer.
(define-integrable (%print-to port x style)
  (%output port (%print x style) (%store-bytes! port (%print->utf8 x style))))

(define display
  (%output-lambda (display x port)
    (%output port (%print x 0)
      (if (string? x)
          (%store-text! port x 0 (string-length x))
          (%store-bytes! port (%print->utf8 x 0))))))

(define write (%output-lambda (write x port) (%print-to port x 1)))
(define write-shared (%output-lambda (write-shared x port) (%print-to port x 2)))

;; Labels appear only where the output would otherwise never end.
(define write-simple (%output-lambda (write-simple x port) (%print-to port x 1)))
