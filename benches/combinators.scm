;; Higher-order: a JSON parser made of monadic parser combinators.
;; A parser takes a text and an index, and gives a pair of a value and the next index, or #f.
(import (scheme base) (scheme char) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (succeed value)
  (lambda (text at) (cons value at)))

(define (bind parser continue)
  (lambda (text at)
    (let ((result (parser text at)))
      (and result ((continue (car result)) text (cdr result))))))

(define-syntax parsing
  (syntax-rules (<-)
    ((_ value) (succeed value))
    ((_ (name <- parser) rest ...) (bind parser (lambda (name) (parsing rest ...))))
    ((_ parser rest ...) (bind parser (lambda (ignored) (parsing rest ...))))))

(define (either first . others)
  (if (null? others)
      first
      (let ((second (apply either others)))
        (lambda (text at) (or (first text at) (second text at))))))

(define (satisfying accept?)
  (lambda (text at)
    (and (< at (string-length text))
         (accept? (string-ref text at))
         (cons (string-ref text at) (+ at 1)))))

(define (exactly char) (satisfying (lambda (next) (char=? next char))))
(define (many parser) (either (some parser) (succeed '())))
(define (some parser) (parsing (first <- parser) (rest <- (many parser)) (cons first rest)))

(define spaces (many (satisfying char-whitespace?)))
(define (token parser) (parsing (value <- parser) spaces value))
(define (mark char) (token (exactly char)))

(define (keyword name value)
  (fold (lambda (char rest) (bind (exactly char) (lambda (ignored) rest)))
        (succeed value)
        (reverse (string->list name))))

(define (enclosed open item close)
  (let* ((more (many (parsing (mark #\,) (value <- item) value)))
         (items (either (parsing (first <- item) (rest <- more) (cons first rest)) (succeed '()))))
    (parsing (mark open) (all <- items) (exactly close) all)))

(define json-number
  (parsing (digits <- (some (satisfying char-numeric?)))
           (fold (lambda (digit n) (+ (* n 10) (digit-value digit))) 0 digits)))

(define json-string
  (parsing (exactly #\")
           (chars <- (many (satisfying (lambda (char) (not (char=? char #\"))))))
           (exactly #\")
           (list->string chars)))

(define (json text at) (json-value text at))

(define json-member
  (parsing (key <- (token json-string)) (mark #\:) (value <- json) (cons key value)))

(define json-value
  (token (either json-number
                 json-string
                 (keyword "true" #t)
                 (keyword "null" 'null)
                 (parsing (items <- (enclosed #\[ json #\])) (list->vector items))
                 (enclosed #\{ json-member #\}))))

(define (random-name)
  (random-element '("id" "title" "created at" "children" "a somewhat longer piece of text")))

(define (random-document depth)
  (case (if (zero? depth) (random-below 4) (+ 4 (random-below 2)))
    ((0) (random-below 1000000))
    ((1) (random-name))
    ((2) #t)
    ((3) 'null)
    ((4) (tabulate-vector 4 (lambda (i) (random-document (- depth 1)))))
    (else (tabulate 3 (lambda (i)
                        (let ((key (random-name))) (cons key (random-document (- depth 1)))))))))

(define (write-json value port)
  (define (write-all open items close)
    (fold (lambda (item before) (write-string before port) (write-json item port) ", ") open items)
    (write-string close port))
  (cond ((vector? value) (write-all "[" (vector->list value) "]"))
        ((eq? value #t) (write-string "true" port))
        ((not (pair? value)) (write value port))
        ((string? (car value))
         (write (car value) port)
         (write-string ": " port)
         (write-json (cdr value) port))
        (else (write-all "{ " value " }"))))

(benchmark
 (lambda (rounds depth)
   (let ((document (random-document depth)) (port (open-output-string)))
     (write-json document port)
     (let ((text (get-output-string port)))
       (checksum-of rounds
                    (lambda (i)
                      (let ((result (json text 0)))
                        (unless (equal? (car result) document) (error "misread"))
                        (cdr result))))))))
