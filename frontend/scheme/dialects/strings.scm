;;; Strings, characters and symbols, as other systems name them.

(define (string-search-forward pattern s . start) (apply string-contains s pattern start))
(define (substring? pattern s) (and (string-contains s pattern) #t))

(define (string-search-all pattern s)
  (let recur ((start 0))
    (let ((index (and (<= start (string-length s)) (string-contains s pattern start))))
      (if index (cons index (recur (+ index 1))) '()))))

;; The index after the last match.
(define string-search-backward
  (%optional-lambda (string-search-backward pattern s) ((end (string-length s)))
    (let ((matches (string-search-all pattern (substring s 0 end))))
      (and (pair? matches) (+ (last matches) (string-length pattern))))))

;; With a character, a set or a predicate it keeps empty pieces, as Guile does. With a string or
;; nothing it drops those at the ends, as Racket does.
(define string-split
  (case-lambda
    ((s) (string-tokenize s))
    ((s separator)
     (define (pieces next width)
       (let recur ((start 0))
         (let ((end (next start)))
           (if end
               (cons (substring s start end) (recur (+ end width)))
               (list (substring s start))))))
     (cond ((not (string? separator)) (pieces (lambda (start) (string-index s separator start)) 1))
           ((string-null? separator) (map string (string->list s)))
           (else
            (let ((all (pieces (lambda (start) (string-contains s separator start))
                               (string-length separator))))
              (reverse (drop-while string-null? (reverse (drop-while string-null? all))))))))))

;; MIT Scheme joins any values.
(define %extended-string
  (case-lambda
    ((x) (if (char? x) (string x) (%displayed x)))
    (items (if (every char? items) (list->string items) (%join-strings (map %displayed items))))))

(define (char- a b) (- (char->integer a) (char->integer b)))
(define (char-ascii? c) (%ascii? c))
(define char->digit
  (%optional-lambda (char->digit c) ((radix 10)) (string->number (string c) radix)))

(define digit->char
  (%optional-lambda (digit->char digit) ((radix 10))
    (and (< -1 digit radix) (string-ref (number->string digit radix) 0))))

(define (symbol-append . symbols) (string->symbol (%join-strings (map symbol->string symbols))))
(define (symbol<? a . more) (apply string<? (map symbol->string (cons a more))))

(define %symbols-generated 0)

;; Every symbol is interned, so the name has a character that ordinary names lack.
(define gensym
  (%optional-lambda (gensym) ((prefix "g"))
    (set! %symbols-generated (+ %symbols-generated 1))
    (string->symbol (string-append (%displayed prefix) "·" (number->string %symbols-generated)))))
