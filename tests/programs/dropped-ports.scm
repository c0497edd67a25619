;; Ports that are dropped get flushed and closed, and those that are held stay open.
(import (scheme base) (scheme file) (scheme write))

(define (open-many) (do ((i 0 (+ i 1))) ((= i 700)) (read-char (open-input-file "source"))))
(define (contents name) (call-with-input-file name read-line))
(define-record-type log (make-log port) log? (port log-port))

(call-with-output-file "source" (lambda (port) (write-string "abc" port)))
(do ((i 0 (+ i 1))) ((= i 20)) (write i (open-output-file (string-append "dropped" (number->string i)))))

(define global (open-output-file "global"))
(define logs (list (make-log (open-output-file "field"))))
(define writer (let ((port (open-output-file "closure"))) (lambda (x) (write x port) (flush-output-port port))))
(define resume #f)
(define visits 0)

(let ((local (open-output-file "local")) (input (open-input-file "source")))
  (open-many)
  (write (read-line input) local)
  (close-port local))

(let ((port (open-output-file "captured")))
  (call/cc (lambda (k) (set! resume k)))
  (write visits port)
  (flush-output-port port))
(set! visits (+ visits 1))
(when (= visits 1) (open-many) (resume #f))

(write 'g global)
(close-port global)
(for-each (lambda (log) (write 'f (log-port log)) (close-port (log-port log))) logs)
(writer 'c)
(write (map contents '("dropped3" "global" "field" "closure" "local" "captured")))
(newline)
