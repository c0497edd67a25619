;; A program's own definitions win over the default names, syntax included, in earlier procedures too.
(define (report) (list (time 1) (random 5) (cut 1 2) nil))
(define (time x) 'own-time)
(define (random n) 4)
(define (cut a b) (+ a b))
(define nil 'own-nil)
(write (report))
(newline)
