;; Identity hashes are issued in order, so one whose result is unused still counts.
(import (scheme base) (scheme write) (scheme process-context) (srfi 69))
(define a (vector 1))
(define b (vector 2))
(hash-by-identity a)
(write (hash-by-identity b) (current-error-port))
(write (= (hash-by-identity a) (hash-by-identity a)))
