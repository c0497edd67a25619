;;; Files (R7RS 6.13.1 and 6.14).

(define (%raise-file-error operation name)
  (%raise-error 'file (string-append operation ": " (%system-error) ":") (list name)))

;; The handle of a file that `open` has opened. Closing dropped ports may make room for it.
(define-syntax %opened
  (syntax-rules ()
    ((_ (open name) operation)
     (let* ((first (open name))
            (descriptor (if (and (%fx< first 0) (%reclaim-descriptors!)) (open name) first)))
       (if (%fx< descriptor 0) (%raise-file-error operation name) (%file-handle descriptor))))))

(define (open-input-file name)
  (%open-descriptor (%opened (%open-input name) "open-input-file") 'textual))

(define (open-binary-input-file name)
  (%open-descriptor (%opened (%open-input name) "open-binary-input-file") 'binary))

(define (open-output-file name)
  (%make-file-output (%opened (%open-output name) "open-output-file") 'textual))

(define (open-binary-output-file name)
  (%make-file-output (%opened (%open-output name) "open-binary-output-file") 'binary))

;; These check the procedure first, so that a mistaken call truncates no file.
(define (call-with-input-file name receiver)
  (%check-procedure receiver)
  (call-with-port (open-input-file name) receiver))

(define (call-with-output-file name receiver)
  (%check-procedure receiver)
  (call-with-port (open-output-file name) receiver))

(define (with-input-from-file name thunk)
  (%check-procedure thunk)
  (call-with-input-file name (lambda (port) (parameterize ((current-input-port port)) (thunk)))))

(define (with-output-to-file name thunk)
  (%check-procedure thunk)
  (call-with-output-file name (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

(define (file-exists? name) (%file-exists? name))

(define (delete-file name)
  (unless (%delete-file name) (%raise-file-error "delete-file" name)))
