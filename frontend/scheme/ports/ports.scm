;;; What all ports share (R7RS 6.13.1).
;;;
;;; Every port carries bytes, and text is UTF-8. Its `mode` is textual, binary or both, and matters
;;; only to the predicates.

;; The unread bytes are those of `buffer` from `position` up to `limit`. `descriptor` is -1 for a
;; port in memory. `state` is filling, drained once the source has ended, or closed.
(define-record-type <input-port>
  (%make-input-port buffer position limit descriptor state mode fold-case? labels)
  input-port?
  (buffer %input-buffer %set-input-buffer!)
  (position %input-position %set-input-position!)
  (limit %input-limit %set-input-limit!)
  (descriptor %input-descriptor)
  (state %input-state %set-input-state!)
  (mode %input-mode)
  (fold-case? %input-fold-case? %set-input-fold-case!)
  (labels %input-labels %set-input-labels!))

;; The runtime holds the buffer, so that it can flush on every way out. `descriptor` is -1 once
;; the port is closed.
(define-record-type <file-output-port>
  (%make-file-output descriptor mode)
  %file-output?
  (descriptor %output-descriptor %set-output-descriptor!)
  (mode %file-output-mode))

(define-record-type <memory-output-port>
  (%make-memory-output buffer size open? mode)
  %memory-output?
  (buffer %output-buffer %set-output-buffer!)
  (size %output-size %set-output-size!)
  (open? %memory-output-open? %set-memory-output-open!)
  (mode %memory-output-mode))

(define (output-port? x) (or (%file-output? x) (%memory-output? x)))
(define (port? x) (or (input-port? x) (output-port? x)))

(define (%port-mode x)
  (cond ((input-port? x) (%input-mode x))
        ((%file-output? x) (%file-output-mode x))
        (else (and (%memory-output? x) (%memory-output-mode x)))))

(define (textual-port? x) (and (memq (%port-mode x) '(textual both)) #t))
(define (binary-port? x) (and (memq (%port-mode x) '(binary both)) #t))

(define-integrable (%check-port x) (unless (port? x) (%fail "expected a port, got" x)))

(define (input-port-open? port)
  (%check-port port)
  (and (input-port? port) (not (eq? (%input-state port) 'closed))))

(define (output-port-open? port)
  (%check-port port)
  (if (%file-output? port)
      (%fx<= 0 (%output-descriptor port))
      (and (%memory-output? port) (%memory-output-open? port))))

(define (close-input-port port)
  (unless (eq? (%input-state port) 'closed)
    (%set-input-state! port 'closed)
    (%set-input-position! port 0)
    (%set-input-limit! port 0)
    (%close-input (%input-descriptor port))))

(define (close-output-port port)
  (cond ((%memory-output? port) (%set-memory-output-open! port #f))
        ((output-port-open? (%checked-output-port port))
         (let ((descriptor (%output-descriptor port)))
           (%set-output-descriptor! port -1)
           (%check-written (%close-output descriptor))))))

(define (close-port port)
  (%check-port port)
  (if (input-port? port) (close-input-port port) (close-output-port port)))

(define (call-with-port port receiver)
  (%check-port port)
  (let ((result (receiver port)))
    (close-port port)
    result))

(define (%checked-input-port x) (if (input-port? x) x (%fail "expected an input port, got" x)))
(define (%checked-output-port x) (if (output-port? x) x (%fail "expected an output port, got" x)))

(define %input-setting (%make-setting (%open-descriptor 0 'both) %checked-input-port))
(define %output-setting (%make-setting (%make-file-output 1 'both) %checked-output-port))
(define %error-setting (%make-setting (%make-file-output 2 'both) %checked-output-port))

(define current-input-port (%parameter-lambda %input-setting))
(define current-output-port (%parameter-lambda %output-setting))
(define current-error-port (%parameter-lambda %error-setting))

(define-integrable (eof-object) (%eof))
(define-integrable (eof-object? x) (%eof-object? x))
