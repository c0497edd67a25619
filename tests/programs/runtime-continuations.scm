;; Continuations that span many segments of the stack, and outlive collections.
(import (scheme base) (scheme write))

(define (show x) (write x) (newline))

;; Re-enters a deep stack several times, with objects that only its frames hold.
(define saved #f)
(define (deep n)
  (let ((mine (vector n (* 0.5 n))))
    (if (= n 0)
        (call/cc (lambda (k) (set! saved k) 0))
        (let ((below (deep (- n 1))))
          (+ below (vector-ref (vector-map values mine) 0))))))
(define totals '())
(set! totals (let ((total (deep 100000))) (cons total totals)))
(when (< (length totals) 4) (saved (length totals)))
(show totals)

;; Captures at every level, on the way down and on the way up.
(define (both-ways n)
  (if (= n 0)
      '()
      (let* ((down (call/cc (lambda (k) (set! saved k) (list n))))
             (rest (both-ways (- n 1))))
        (cons (call/cc (lambda (k) (set! saved k) (k (car down)))) rest))))
(show (apply + (both-ways 100000)))

;; Two coroutines, each deep in a recursion of its own.
(define (walker depth)
  (define caller #f)
  (define (walk n)
    (when (> n 0)
      (walk (- n 1))
      (call/cc (lambda (k) (set! next (lambda () (k #f))) (caller n)))))
  (define (next) (walk depth) (caller #f))
  (lambda () (call/cc (lambda (k) (set! caller k) (next)))))
(let ((a (walker 50000)) (b (walker 60000)))
  (show (let loop ((sum 0))
          (let* ((x (a)) (y (b)))
            (if x (loop (+ sum (* x y))) (list sum y))))))

;; Machine integers and doubles that are live across a capture come back on each entry.
(define (raw-values n)
  (let* ((i (string-length (make-string n))) (j (* i 3)) (x (* 1.5 (inexact i)))
         (turn (call/cc (lambda (k) (set! saved k) 0))))
    (list turn i j x)))
(let ((result (raw-values 7)))
  (show result)
  (when (< (car result) 2) (saved (+ (car result) 1))))

;; A capture in tail position adds nothing.
(show (let loop ((n 3000000))
        (if (= n 0) 'done (call/cc (lambda (k) (set! saved k) (loop (- n 1)))))))

;; Reading it keeps the passes from dropping the captures.
(show (procedure? saved))
