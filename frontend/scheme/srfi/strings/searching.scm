;;; SRFI 13: searching and comparing strings.

;; As `%optional-lambda`, with a range of the string `s` after the optional arguments.
(define-syntax %string-lambda
  (syntax-rules ()
    ((_ head (optional ...) (s start end) body ...)
     (%optional-lambda head (optional ... (start 0) (end (string-length s)))
       (%check-range start end (string-length s))
       (let () body ...)))))

;; A procedure of two strings, and then an optional range of each.
(define-syntax %two-string-lambda
  (syntax-rules ()
    ((_ head (a a-start a-end) (b b-start b-end) body ...)
     (%string-lambda head ((a-start 0) (a-end (string-length a))) (b b-start b-end)
       (%check-range a-start a-end (string-length a))
       body ...))))

;; `pattern` is a character, a set of them or a predicate.
(define-integrable (%char-matches? pattern c)
  (cond ((char? pattern) (char=? pattern c))
        ((char-set? pattern) (char-set-contains? pattern c))
        (else (pattern c))))

;; The first index of a range that passes `test`, or #f.
(define-syntax %first-index
  (syntax-rules ()
    ((_ (index start end) test)
     (let ((limit end))
       (let loop ((index start)) (and (< index limit) (if test index (loop (+ index 1)))))))))

(define-syntax %last-index
  (syntax-rules ()
    ((_ (index start end) test)
     (let ((limit start))
       (let loop ((index (- end 1))) (and (<= limit index) (if test index (loop (- index 1)))))))))

(define string-index
  (%string-lambda (string-index s pattern) () (s start end)
    (%first-index (i start end) (%char-matches? pattern (string-ref s i)))))

(define string-index-right
  (%string-lambda (string-index-right s pattern) () (s start end)
    (%last-index (i start end) (%char-matches? pattern (string-ref s i)))))

(define string-skip
  (%string-lambda (string-skip s pattern) () (s start end)
    (%first-index (i start end) (not (%char-matches? pattern (string-ref s i))))))

(define string-skip-right
  (%string-lambda (string-skip-right s pattern) () (s start end)
    (%last-index (i start end) (not (%char-matches? pattern (string-ref s i))))))

(define string-count
  (%string-lambda (string-count s pattern) () (s start end)
    (do ((i start (+ i 1))
         (total 0 (if (%char-matches? pattern (string-ref s i)) (+ total 1) total)))
        ((= i end) total))))

(define (string-null? s) (= (string-length s) 0))

(define string-every
  (%string-lambda (string-every pattern s) () (s start end)
    (every (lambda (c) (%char-matches? pattern c)) (string->list s start end))))

(define string-any
  (%string-lambda (string-any pattern s) () (s start end)
    (any (lambda (c) (%char-matches? pattern c)) (string->list s start end))))

;; A procedure of two strings, whose `result` may use how many characters they have the `same?` at
;; their start or end, and the size of the first.
(define-syntax %affix-lambda
  (syntax-rules ()
    ((_ self at-end? same? (common size) result)
     (%two-string-lambda (self a b) (a a-start a-end) (b b-start b-end)
       (let* ((size (- a-end a-start))
              (most (min size (- b-end b-start)))
              (common (or (%first-index (i 0 most)
                            (not (same? (string-ref a (if at-end? (- a-end i 1) (+ a-start i)))
                                        (string-ref b (if at-end? (- b-end i 1) (+ b-start i))))))
                          most)))
         result)))))

(define string-prefix-length (%affix-lambda string-prefix-length #f char=? (n size) n))
(define string-suffix-length (%affix-lambda string-suffix-length #t char=? (n size) n))
(define string-prefix-length-ci (%affix-lambda string-prefix-length-ci #f char-ci=? (n size) n))
(define string-suffix-length-ci (%affix-lambda string-suffix-length-ci #t char-ci=? (n size) n))
(define string-prefix? (%affix-lambda string-prefix? #f char=? (n size) (= n size)))
(define string-suffix? (%affix-lambda string-suffix? #t char=? (n size) (= n size)))
(define string-prefix-ci? (%affix-lambda string-prefix-ci? #f char-ci=? (n size) (= n size)))
(define string-suffix-ci? (%affix-lambda string-suffix-ci? #t char-ci=? (n size) (= n size)))

;; The search of Knuth, Morris and Pratt, in linear time.
(define (%search-string same? s start end pattern)
  (let* ((size (string-length pattern)) (borders (make-vector (+ size 1) 0)))
    (define (advance matched c)
      (cond ((same? c (string-ref pattern matched)) (+ matched 1))
            ((= matched 0) 0)
            (else (advance (vector-ref borders matched) c))))
    (%for-range (i 1 size)
      (vector-set! borders (+ i 1) (advance (vector-ref borders i) (string-ref pattern i))))
    (let loop ((i start) (matched 0))
      (cond ((= matched size) (- i size))
            ((= i end) #f)
            (else (loop (+ i 1) (advance matched (string-ref s i))))))))

(define string-contains
  (%two-string-lambda (string-contains s part) (s start end) (part from to)
    (%search-string char=? s start end (substring part from to))))

(define string-contains-ci
  (%two-string-lambda (string-contains-ci s part) (s start end) (part from to)
    (%search-string char-ci=? s start end (substring part from to))))

(define-syntax %compare-lambda
  (syntax-rules ()
    ((_ self common-length less?)
     (%two-string-lambda (self a b if-less if-equal if-greater) (a a-start a-end) (b b-start b-end)
       (let* ((common (common-length a b a-start a-end b-start b-end))
              (i (+ a-start common))
              (j (+ b-start common)))
         (cond ((= j b-end) (if (= i a-end) (if-equal i) (if-greater i)))
               ((or (= i a-end) (less? (string-ref a i) (string-ref b j))) (if-less i))
               (else (if-greater i))))))))

(define %string-order (%compare-lambda %string-order string-prefix-length char<?))
(define string-compare-ci (%compare-lambda string-compare-ci string-prefix-length-ci char-ci<?))

(define-syntax %relation-lambda
  (syntax-rules ()
    ((_ self holds?)
     (%two-string-lambda (self a b) (a a-start a-end) (b b-start b-end)
       (holds? (substring a a-start a-end) (substring b b-start b-end))))))

(define string= (%relation-lambda string= string=?))
(define string< (%relation-lambda string< string<?))
(define string> (%relation-lambda string> string>?))
(define string<= (%relation-lambda string<= string<=?))
(define string>= (%relation-lambda string>= string>=?))
(define string<> (%relation-lambda string<> (lambda (a b) (not (string=? a b)))))
(define string-ci= (%relation-lambda string-ci= string-ci=?))
(define string-ci< (%relation-lambda string-ci< string-ci<?))
(define string-ci> (%relation-lambda string-ci> string-ci>?))
(define string-ci<= (%relation-lambda string-ci<= string-ci<=?))
(define string-ci>= (%relation-lambda string-ci>= string-ci>=?))
(define string-ci<> (%relation-lambda string-ci<> (lambda (a b) (not (string-ci=? a b)))))

(define %extended-string-hash
  (%string-lambda (%extended-string-hash s) ((bound 0)) (s start end)
    (string-hash (substring s start end) (if (zero? bound) #x40000000 bound))))

(define (string-hash-ci s . options)
  (apply %extended-string-hash (string-map char-foldcase s) options))
