;; A loop that two calls enter is named by the one that did.
(define (run first?)
  (define (loop l) (if (null? l) 0 (loop (cdr l))))
  (display (if first?
               (loop '(1 2))
               (loop '(1 . 2)))))
(run (null? (command-line)))
