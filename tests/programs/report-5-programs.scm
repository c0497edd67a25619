;; R7RS section 5: definitions, records and libraries.
(define-library (demo tally)
  (export total (rename add! tally!) with-tally)
  (import (scheme base) (scheme write))
  (begin
    (write 'tally-runs-once)
    (newline)
    (define total 0)
    (define (add! n) (set! total (+ total n)))
    (define-syntax with-tally
      (syntax-rules ()
        ((_ n) (begin (set! total (+ total 100)) (add! n) total))))))

(define-library (demo twice)
  (export twice! first)
  (import (only (scheme base) begin define) (rename (only (scheme base) car) (car first)))
  (cond-expand
   ((library (demo tally)) (import (demo tally)))
   (else))
  (begin (define (twice! n) (tally! n) (tally! n))))

(import (except (scheme base) vector) (scheme write) (demo twice) (prefix (demo tally) t:))

(define (show . values) (write values) (newline))
(define (add! n) 'not-the-librarys)
(define vector 'free-to-define)

(twice! 2)
(show t:total)
(show (t:with-tally 1) (first '(a)) vector)

(begin (define a 1) (define b (+ a 1)))
(define a (+ a b))
(define-values (q r) (floor/ 7 2))
(define-values (head . tail) (values 1 2 3))
(show a b q r head tail)

(define (internal n)
  (define (double) (* half 4))
  (define half (/ n 2))
  (begin (define-values (low high) (values half (double))))
  (list low high))
(show (internal 6))

(define-record-type point (make-point y x) point? (x point-x set-point-x!) (y point-y) (tag tag tag!))
(let ((p (make-point 1 2)))
  (set-point-x! p (* 10 (point-x p)))
  (tag! p 'set)
  (show (point-x p) (point-y p) (tag p) (point? p) (point? 'point) (vector? p))
  (show (map point-y (map make-point '(1 2) '(3 4))))
  (show (guard (e ((error-object? e) 'refused)) (point-x 'point))))

(define (new-type)
  (define-record-type cell (make-cell value) cell? (value cell-value))
  (values make-cell cell? cell-value))
(let-values (((make-one one? one-value) (new-type)) ((make-other other? other-value) (new-type)))
  (show (one? (make-one 1)) (one? (make-other 1)) (one? 1) (other-value (make-other 2))
        (guard (e ((error-object? e) 'refused)) (one-value (make-other 3)))))
