;;; Shapes of argument lists that many procedures share, and the checks that no primitive makes.

(define-integrable (%check-count count)
  (unless (and (%fixnum? count) (%fx<= 0 count))
    (%fail "expected a non-negative exact integer, got" count)))

(define-integrable (%check-procedure x)
  (unless (procedure? x) (%fail "expected a procedure, got" x)))

(define-integrable (%fx-between? low x high)
  (and (%fx<= low x) (%fx<= x high)))

(define-integrable (%check-range start end length)
  (unless (and (%fixnum? end) (%fx-between? 0 end length))
    (%fail "the end index is out of range:" end))
  (unless (and (%fixnum? start) (%fx-between? 0 start end))
    (%fail "the start index is out of range:" start)))

;; Checks that `count` elements fit from index `at` of a sequence of this length.
(define-integrable (%check-room at count length)
  (unless (and (%fixnum? at) (%fx-between? 0 at (%fx- length count)))
    (%fail "the elements do not fit at index" at)))

;; The procedure `self`, whose last two arguments are an optional range within `length`.
(define-syntax %range-lambda
  (syntax-rules ()
    ((_ (self arg ...) (start end length) body ...)
     (case-lambda
       ((arg ...) (self arg ... 0 length))
       ((arg ... start) (self arg ... start length))
       ((arg ... start end) (%check-range start end length) (let () body ...))))))

;; A comparison of any number of arguments. It checks them all, even once the answer is known.
(define-syntax %chain-lambda
  (syntax-rules ()
    ((_ holds?)
     (case-lambda
       ((a b) (holds? a b))
       ((a) (holds? a a) #t)
       ((a . rest)
        (let loop ((a a) (rest rest) (all? #t))
          (if (pair? rest)
              (loop (car rest) (cdr rest) (and (holds? a (car rest)) all?))
              all?)))))))

(define-integrable (%both a b) (and a b))

(define-syntax %chain-of-three
  (syntax-rules ()
    ((_ holds? a b c) (let ((x a) (y b) (z c)) (%both (holds? x y) (holds? y z))))))

;; Combines any number of arguments from the left. `short` are the clauses for fewer than two.
(define-syntax %fold-lambda
  (syntax-rules ()
    ((_ combine short ...)
     (case-lambda
       ((a b) (combine a b))
       short ...
       ((a b . rest)
        (let loop ((result (combine a b)) (rest rest))
          (if (pair? rest) (loop (combine result (car rest)) (cdr rest)) result)))))))

;; Runs `body` for each index from `start` up to `end`.
(define-syntax %for-range
  (syntax-rules ()
    ((_ (index start end) body ...)
     (let ((limit end))
       (let loop ((index start))
         (when (%fx< index limit)
           body ...
           (loop (%fx+ index 1))))))))

;; The list of `element` for each index from `start` up to `end`, computed from the last.
(define-syntax %range->list
  (syntax-rules ()
    ((_ (index start end) element)
     (let loop ((after end) (result '()))
       (if (%fx< start after)
           (let ((index (%fx- after 1))) (loop index (cons element result)))
           result)))))

;; Yields `result` if `tail`, which is no pair, properly ends `whole`.
(define-syntax %at-end
  (syntax-rules ()
    ((_ tail whole result) (if (null? tail) result (%fail "expected a list, got" whole)))
    ;; Naming only the tail lets the collector free the pairs that a long loop has passed.
    ((_ tail result) (if (null? tail) result (%fail "expected a list, but it ends in" tail)))))

;; Updates `state` to `next` for each `element` of a list, and yields the last state.
(define-syntax %fold-list
  (syntax-rules ()
    ((_ (element items) (state initial) next)
     (let loop ((tail items) (state initial))
       (if (pair? tail)
           (let ((element (car tail))) (loop (cdr tail) next))
           (%at-end tail state))))))

;; The procedure `self`, whose last arguments are optional. A default may use earlier arguments.
(define-syntax %optional-lambda
  (syntax-rules ()
    ((_ (self arg ...) optional body ...) (%optional-clauses (self arg ...) optional () body ...))))

(define-syntax %optional-clauses
  (syntax-rules ()
    ((_ (self arg ...) () (clause ...) body ...) (case-lambda clause ... ((arg ...) body ...)))
    ((_ (self arg ...) ((name default) more ...) (clause ...) body ...)
     (%optional-clauses (self arg ... name) (more ...)
                        (clause ... ((arg ...) (self arg ... default)))
       body ...))))
