;; Numbers that look as if they cannot be negative, and are.
(define one (read))
(define (show . values) (write values) (newline))
(define (opaque x) (if (= one 1) x 4.))

(let ((z (opaque +2i))) (show (sqrt (+ 0. (* z z))) (negative? (square z))))
(let ((a (opaque 2.)) (b (opaque -2.))) (show (sqrt (* a b)) (sqrt (* b b))))
(show (negative? (/ 1. (opaque -0.))) (negative? (/ 1. (sqrt (opaque -0.)))))
(show (negative? (modulo (opaque 5) -3)) (negative? (remainder (opaque -5) 3)))
(show (negative? (expt (opaque -2.) 3)) (expt (opaque -2.) 2) (expt (opaque -1/2) 2))
(show (< (opaque 1.) 2.) (< 0 (opaque 1.)) (< (opaque +nan.0) 0) (negative? (+ (opaque 1.) -3/2)))
