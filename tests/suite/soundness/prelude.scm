; What generated programs may use. A blank line parts the definitions, each needs only earlier ones,
; and every program gets its own copy of those that it mentions.

(define-record-type <point>%
  (make-point% x y) point?% (x point-x% set-point-x!%) (y point-y% set-point-y!%))

(define-record-type <box>%
  (make-box% item spare) box?% (item unbox% set-box!%) (spare box-spare%))

(define-record-type <node>%
  (make-node% left item right) node?% (left node-left%) (item node-item% set-node-item!%) (right node-right%))

(define-record-type <duo>% (make-duo% a b) duo?% (a duo-a%) (b duo-b%))

; Prints any value, even a cyclic one, as every Scheme does.
(define (portable-show% x)
  (let walk ((x x) (depth 3))
    (cond ((= depth 0) (display "_"))
          ((pair? x) (display "(") (walk (car x) (- depth 1)) (display " ") (walk (cdr x) depth))
          ((vector? x) (display "#") (walk (vector->list x) depth))
          ((and (number? x) (inexact? x)) (display "~") (write (if (finite? x) (exact x) (nan? x))))
          ((or (number? x) (symbol? x) (string? x) (char? x) (boolean? x) (null? x)) (display x))
          (else (display "?"))))
  (newline))

(define (show% x) (write x) (newline))

; These three are not inlined, so their callers keep a call and gain no way out.
(define (tell% n x) (when (> n 0) (tell% (- n 1) x) (write x) (newline)))

(define (repeat% n thunk) (when (> n 0) (repeat% (- n 1) thunk) (thunk)))

(define (hide% n a b) (if (> n 0) (let ((x (hide% (- n 1) b a))) (if (> n 9) (newline)) x) a))

(define (describe% e) (if (error-object? e) (cons (error-object-message e) (error-object-irritants e)) e))

(define (thrown?% e tag) (and (pair? e) (eq? (car e) tag)))

(define resume% #f)

(define allowance% 12)

(define (spend%) (set! allowance% (- allowance% 1)) (>= allowance% 0))

(define phase% #f)

(define (flip%) (set! phase% (not phase%)) phase%)

(define (same% x) x)

(define (choose% test a b) (if test a b))

(define (twice% f x) (f (f x)))

(define (compose% f g) (lambda (x) (f (g x))))

(define (short% items) (if (> (length items) 6) (list-tail items (- (length items) 4)) items))

(define (brief% text) (if (> (string-length text) 8) (string-copy text 0 3) text))

(define (first% items otherwise) (if (pair? items) (car items) otherwise))

(define (last% first . others) (if (null? others) first (apply last% others)))

(define (map% f items) (if (null? items) '() (let ((x (f (car items)))) (cons x (map% f (cdr items))))))

(define (fold% f total items) (if (null? items) total (fold% f (f (car items) total) (cdr items))))

(define (reverse% items tail) (if (null? items) tail (reverse% (cdr items) (cons (car items) tail))))

(define (append% a b) (if (null? a) b (cons (car a) (append% (cdr a) b))))

(define (keep% keep? items)
  (cond ((null? items) items)
        ((keep? (car items)) (cons (car items) (keep% keep? (cdr items))))
        (else (keep% keep? (cdr items)))))

(define (build% n f) (if (= n 0) '() (let ((x (f n))) (cons x (build% (- n 1) f)))))

(define (insert% x items)
  (if (or (null? items) (< x (car items))) (cons x items) (cons (car items) (insert% x (cdr items)))))

(define (split% items)
  (if (null? items)
      (values '() '())
      (let-values (((a b) (split% (cdr items)))) (values (cons (car items) b) a))))

(define (graft% tree path x)
  (cond ((not tree) (make-node% #f x #f))
        ((odd? path) (make-node% (graft% (node-left% tree) (quotient path 2) x) (node-item% tree) (node-right% tree)))
        (else (make-node% (node-left% tree) (node-item% tree) (graft% (node-right% tree) (quotient path 2) x)))))

(define (tree-map% f tree)
  (and tree (make-node% (tree-map% f (node-left% tree)) (f (node-item% tree)) (tree-map% f (node-right% tree)))))

; Allocates enough that a paranoid build collects.
(define (churn% n) (length (reverse (make-list n n))))

; Objects that are made once, and a global that is overwritten.
(define twig% (make-node% #f 0 #f))

(define held% #f)

(define reserve% 150)

(define (spend-more%) (set! reserve% (- reserve% 1)) (>= reserve% 0))

(define blank% (make-duo% '() 0))

(define void-row% (vector '() 0))
