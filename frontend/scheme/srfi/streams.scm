;;; SRFI 41: streams. A stream is a promise of the empty list, or of a node whose element is a
;;; promise too. The names that SICP's streams also have go by `%lazy-` here.

(define-record-type <stream> (%make-stream promise) %lazy-stream? (promise %stream-promise))
(define-record-type <stream-node> (%make-node head tail) %node? (head %node-head) (tail %node-tail))

(define-syntax %lazily
  (syntax-rules ()
    ((_ stream) (%make-stream (delay-force (%stream-promise stream))))))

(define stream-null (%make-stream (make-promise '())))

(define-syntax %lazy-cons
  (syntax-rules ()
    ((_ head tail) (%make-stream (make-promise (%make-node (delay head) (%lazily tail)))))))

(define-syntax stream-lambda
  (syntax-rules ()
    ((_ formals body ...) (lambda formals (%lazily (let () body ...))))))

(define-syntax define-stream
  (syntax-rules ()
    ((_ (name . formals) body ...) (define name (stream-lambda formals body ...)))))

(define-syntax stream-let
  (syntax-rules ()
    ((_ loop ((name value) ...) body ...)
     (let loop ((name value) ...) (%lazily (let () body ...))))))

(define-syntax %lazy-stream
  (syntax-rules ()
    ((_) stream-null)
    ((_ x more ...) (%lazy-cons x (%lazy-stream more ...)))))

(define (%lazy-null? s) (and (%lazy-stream? s) (null? (force (%stream-promise s)))))
(define (%lazy-pair? s) (and (%lazy-stream? s) (%node? (force (%stream-promise s)))))

(define (%first-node s)
  (let ((node (force (%stream-promise s)))) (if (%node? node) node (%fail "the stream is empty"))))

(define (%lazy-car s) (force (%node-head (%first-node s))))
(define (%lazy-cdr s) (%node-tail (%first-node s)))

(define (%list->lazy items)
  (stream-let recur ((items items))
    (if (null-list? items) stream-null (%lazy-cons (car items) (recur (cdr items))))))

(define port->stream
  (%optional-lambda (port->stream) ((port (current-input-port)))
    (stream-let recur ()
      (let ((c (read-char port))) (if (eof-object? c) stream-null (%lazy-cons c (recur)))))))

(define %lazy->list
  (case-lambda
    ((s) (reverse (stream-fold xcons '() s)))
    ((count s) (%lazy->list (stream-take count s)))))

(define (%lazy-append . streams) (stream-concat (%list->lazy streams)))

(define (stream-concat streams)
  (stream-let recur ((s stream-null) (streams streams))
    (cond ((not (%lazy-null? s)) (%lazy-cons (%lazy-car s) (recur (%lazy-cdr s) streams)))
          ((%lazy-null? streams) stream-null)
          (else (recur (%lazy-car streams) (%lazy-cdr streams))))))

(define (stream-constant . items)
  (if (null? items) stream-null (%list->lazy (apply circular-list items))))

(define (stream-take count s)
  (%check-count count)
  (stream-let recur ((count count) (s s))
    (if (or (= count 0) (%lazy-null? s))
        stream-null
        (%lazy-cons (%lazy-car s) (recur (- count 1) (%lazy-cdr s))))))

(define (stream-drop count s)
  (%check-count count)
  (stream-let recur ((count count) (s s))
    (if (or (= count 0) (%lazy-null? s)) s (recur (- count 1) (%lazy-cdr s)))))

(define (stream-take-while wanted? s)
  (stream-let recur ((s s))
    (if (or (%lazy-null? s) (not (wanted? (%lazy-car s))))
        stream-null
        (%lazy-cons (%lazy-car s) (recur (%lazy-cdr s))))))

(define (stream-drop-while wanted? s)
  (stream-let recur ((s s))
    (if (or (%lazy-null? s) (not (wanted? (%lazy-car s)))) s (recur (%lazy-cdr s)))))

(define (%lazy-filter wanted? s)
  (stream-let recur ((s s))
    (cond ((%lazy-null? s) s)
          ((wanted? (%lazy-car s)) (%lazy-cons (%lazy-car s) (recur (%lazy-cdr s))))
          (else (recur (%lazy-cdr s))))))

(define (stream-fold f state s)
  (if (%lazy-null? s) state (stream-fold f (f state (%lazy-car s)) (%lazy-cdr s))))

(define (stream-scan f state s)
  (stream-let recur ((state state) (s s))
    (%lazy-cons state
                (if (%lazy-null? s) stream-null (recur (f state (%lazy-car s)) (%lazy-cdr s))))))

(define (%lazy-map f s . more)
  (stream-let recur ((streams (cons s more)))
    (if (any %lazy-null? streams)
        stream-null
        (%lazy-cons (apply f (map %lazy-car streams)) (recur (map %lazy-cdr streams))))))

(define (%lazy-for-each f s . more)
  (let loop ((streams (cons s more)))
    (unless (any %lazy-null? streams)
      (apply f (map %lazy-car streams))
      (loop (map %lazy-cdr streams)))))

(define (stream-zip s . more) (apply %lazy-map list s more))
(define (%lazy-ref s index) (%lazy-car (stream-drop index s)))
(define (%lazy-reverse s) (%lazily (%list->lazy (stream-fold xcons '() s))))

(define (%lazy-length s)
  (do ((s s (%lazy-cdr s)) (count 0 (+ count 1))) ((%lazy-null? s) count)))

(define (stream-iterate f x) (stream-let recur ((x x)) (%lazy-cons x (recur (f x)))))

(define stream-from
  (%optional-lambda (stream-from first) ((step 1)) (stream-iterate (lambda (x) (+ x step)) first)))

(define stream-range
  (%optional-lambda (stream-range first past) ((step (if (< first past) 1 -1)))
    (stream-take-while (lambda (x) (if (positive? step) (< x past) (> x past)))
                       (stream-from first step))))

(define (stream-unfold element continue? next seed)
  (%lazy-map element (stream-take-while continue? (stream-iterate next seed))))

;; After the seed, each result of `generate` is a list of one element, #f, or () at the end.
(define (stream-unfolds generate seed)
  (let ((rows (stream-let recur ((seed seed))
                (receive (next . results) (generate seed) (%lazy-cons results (recur next))))))
    (define (column index)
      (stream-let recur ((rows rows))
        (let ((result (list-ref (%lazy-car rows) index)))
          (cond ((pair? result) (%lazy-cons (car result) (recur (%lazy-cdr rows))))
                ((null? result) stream-null)
                (else (recur (%lazy-cdr rows)))))))
    (apply values (list-tabulate (length (%lazy-car rows)) column))))

(define-syntax stream-of
  (syntax-rules ()
    ((_ element clause ...) (%stream-of element stream-null clause ...))))

;; The elements that the clauses give, and then `rest`.
(define-syntax %stream-of
  (syntax-rules (in is)
    ((_ element rest) (%lazy-cons element rest))
    ((_ element rest (name in source) clause ...)
     (stream-let recur ((s source))
       (if (%lazy-null? s)
           rest
           (let ((name (%lazy-car s))) (%stream-of element (recur (%lazy-cdr s)) clause ...)))))
    ((_ element rest (name is value) clause ...)
     (let ((name value)) (%stream-of element rest clause ...)))
    ((_ element rest test clause ...) (if test (%stream-of element rest clause ...) rest))))

(define-syntax stream-match
  (syntax-rules ()
    ((_ stream) (%fail "no pattern matches the stream"))
    ((_ stream (pattern result) clause ...) (stream-match stream (pattern #t result) clause ...))
    ((_ stream (pattern test result) clause ...)
     (let* ((s stream) (next (lambda () (stream-match s clause ...))))
       (%match-stream s pattern (if test result (next)) (next))))))

(define-syntax %match-stream
  (syntax-rules (_)
    ((self s () yes no) (if (%lazy-null? s) yes no))
    ((self s _ yes no) yes)
    ((self s (_ . rest) yes no)
     (if (%lazy-pair? s) (let ((tail (%lazy-cdr s))) (%match-stream tail rest yes no)) no))
    ((self s (name . rest) yes no)
     (if (%lazy-pair? s)
         (let ((name (%lazy-car s)) (tail (%lazy-cdr s))) (%match-stream tail rest yes no))
         no))
    ((self s name yes no) (let ((name s)) yes))))
