;;; SRFI 13: making strings, and walking over them.

(define (string-tabulate f size) (list->string (list-tabulate size f)))
(define (reverse-list->string chars) (list->string (reverse chars)))
(define (string-concatenate strings) (%join-strings strings))

(define string-concatenate-reverse
  (%optional-lambda (string-concatenate-reverse strings) ((final "") (end (string-length final)))
    (%join-strings (reverse (cons (substring final 0 end) strings)))))

(define string-join
  (%optional-lambda (string-join strings) ((separator " ") (grammar 'infix))
    (let ((prefixed (append-map (lambda (s) (list separator s)) strings)))
      (%join-strings
       (cond ((not (memq grammar '(infix strict-infix prefix suffix)))
              (%fail "expected infix, strict-infix, prefix or suffix, got" grammar))
             ((eq? grammar 'prefix) prefixed)
             ((null? strings)
              (if (eq? grammar 'strict-infix) (%fail "there are no strings to join") '()))
             ((eq? grammar 'suffix) (append (cdr prefixed) (list separator)))
             (else (cdr prefixed)))))))

(define (string-take s count) (substring s 0 count))
(define (string-drop s count) (substring s count))
(define (string-take-right s count) (substring s (- (string-length s) count)))
(define (string-drop-right s count) (substring s 0 (- (string-length s) count)))

(define string-pad
  (%string-lambda (string-pad s size) ((fill #\space)) (s start end)
    (let ((kept (min size (- end start))))
      (string-append (make-string (- size kept) fill) (substring s (- end kept) end)))))

(define string-pad-right
  (%string-lambda (string-pad-right s size) ((fill #\space)) (s start end)
    (let ((kept (min size (- end start))))
      (string-append (substring s start (+ start kept)) (make-string (- size kept) fill)))))

(define string-trim
  (%string-lambda (string-trim s) ((pattern char-whitespace?)) (s start end)
    (substring s (or (string-skip s pattern start end) end) end)))

(define string-trim-right
  (%string-lambda (string-trim-right s) ((pattern char-whitespace?)) (s start end)
    (let ((last (string-skip-right s pattern start end)))
      (substring s start (if last (+ last 1) start)))))

(define string-trim-both
  (%string-lambda (string-trim-both s) ((pattern char-whitespace?)) (s start end)
    (string-trim (string-trim-right s pattern start end) pattern)))

(define string-titlecase
  (%string-lambda (string-titlecase s) () (s start end)
    (string-tabulate
     (lambda (i)
       (let ((c (string-ref s (+ start i))))
         (if (and (< 0 i) (char-alphabetic? (string-ref s (+ start i -1))))
             (char-downcase c)
             (char-upcase c))))
     (- end start))))

(define %extended-string-upcase
  (%string-lambda (%extended-string-upcase s) () (s start end)
    (string-upcase (substring s start end))))

(define %extended-string-downcase
  (%string-lambda (%extended-string-downcase s) () (s start end)
    (string-downcase (substring s start end))))

;; After the string, R7RS takes more strings and SRFI 13 a range.
(define (%extended-string-map f s . more)
  (if (every string? more) (apply string-map f s more) (string-map f (apply substring s more))))

(define (%extended-string-for-each f s . more)
  (if (every string? more)
      (apply string-for-each f s more)
      (string-for-each f (apply substring s more))))

(define string-for-each-index
  (%string-lambda (string-for-each-index f s) () (s start end) (%for-range (i start end) (f i))))

(define string-map!
  (%string-lambda (string-map! f s) () (s start end)
    (%for-range (i start end) (string-set! s i (f (string-ref s i))))))

(define (string-upcase! s . range) (apply string-map! char-upcase s range))
(define (string-downcase! s . range) (apply string-map! char-downcase s range))

(define string-titlecase!
  (%string-lambda (string-titlecase! s) () (s start end)
    (string-copy! s start (string-titlecase s start end))))

(define string-reverse
  (%string-lambda (string-reverse s) () (s start end)
    (reverse-list->string (string->list s start end))))

(define string-reverse!
  (%string-lambda (string-reverse! s) () (s start end)
    (string-copy! s start (string-reverse s start end))))

(define string-fold
  (%string-lambda (string-fold f initial s) () (s start end)
    (do ((i start (+ i 1)) (state initial (f (string-ref s i) state))) ((= i end) state))))

(define string-fold-right
  (%string-lambda (string-fold-right f initial s) () (s start end)
    (do ((i (- end 1) (- i 1)) (state initial (f (string-ref s i) state))) ((< i start) state))))

(define string-unfold
  (%optional-lambda (string-unfold stop? element next seed) ((base "") (final (lambda (seed) "")))
    (string-append
     base
     (list->string (unfold stop? element next seed (lambda (seed) (string->list (final seed))))))))

(define string-unfold-right
  (%optional-lambda (string-unfold-right stop? element next seed)
      ((base "") (final (lambda (seed) "")))
    (string-reverse (string-unfold stop? element next seed (string-reverse base)
                                   (lambda (seed) (string-reverse (final seed)))))))

(define xsubstring
  (%optional-lambda (xsubstring s from) ((to #f) (start 0) (end (string-length s)))
    (let* ((period (substring s start end)) (size (string-length period)))
      (string-tabulate (lambda (i) (string-ref period (modulo (+ from i) size)))
                       (if to (- to from) size)))))

(define (string-xcopy! to at s from . options)
  (string-copy! to at (apply xsubstring s from options)))

(define string-replace
  (%string-lambda (string-replace s new from to) () (new start end)
    (%check-range from to (string-length s))
    (string-append (substring s 0 from) (substring new start end) (substring s to))))

(define string-tokenize
  (%string-lambda (string-tokenize s) ((pattern char-set:graphic)) (s start end)
    (let recur ((start start))
      (let ((first (string-index s pattern start end)))
        (if first
            (let ((after (or (string-skip s pattern first end) end)))
              (cons (substring s first after) (recur after)))
            '())))))

;; An early text of the SRFI had the string first, and programs use both orders.
(define (%filter-string keep? pattern s range)
  (if (string? pattern)
      (%filter-string keep? (if (string? s) (string->char-set s) s) pattern range)
      (list->string (filter (lambda (c) (eq? keep? (and (%char-matches? pattern c) #t)))
                            (apply string->list s range)))))

(define (string-filter pattern s . range) (%filter-string #t pattern s range))
(define (string-delete pattern s . range) (%filter-string #f pattern s range))
