;;; SRFI 14: sets of characters.
;;;
;;; A set is its `bounds`: the ascending codes at which membership flips. One that is defined by a
;;; property of Unicode has a `test` instead, and finds its bounds only if they are asked for.

(define-record-type <char-set>
  (%make-char-set bounds test)
  char-set?
  (bounds %known-bounds %set-known-bounds!)
  (test %char-set-test))

(define (%char-set-where test) (%make-char-set #f test))
(define (%char-set-of bounds) (%make-char-set bounds #f))

(define (%bounds set)
  (unless (%known-bounds set)
    (%set-known-bounds!
     set
     (let scan ((code 0) (inside? #f))
       (cond ((= code #x110000) (if inside? (list code) '()))
             ((eq? inside?
                   (and (%scalar-value? code) ((%char-set-test set) (integer->char code)) #t))
              (scan (+ code 1) inside?))
             (else (cons code (scan (+ code 1) (not inside?))))))))
  (%known-bounds set))

(define (char-set-contains? set c)
  (let ((code (char->integer c)) (test (%char-set-test set)))
    (if test
        (and (test c) #t)
        (let loop ((bounds (%known-bounds set)) (inside? #f))
          (if (and (pair? bounds) (<= (car bounds) code))
              (loop (cdr bounds) (not inside?))
              inside?)))))

;; The characters for which `(keep? in-a? in-b?)`, which is false if they are in neither.
(define (%combine-char-sets keep? a b)
  (if (and (%known-bounds a) (%known-bounds b))
      (%char-set-of
       (let merge ((as (%bounds a)) (in-a? #f) (bs (%bounds b)) (in-b? #f) (inside? #f))
         (if (and (null? as) (null? bs))
             '()
             (let* ((code (min (if (pair? as) (car as) #x110000) (if (pair? bs) (car bs) #x110000)))
                    (a-flips? (and (pair? as) (= (car as) code)))
                    (b-flips? (and (pair? bs) (= (car bs) code)))
                    (in-a? (not (eq? in-a? a-flips?)))
                    (in-b? (not (eq? in-b? b-flips?)))
                    (kept? (keep? in-a? in-b?))
                    (rest (merge (if a-flips? (cdr as) as) in-a? (if b-flips? (cdr bs) bs) in-b?
                                 kept?)))
               (if (eq? kept? inside?) rest (cons code rest))))))
      (%char-set-where (lambda (c) (keep? (char-set-contains? a c) (char-set-contains? b c))))))

(define (%fold-char-sets keep? first others)
  (%fold-list (set others) (result first) (%combine-char-sets keep? result set)))

(define (char-set-union . sets) (%fold-char-sets (lambda (a b) (or a b)) char-set:empty sets))
(define (char-set-intersection . sets)
  (%fold-char-sets (lambda (a b) (and a b)) char-set:full sets))
(define (char-set-xor . sets) (%fold-char-sets (lambda (a b) (not (eq? a b))) char-set:empty sets))
(define (char-set-difference set . sets) (%fold-char-sets (lambda (a b) (and a (not b))) set sets))
(define (char-set-complement set) (char-set-difference char-set:full set))

(define (char-set-diff+intersection set . sets)
  (let ((others (apply char-set-union sets)))
    (values (char-set-difference set others) (char-set-intersection set others))))

(define (char-set-adjoin set . chars) (list->char-set chars set))
(define (char-set-delete set . chars) (char-set-difference set (list->char-set chars)))

(define list->char-set
  (case-lambda
    ((chars)
     (%char-set-of
      (%fold-list (code (list-sort > (map char->integer chars))) (bounds '())
        (if (and (pair? bounds) (<= (car bounds) (+ code 1)))
            (cons code (cdr bounds))
            (cons* code (+ code 1) bounds)))))
    ((chars base) (char-set-union (list->char-set chars) base))))

(define (char-set . chars) (list->char-set chars))
(define (char-set-copy set) (%make-char-set (%known-bounds set) (%char-set-test set)))

(define string->char-set
  (%optional-lambda (string->char-set s) ((base char-set:empty))
    (list->char-set (string->list s) base)))

(define ucs-range->char-set
  (%optional-lambda (ucs-range->char-set start end) ((strict? #f) (base char-set:empty))
    (unless (<= 0 start end) (%fail "the range is out of order:" (list start end)))
    (when (and strict? (< #x110000 end)) (%fail "there is no character with the code" (- end 1)))
    (let* ((end (min end #x110000)) (range (%char-set-of (if (< start end) (list start end) '()))))
      (char-set-union (char-set-intersection range) base))))

(define (->char-set x)
  (cond ((char-set? x) x) ((char? x) (char-set x)) (else (string->char-set x))))

(define char-set-filter
  (%optional-lambda (char-set-filter wanted? set) ((base char-set:empty))
    (list->char-set (filter wanted? (char-set->list set)) base)))

(define char-set-unfold
  (%optional-lambda (char-set-unfold stop? element next seed) ((base char-set:empty))
    (list->char-set (unfold stop? element next seed) base)))

(define (char-set->list set)
  (let recur ((bounds (%bounds set)))
    (if (pair? bounds)
        (append (%range->list (code (car bounds) (cadr bounds)) (integer->char code))
                (recur (cddr bounds)))
        '())))

(define (char-set->string set) (list->string (char-set->list set)))
(define (char-set-size set) (%fold-list (code (%bounds set)) (size 0) (- code size)))
(define (char-set-fold f initial set) (fold f initial (char-set->list set)))
(define (char-set-for-each f set) (for-each f (char-set->list set)))
(define (char-set-map f set) (list->char-set (map f (char-set->list set))))
(define (char-set-count wanted? set) (count wanted? (char-set->list set)))
(define (char-set-every test set) (every test (char-set->list set)))
(define (char-set-any test set) (any test (char-set->list set)))

(define (char-set= . sets)
  (or (null? sets) (every (lambda (a b) (equal? (%bounds a) (%bounds b))) sets (cdr sets))))

(define (char-set<= . sets)
  (or (null? sets)
      (every (lambda (a b) (null? (%bounds (char-set-difference a b)))) sets (cdr sets))))

(define char-set-hash
  (%optional-lambda (char-set-hash set) ((bound 0))
    (if (zero? bound) (hash (%bounds set)) (hash (%bounds set) bound))))

;; A cursor is the bounds of the characters that remain.
(define (char-set-cursor set) (%bounds set))
(define (end-of-char-set? cursor) (null? cursor))
(define (char-set-ref set cursor) (integer->char (car cursor)))

(define (char-set-cursor-next set cursor)
  (let ((code (+ (car cursor) 1)))
    (if (< code (cadr cursor)) (cons code (cdr cursor)) (cddr cursor))))

(define char-set:empty (%char-set-of '()))
(define char-set:full (%char-set-of '(0 #xd800 #xe000 #x110000)))
(define char-set:ascii (%char-set-of '(0 128)))
(define char-set:iso-control (%char-set-of '(0 32 127 160)))
(define char-set:hex-digit (%char-set-of '(48 58 65 71 97 103)))
(define char-set:lower-case (%char-set-where char-lower-case?))
(define char-set:upper-case (%char-set-where char-upper-case?))
(define char-set:letter (%char-set-where char-alphabetic?))
(define char-set:digit (%char-set-where char-numeric?))
(define char-set:whitespace (%char-set-where char-whitespace?))
(define char-set:letter+digit (char-set-union char-set:letter char-set:digit))
(define char-set:graphic
  (char-set-difference char-set:full char-set:whitespace char-set:iso-control))
(define char-set:printing (char-set-union char-set:graphic char-set:whitespace))
(define char-set:punctuation (string->char-set "!\"#%&'()*,-./:;?@[\\]_{}¡§«¶·»¿"))
(define char-set:symbol (string->char-set "$+<=>^`|~¢£¤¥¦¨©¬®¯°±´¸×÷"))
(define char-set:blank (string->char-set "\t \xa0;"))
(define char-set:title-case (string->char-set "\x1c5;\x1c8;\x1cb;\x1f2;"))
