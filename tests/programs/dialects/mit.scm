;; The names and syntax of MIT Scheme and SICP.
(declare (usual-integrations))
(load-option 'format)
(include "../show.inc")

(define ((adder a) b) (+ a b))
(define-integrable (twice x) (* 2 x))
(define (options a #!optional b #!rest c) (list a (if (default-object? b) 'none b) c))
(show ((adder 1) 2) (twice 4) (options 1) (options 1 2 3) ((named-lambda (f x) (-1+ x)) 1))

(define depth 0)
(define (peek) depth)
(show (fluid-let ((depth 1)) (peek)) (let/cc k (fluid-let ((depth 2)) (k (peek)))) depth)

(define-structure point x y)
(define-structure (pin (constructor new-pin (y)) (conc-name pin.)) (x 7) y)
(let ((p (make-point 1 2)))
  (set-point-x! p 3)
  (show p (point? p) (point-y p) (pin.x (new-pin 1))))

(define ones (cons-stream 1 ones))
(define naturals (cons-stream 0 (stream-map + ones naturals)))
(show (stream->list naturals 4) (stream-ref (stream-filter odd? naturals) 3)
      (stream->list (stream-append (stream 1) (stream) (stream 2 3))) (stream-pair? '(1))
      (stream-car (stream-tail naturals 5)) (stream-head naturals 2)
      (stream->list (stream-head naturals 2)) (try (stream-cdr nil)))

(show (fold-left cons nil '(1 2)) (fold-left list 0 '(1) '(2)) (reduce-left - 0 '(1 2 3))
      (list-head '(1 2 3) 2) (sublist '(1 2 3) 1 2) (except-last-pair '(1 2)) (del-assq 'a '((a) (b))))
(show (string-pad-left "12" 4) (string-search-forward "na" "banana" 3) (string-search-all "a" "aba")
      (string-search-backward "a" "aba" 2) (char->digit #\a 16) (symbol-append 'a 'b) (round->exact 2.5))

(define table (make-strong-eqv-hash-table))
(hash-table/put! table 'a 1)
(2d-put! 'row 'column 2)
(show (hash-table/get table 'a 0) (hash-table-count table) (2d-get 'row 'column) (2d-get 'row 'b))

(show (guard (e (#t (condition/report-string e))) (error "bad:" "text" 1))
      (guard (e (#t (condition/report-string e))) (assert (= 1 2))))
(show (< -1 (random 10) 10) (inexact? (random 1.0)) (< (random (expt 10 30)) (expt 10 30)) (try (random 0)))
(show (let* ((a (amb 1 2 3)) (b (amb 4 5))) (if (= (+ a b) 8) (list a b) (amb))))
(fresh-line) (display "a") (fresh-line) (fresh-line) (pp '(done "b"))
