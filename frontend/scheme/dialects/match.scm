;;; Pattern matching in the style of Wright's `match`, as Guile's `(ice-9 match)` has it.

(define-syntax match
  (syntax-rules ()
    ((_ subject clause ...) (let ((x subject)) (%match-clauses x clause ...)))))

(define-syntax match-lambda
  (syntax-rules ()
    ((_ clause ...) (lambda (x) (%match-clauses x clause ...)))))

(define-syntax match-lambda*
  (syntax-rules ()
    ((_ clause ...) (lambda x (%match-clauses x clause ...)))))

(define-syntax match-let
  (syntax-rules ()
    ((_ ((pattern value) ...) body ...) (match (list value ...) ((pattern ...) body ...)))
    ((_ loop ((pattern value) ...) body ...)
     ((rec loop (match-lambda* ((pattern ...) body ...))) value ...))))

(define-syntax match-let*
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((pattern value) more ...) body ...)
     (match value (pattern (match-let* (more ...) body ...))))))

(define-syntax %match-clauses
  (syntax-rules (=>)
    ((_ x) (%fail "no pattern matches" x))
    ((_ x (pattern (=> next) body ...) clause ...)
     (let ((next (lambda () (%match-clauses x clause ...))))
       (%match x pattern () (%match-body (let () body ...)) (next))))
    ((_ x (pattern body ...) clause ...)
     (%match-clauses x (pattern (=> next) body ...) clause ...))))

(define-syntax %match-body (syntax-rules () ((_ body names) body)))

;; Matches the variable `x`. `names` are the pattern variables so far. On success it expands to the
;; macro use `(k ::: names)`, with the new variables added, and on failure to `no`.
(define-syntax %match
  (syntax-rules ::: (_ quote quasiquote ? = and or not ...)
    ((self x _ names (k :::) no) (k ::: names))
    ((self x (quote datum) names (k :::) no) (if (equal? x 'datum) (k ::: names) no))
    ((self x (quasiquote template) names k no) (%match-template x template names k no))
    ((self x (? test pattern :::) names k no)
     (if (test x) (%match x (and pattern :::) names k no) no))
    ((self x (= f pattern) names k no) (let ((y (f x))) (%match y pattern names k no)))
    ((self x (and) names (k :::) no) (k ::: names))
    ((self x (and pattern more :::) names k no)
     (%match x pattern names (%match-next x (and more :::) k no) no))
    ((self x (or) names k no) no)
    ((self x (or pattern more :::) names k no)
     (let ((others (lambda () (%match x (or more :::) names k no))))
       (%match x pattern names k (others))))
    ((self x (not pattern) names (k :::) no)
     (if (%match x pattern names (%match-body #t) #f) no (k ::: names)))
    ((self x (pattern ... after :::) names k no)
     (if (and (list? x) (<= (length '(after :::)) (length x)))
         (receive (front back) (split-at x (- (length x) (length '(after :::))))
           (%match-variables pattern ()
                             (%match-each front pattern names (%match-next back (after :::) k no)
                                          no)))
         no))
    ((self x (head . tail) names k no)
     (if (pair? x)
         (let ((a (car x)) (b (cdr x))) (%match a head names (%match-next b tail k no) no))
         no))
    ((self x #(pattern :::) names k no)
     (if (vector? x) (let ((y (vector->list x))) (%match y (pattern :::) names k no)) no))
    ((self x atom (name :::) (k :::) no)
     (%if-new-variable atom (name :::)
       (let ((atom x)) (k ::: (name ::: atom)))
       (if (equal? x (%if-new-variable atom () atom 'atom)) (k ::: (name :::)) no)))))

(define-syntax %match-next
  (syntax-rules () ((_ x pattern k no names) (%match x pattern names k no))))

;; Only an identifier that is no literal matches anything at all.
(define-syntax %if-new-variable
  (syntax-rules ()
    ((_ atom known yes no)
     (let-syntax ((test (syntax-rules ::: known ((_ atom a b) a) ((_ other a b) b))))
       (test anything yes no)))))

(define-syntax %match-template
  (syntax-rules ::: (unquote unquote-splicing ...)
    ((_ x (unquote pattern) names k no) (%match x pattern names k no))
    ((_ x ((unquote-splicing pattern)) names k no) (%match x pattern names k no))
    ((_ x (head ... after :::) names k no) (%match x (`head ... `after :::) names k no))
    ((_ x (head . tail) names k no)
     (%match x (and (? pair?) (= car `head) (= cdr `tail)) names k no))
    ((_ x datum names k no) (%match x 'datum names k no))))

;; Each `new` variable of a repeated pattern is bound to the list of its matches.
(define-syntax %match-each
  (syntax-rules ()
    ((_ items pattern (name ...) (k ...) no (new ...))
     (let ((rows (map (lambda (x) (%match x pattern () (%match-body (list new ...)) #f)) items)))
       (if (memq #f rows)
           no
           (apply (lambda (new ...) (k ... (name ... new ...)))
                  (if (null? rows) (map (lambda (one) '()) '(new ...)) (apply map list rows))))))))

;; Expands to `(k ::: names)`, with the variables of a pattern added to `names`.
(define-syntax %match-variables
  (syntax-rules ::: (_ quote quasiquote unquote unquote-splicing ? = and or not ...)
    ((self _ names (k :::)) (k ::: names))
    ((self ... names (k :::)) (k ::: names))
    ((self (quote datum) names (k :::)) (k ::: names))
    ((self (not pattern) names (k :::)) (k ::: names))
    ((self (quasiquote (unquote pattern)) names k) (%match-variables pattern names k))
    ((self (quasiquote (unquote-splicing pattern)) names k) (%match-variables pattern names k))
    ((self (quasiquote (head . tail)) names k) (%match-variables (`head `tail) names k))
    ((self (quasiquote datum) names (k :::)) (k ::: names))
    ((self (? test . patterns) names k) (%match-variables patterns names k))
    ((self (= f pattern) names k) (%match-variables pattern names k))
    ((self (and . patterns) names k) (%match-variables patterns names k))
    ((self (or . patterns) names k) (%match-variables patterns names k))
    ((self (head . tail) names k) (%match-variables head names (%more-variables tail k)))
    ((self #(pattern :::) names k) (%match-variables (pattern :::) names k))
    ((self atom (name :::) (k :::))
     (%if-new-variable atom (name :::) (k ::: (name ::: atom)) (k ::: (name :::))))))

(define-syntax %more-variables
  (syntax-rules () ((_ pattern k names) (%match-variables pattern names k))))
