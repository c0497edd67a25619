;;; The derived forms that syntax-rules suits. Those with clauses or bindings are built into the
;;; expander, which can then say what is wrong with one and expand a long one in linear time.

(define-syntax when
  (syntax-rules ()
    ((_ test expression more ...) (if test (begin expression more ...)))))

(define-syntax unless
  (syntax-rules ()
    ((_ test expression more ...) (if test (%unspecified) (begin expression more ...)))))
