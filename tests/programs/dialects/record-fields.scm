;; Fields print whether they are stored with no tag, or never read, or lead back to the record.
(include "../show.inc")
(define-record-type <sample> (sample count size ok? letter name) sample? (count count) (size size)
  (ok? ok?) (letter letter) (name name))
(define-record-type node (node value next) node? (value value) (next next set-next!))

(define (samples n) (if (= n 0) '() (cons (sample n (* n 1.5) (odd? n) #\a "s") (samples (- n 1)))))
(display (list "plain" (list->vector (samples 2)) "plain"))
(newline)

;; These are never printed, and hold other kinds than those that are.
(show (size (sample 'a 'b 'c 'd 'e)) (+ 1 (value (node 1.5 #f))))

(define ring (node 1 #f))
(set-next! ring (node 2 ring))
(show ring)

(define (local)
  (define-record-type inner (make a) inner? (a a))
  (make (box 1)))
(show (local) (make-hash-table) (delay 1) (guard (e (#t e)) (error "zebra" 1 (node 'a '()))))
(raise (node "uncaught" 2))
