;;; Input (R7RS 6.13.2). Readers look ahead by offsets from the port's position, and then skip.

(define (%open-descriptor descriptor mode)
  (%make-input-port (make-bytevector 0) 0 0 descriptor 'filling mode #f #f))

(define (%open-bytes bytes mode)
  (%make-input-port bytes 0 (bytevector-length bytes) -1 'drained mode #f #f))

(define (open-input-string text) (%open-bytes (%string->utf8 text 0 (string-length text)) 'textual))
(define (open-input-bytevector bytes) (%open-bytes (bytevector-copy bytes) 'binary))

(define-integrable (%unread-count port) (%fx- (%input-limit port) (%input-position port)))
(define-integrable (%skip! port count)
  (%set-input-position! port (%fx+ (%input-position port) count)))

(define-integrable (%check-input-open port)
  (when (eq? (%input-state port) 'closed) (%fail "the port is closed:" port)))

;; Reads more after the unread bytes, and says whether there was any.
(define (%fill! port)
  (%check-input-open port)
  (and (eq? (%input-state port) 'filling)
       (begin
         (when (%fx= (%input-limit port) (bytevector-length (%input-buffer port)))
           (%make-room! port))
         (let ((count (%read-bytes! (%input-descriptor port) (%input-buffer port)
                                    (%input-limit port))))
           (when (%fx< count 0) (%fail "cannot read from the port:" (%system-error)))
           (when (%fx= count 0) (%set-input-state! port 'drained))
           (%set-input-limit! port (%fx+ (%input-limit port) count))
           (%fx< 0 count)))))

;; Moves the unread bytes to the front of a buffer that they fill less than half of.
(define (%make-room! port)
  (let* ((unread (%unread-count port))
         (old (%input-buffer port))
         (new (if (%fx< (%fx* unread 2) (bytevector-length old))
                  old
                  (make-bytevector (%fx+ (%fx* unread 2) 16384)))))
    (%bytevector-copy! new 0 old (%input-position port) (%input-limit port))
    (%set-input-buffer! port new)
    (%set-input-position! port 0)
    (%set-input-limit! port unread)))

;; The unread byte at `offset`, or -1 if the input ends before it.
(define (%byte-at port offset)
  (let ((index (%fx+ (%input-position port) offset)))
    (cond ((%fx< index (%input-limit port)) (bytevector-u8-ref (%input-buffer port) index))
          (else (%cold) (%byte-after-filling port offset)))))

(define (%byte-after-filling port offset)
  (cond ((not (%fill! port)) -1)
        ((%fx< offset (%unread-count port))
         (bytevector-u8-ref (%input-buffer port) (%fx+ (%input-position port) offset)))
        (else (%byte-after-filling port offset))))

;; The number of bytes in the character, not ASCII, that starts at `offset`.
(define (%width-at port offset)
  (let* ((start (%fx+ (%input-position port) offset))
         (width (%utf8-width (%input-buffer port) start (%input-limit port))))
    (cond ((%fx< 0 width) width)
          ((%fill! port) (%width-at port offset))
          (else (%fx- (%unread-count port) offset)))))

(define (%wide-char-at port offset)
  (let* ((width (%width-at port offset)) (start (%fx+ (%input-position port) offset)))
    (%utf8->char (%input-buffer port) start (%fx+ start width))))

;; The first offset from `start` at which the input ends or its `byte` passes `test`.
(define-syntax %scan
  (syntax-rules ()
    ((_ (byte port start) test)
     (let refill ((offset start))
       (let ((buffer (%input-buffer port)) (base (%input-position port))
             (limit (%input-limit port)))
         (let loop ((index (%fx+ base offset)))
           (cond ((%fx< index limit)
                  (if (let ((byte (bytevector-u8-ref buffer index))) test)
                      (%fx- index base)
                      (loop (%fx+ index 1))))
                 ((%fill! port) (refill (%fx- index base)))
                 (else (%fx- index base)))))))))

;; Consumes `count` bytes, which are in the buffer, as `(convert buffer start end)`.
(define-syntax %take!
  (syntax-rules ()
    ((_ convert port count)
     (let* ((start (%input-position port)) (end (%fx+ start count)))
       (%set-input-position! port end)
       (convert (%input-buffer port) start end)))))

;; A procedure whose last argument is an input port, by default the current one.
(define-syntax %input-lambda
  (syntax-rules ()
    ((_ (self arg ... port) body ...)
     (case-lambda
       ((arg ...) (self arg ... (%setting-value %input-setting)))
       ((arg ... port) body ...)))))

(define peek-u8
  (%input-lambda (peek-u8 port)
    (let ((byte (%byte-at port 0))) (if (%fx< byte 0) (eof-object) byte))))

(define read-u8
  (%input-lambda (read-u8 port)
    (let ((byte (%byte-at port 0)))
      (if (%fx< byte 0) (eof-object) (begin (%skip! port 1) byte)))))

(define peek-char
  (%input-lambda (peek-char port)
    (let ((byte (%byte-at port 0)))
      (cond ((%fx-between? 0 byte 127) (%integer->char byte))
            ((%fx< byte 0) (eof-object))
            (else (%cold) (%wide-char-at port 0))))))

(define read-char
  (%input-lambda (read-char port)
    (let ((byte (%byte-at port 0)))
      (cond ((%fx-between? 0 byte 127) (%skip! port 1) (%integer->char byte))
            ((%fx< byte 0) (eof-object))
            (else (%cold) (%read-wide-char port))))))

(define (%read-wide-char port)
  (let ((width (%width-at port 0))) (%take! %utf8->char port width)))

(define-integrable (%line-end? byte) (or (%fx= byte 10) (%fx= byte 13)))

(define (%skip-line-end! port)
  (when (and (eq? (read-u8 port) 13) (%fx= (%byte-at port 0) 10))
    (%skip! port 1)))

(define read-line
  (%input-lambda (read-line port)
    (if (%fx< (%byte-at port 0) 0)
        (eof-object)
        (let* ((size (%scan (byte port 0) (%line-end? byte)))
               (line (%take! %utf8->string port size)))
          (%skip-line-end! port)
          line))))

(define read-string
  (%input-lambda (read-string count port)
    (%check-count count)
    (%check-input-open port)
    (let loop ((size 0) (left count))
      (let ((byte (if (%fx< 0 left) (%byte-at port size) -1)))
        (cond ((%fx<= 0 byte)
               (loop (%fx+ size (if (%fx< byte 128) 1 (%width-at port size))) (%fx- left 1)))
              ((and (%fx= size 0) (%fx< 0 count)) (eof-object))
              (else (%take! %utf8->string port size)))))))

;; Waits for `count` bytes, and says how many of them came.
(define (%await-bytes port count)
  (%check-input-open port)
  (if (or (%fx= count 0) (%fx<= 0 (%byte-at port (%fx- count 1)))) count (%unread-count port)))

(define read-bytevector
  (%input-lambda (read-bytevector count port)
    (%check-count count)
    ;; No input is as long as the bound, which keeps offsets from overflowing.
    (let ((size (%await-bytes port (min count #x1000000000000))))
      (if (and (%fx= size 0) (%fx< 0 count)) (eof-object) (%take! %subbytevector port size)))))

(define read-bytevector!
  (case-lambda
    ((to) (read-bytevector! to (current-input-port)))
    ((to port) (read-bytevector! to port 0))
    ((to port start) (read-bytevector! to port start (bytevector-length to)))
    ((to port start end)
     (%check-range start end (bytevector-length to))
     (let ((size (%await-bytes port (%fx- end start))))
       (%take! (lambda (buffer from limit) (%bytevector-copy! to start buffer from limit))
               port size)
       (if (and (%fx= size 0) (%fx< start end)) (eof-object) size)))))

(define-integrable (%source-ready? port)
  (or (eq? (%input-state port) 'drained) (%input-ready? (%input-descriptor port))))

(define u8-ready?
  (%input-lambda (u8-ready? port)
    (%check-input-open port)
    (or (%fx< 0 (%unread-count port)) (%source-ready? port))))

(define char-ready?
  (%input-lambda (char-ready? port)
    (%check-input-open port)
    (or (%fx< 0 (%utf8-width (%input-buffer port) (%input-position port) (%input-limit port)))
        (and (%source-ready? port) (or (not (%fill! port)) (char-ready? port))))))
