;; An error names the loaded file.
(define loads 0)
(load "loaded/inner.scm")
(broken)
