;; String: splits a text into words, counts them in a hash table, sorts them and lays out a report.
(import (scheme base) (scheme char) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define syllables '("an" "ber" "co" "di" "el" "for" "ing" "lu" "ment" "o" "pre" "st" "tion" "un"))

(define (random-word)
  (apply string-append (tabulate (+ 1 (random-below 4)) (lambda (i) (random-element syllables)))))

(define (capitalize word)
  (string-append (string (char-upcase (string-ref word 0))) (string-copy word 1)))

(define (random-text lines)
  (let ((port (open-output-string)))
    (do ((line 0 (+ line 1))) ((= line lines) (get-output-string port))
      (write-string (capitalize (random-word)) port)
      (do ((left (+ 4 (random-below 9)) (- left 1))) ((zero? left))
        (write-string (random-element '(" " " " " " ", " " - ")) port)
        (write-string (random-word) port))
      (write-string ".\n" port))))

(define (words-of line)
  (define (skip i letters?)
    (if (and (< i (string-length line)) (eq? letters? (char-alphabetic? (string-ref line i))))
        (skip (+ i 1) letters?)
        i))
  (let loop ((start (skip 0 #f)))
    (if (= start (string-length line))
        '()
        (let ((end (skip start #t)))
          (cons (string-map char-downcase (substring line start end)) (loop (skip end #f)))))))

;; An entry is a word followed by the numbers of the lines that hold it, the latest first.
(define (note! table word line)
  (let* ((index (modulo (mix-string 0 word) (vector-length table)))
         (entry (assoc word (vector-ref table index))))
    (if entry
        (set-cdr! entry (cons line (cdr entry)))
        (vector-set! table index (cons (list word line) (vector-ref table index))))))

(define (index-text text)
  (let ((table (make-vector 4093 '())) (port (open-input-string text)))
    (do ((line (read-line port) (read-line port))
         (number 1 (+ number 1)))
        ((eof-object? line) (fold append '() (vector->list table)))
      (for-each (lambda (word) (note! table word number)) (words-of line)))))

(define (merge before? a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((before? (car b) (car a)) (cons (car b) (merge before? a (cdr b))))
        (else (cons (car a) (merge before? (cdr a) b)))))

(define (sort before? items)
  (let sort-first ((count (length items)) (items items))
    (case count
      ((0) '())
      ((1) (list (car items)))
      (else (let ((half (quotient count 2)))
              (merge before?
                     (sort-first half items)
                     (sort-first (- count half) (list-tail items half))))))))

(define (pad text width)
  (string-append text (make-string (max 1 (- width (string-length text))) #\.)))

(define (report entries)
  (let ((port (open-output-string)))
    (for-each (lambda (entry)
                (write-string (pad (capitalize (car entry)) 20) port)
                (fold (lambda (line separator)
                        (write-string (string-append separator (number->string line)) port)
                        ", ")
                      " "
                      (reverse (cdr entry)))
                (newline port))
              (sort (lambda (a b) (string<? (car a) (car b))) entries))
    (get-output-string port)))

(benchmark
 (lambda (rounds lines)
   (checksum-of rounds (lambda (i) (mix-string 0 (report (index-text (random-text lines))))))))
