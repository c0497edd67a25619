;; Nested and repeated loads, with and without `.scm`. loaded/outer.inc loads inner.scm beside it,
;; and helper.inc beside this file.
(define loads 0)
(load "loaded/outer.inc")
(define (inner) 'replaced)
(write-line (list loads (inner) (twice 4) (triple 2)))
(begin (load "loaded/inner"))
(write-line (list loads (inner)))
