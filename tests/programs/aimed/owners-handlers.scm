;; A handler, and a continuation that is entered again, see each structure as it was before the update.
(import (scheme base) (scheme write))

(define (show . items) (write items) (newline))
(define (scale items by) (if (null? items) '() (let ((x (* (car items) by))) (cons x (scale (cdr items) by)))))
(define (turn items done) (if (null? items) done (turn (cdr items) (cons (+ (car items) 1) done))))

;; The update fails half way, and the global is read afterwards.
(define data (list 1 2 'x 4))
(define (try thunk) (guard (e (#t (show 'caught data))) (thunk)))
(try (lambda () (set! data (turn data '()))))
(try (lambda () (set! data (scale data 2))))

;; A variable from before the guard.
(let ((l (list 1 2 'x))) (guard (e (#t (show l))) (turn l '())))

;; The failure is handed the structure itself.
(define (rotate l n) (if (= n 0) (vector-ref l 0) (rotate (turn l '()) (- n 1))))
(guard (e (#t (show (error-object-irritants e)))) (rotate (list 1 2 3) 2))

;; A continuation holds the rest of a list, and what has been built so far.
(define again #f)
(define count 0)
(define (visit items done)
  (if (null? items)
      done
      (let ((x (if (= (car items) 2) (call/cc (lambda (k) (set! again k) 0)) (car items))))
        (visit (cdr items) (cons x done)))))
(let ((result (turn (visit (list 1 2 3 4) '()) '())))
  (show result)
  (set! count (+ count 1))
  (if (< count 3) (again (* 10 count))))

;; What is made after a capture is made twice, and so is no single empty object.
(define-record-type tally (make-tally n) tally? (n tally-n))
(define (count-up t n) (if (= n 0) t (count-up (make-tally (+ (tally-n t) 1)) (- n 1))))
(define first #f)
(define round (call/cc (lambda (k) (set! again k) 0)))
(define zero (make-tally 0))
(if (not first) (set! first zero))
(show (tally-n (count-up first 3)) (tally-n (count-up zero 2)) (tally-n first) (tally-n zero))
(if (< round 1) (again (+ round 1)))
