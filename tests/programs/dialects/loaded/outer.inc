(load "inner")
(load "helper.inc")
(define-syntax twice (syntax-rules () ((_ x) (* 2 x))))
