;; R7RS 6.13.1 and 6.14: files and the process.
(import (scheme base) (scheme write) (scheme file) (scheme read) (scheme time)
        (scheme process-context))
(include "show.inc")

(define name "scratch-λ.txt")

;; Each piece is longer than a buffer, and its characters straddle the buffer's ends.
(define long (make-string 30001 #\€))
(call-with-output-file name
  (lambda (out)
    (write-string long out)
    (newline out)
    (write (list long (string->symbol long)) out)))
(show (file-exists? name)
      (call-with-input-file name
        (lambda (in)
          (list (string=? (read-line in) long)
                (equal? (read in) (list long (string->symbol long)))
                (eof-object? (read in))))))
(show (with-input-from-file name
        (lambda ()
          (do ((c (read-char) (read-char)) (count 0 (if (char=? c #\€) (+ count 1) count)))
              ((eof-object? c) count)))))

(with-output-to-file name (lambda () (display "replaced")))
(show (try (call-with-output-file name 'not-a-procedure)) (call-with-input-file name read-line))
(let ((out (open-binary-output-file name)))
  (write-bytevector #u8(0 255 10) out)
  (flush-output-port out)
  (show (call-with-port (open-binary-input-file name) (lambda (in) (read-bytevector 9 in))))
  (close-output-port out)
  (show (try (write-u8 1 out))))
(delete-file name)

(define (file-error-of thunk) (guard (e (#t (file-error? e))) (thunk) 'none))
(show (file-exists? name)
      (file-error-of (lambda () (open-input-file name)))
      (file-error-of (lambda () (delete-file name)))
      (file-error-of (lambda () (open-output-file (string-append name "/inside")))))
(show (try (call-with-output-file "/dev/full" (lambda (out) (display "lost" out)))))

(show (string? (car (command-line))) (get-environment-variable "UNTAG NO SUCH VARIABLE")
      (equal? (cdr (assoc "PATH" (get-environment-variables))) (get-environment-variable "PATH")))
(show (inexact? (current-second)) (exact-integer? (current-jiffy)) (positive? (jiffies-per-second))
      (and (memq 'r7rs (features)) #t))
(dynamic-wind (lambda () #f) (lambda () (exit) (show 'unreached)) (lambda () (display "left")))
