;; The rest of a list moves into a closure, and is then the unchanged cdr of a cell that is rebuilt.
(import (scheme base) (scheme write))
(define (build n f) (if (= n 0) '() (let ((x (f n))) (cons x (build (- n 1) f)))))
(define row (make-vector 3 0.1))
(define (walk a b c items)
  (apply (lambda (x y . more) (if (pair? items) (walk a (car items) y (cdr items)) 256))
         (make-vector 3 0.1) c items))
(write (walk (string->number "5") row (make-vector 3 0.1) (build 3 (lambda (i) row))))
(newline)
