;; `...` and `_` are special by their binding where a macro is defined, not by their spelling.
(include "../show.inc")

(show (let ((... 2))
        (let-syntax ((swap (syntax-rules () ((_ x ...) (list ... x))))) (swap 1 3))))
(show (let ((_ 0))
        (let-syntax ((second (syntax-rules () ((second a _) _)))) (second 1 2))))
(show ((lambda (...)
         (define-syntax twice (syntax-rules () ((_) (list ... ...))))
         (twice))
       'dots))

;; A binding at the place of use changes nothing, nor does one that has ended.
(define-syntax listed (syntax-rules () ((_ x ...) (list x ...))))
(show (let ((... 3)) (listed 1 ... 2)))

;; An ellipsis that a macro inserts keeps its meaning.
(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ x (... ...)) (list x (... ...))))))))
(show (let ((... 4)) (define-lister all) (all 1 2 ...)))

;; A chosen ellipsis works whatever it is bound to.
(show (let ((etc 5) (... 6))
        (let-syntax ((all (syntax-rules etc () ((_ x etc) (list x etc ...))))) (all 1 2))))
