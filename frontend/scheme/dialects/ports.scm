;;; Input and output, as other systems name them.

(define (call-with-output-string receiver)
  (let ((port (open-output-string))) (receiver port) (get-output-string port)))

(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

(define (call-with-input-string text receiver) (receiver (open-input-string text)))

(define (with-input-from-string text thunk)
  (parameterize ((current-input-port (open-input-string text))) (thunk)))

(define (open-string-output-port)
  (let ((port (open-output-string)))
    (values port
            (lambda () (let ((text (get-output-string port))) (%set-output-size! port 0) text)))))

(define (%printed x style)
  (let ((bytes (%print->utf8 x style))) (%utf8->string bytes 0 (bytevector-length bytes))))

(define (%displayed x) (%printed x 0))
(define (object->string x) (%printed x 1))

(define (%display-line . items) (for-each display items) (newline))
(define displayln (%output-lambda (displayln x port) (display x port) (newline port)))
(define write-line (%output-lambda (write-line x port) (write x port) (newline port)))

(define (pk . items) (format #t "~%;;; ~s~%" items) (and (pair? items) (last items)))

(define fresh-line
  (%output-lambda (fresh-line port) (unless (%at-line-start? port) (newline port))))

(define (%at-line-start? port)
  (if (%file-output? port)
      (%output-at-line-start? (%output-descriptor port))
      (let ((size (%output-size port)))
        (or (= size 0) (= (bytevector-u8-ref (%output-buffer port) (- size 1)) 10)))))

;; What `--print` does with the values of an expression at the top level.
(define (%echo result)
  (if (%one-value? result)
      (unless (unspecified? result) (write-line result))
      (for-each %echo (%values->list result))))

(define (put-char port c) (write-char c port))
(define (put-u8 port byte) (write-u8 byte port))
(define (put-datum port x) (write x port))
(define (get-string-n port count) (read-string count port))

(define put-string
  (%optional-lambda (put-string port text) ((start 0) (count (- (string-length text) start)))
    (write-string text port start (+ start count))))

(define (get-string-all port)
  (let ((bytes (read-bytevector #x1000000000000 port)))
    (if (eof-object? bytes) bytes (utf8->string bytes))))

;; A list that is too long for its line gets one line for each operand after the first.
(define pretty-print
  (%output-lambda (pretty-print x port)
    (let recur ((x x) (column 0))
      (let ((text (object->string x)))
        (if (or (<= (+ column (string-length text)) 79) (not (list? x)) (null? x) (< 60 column))
            (write-string text port)
            (let* ((has-name? (and (symbol? (car x)) (pair? (cdr x))))
                   (opening (if has-name? (string-append "(" (object->string (car x)) " ") "("))
                   (parts (if has-name? (cdr x) x)))
              (write-string opening port)
              (recur (car parts) (+ column (string-length opening)))
              (for-each (lambda (part)
                          (let ((column (+ column (if has-name? 2 1))))
                            (newline port)
                            (write-string (make-string column #\space) port)
                            (recur part column)))
                        (cdr parts))
              (write-char #\) port)))))
    (newline port)))
