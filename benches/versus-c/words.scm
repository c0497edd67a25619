;; Cuts a text into words, and counts them in a hash table.

(import (scheme base) (scheme char) (scheme read) (scheme write) (srfi 69))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-text n)
  (let ((text (make-string n)))
    (do ((i 0 (+ i 1))) ((= i n) text)
      (string-set! text i (string-ref "etaoET  ," (random 9))))))

(define (for-each-word visit text)
  (let loop ((start 0) (end 0))
    (cond ((and (< end (string-length text)) (char-alphabetic? (string-ref text end)))
           (loop start (+ end 1)))
          (else
           (when (< start end) (visit (string-downcase (substring text start end))))
           (when (< end (string-length text)) (loop (+ end 1) (+ end 1)))))))

(define counts (make-hash-table string=? string-hash))
(for-each-word (lambda (word) (hash-table-update!/default counts word (lambda (n) (+ n 1)) 0))
               (random-text (read)))

(display (hash-table-size counts))
(display " ")
(display (hash-table-fold counts (lambda (word n sum) (+ sum (* n n (string-length word)))) 0))
(newline)
