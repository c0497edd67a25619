;; Cells are reused only when nobody can see it.
(define (show . values) (write values) (newline))
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (bump numbers) (if (null? numbers) '() (cons (+ (car numbers) 1) (bump (cdr numbers)))))
(define (flip list) (let loop ((list list) (done '())) (if (null? list) done (loop (cdr list) (cons (car list) done)))))

(show (flip (bump (bump (upto 5)))))
(let ((held (upto 3))) (show (bump held) (flip held) held))
(let* ((end (upto 2)) (whole (cons 9 end))) (show (flip whole) end))
(define (literal) '(1 2 3))
(show (flip (literal)) (literal))

;; Its elements lead back to its spine.
(define (tails list) (if (null? list) '() (cons list (tails (cdr list)))))
(let ((end (upto 2))) (show (flip (cons end end))))
(show (flip (tails (upto 3))))

;; A callee of the walk holds it.
(let ((held (upto 3))) (show (map (lambda (x) (+ x (length held))) held)))

;; A cycle is met twice.
(define (take list n) (if (= n 0) '() (cons (* 2 (car list)) (take (cdr list) (- n 1)))))
(define (ring) (let ((list (upto 2))) (set-cdr! (cdr list) list) list))
(show (take (ring) 5))

;; One cell is wanted twice, and another is looked at after its turn.
(define (double list) (if (null? list) '() (cons (car list) (cons (car list) (double (cdr list))))))
(show (double (upto 3)))
(define (neighbours list)
  (if (null? (cdr list)) '() (cons (cons (car list) (cadr list)) (neighbours (cdr list)))))
(show (neighbours (upto 4)))

;; A continuation walks it again.
(let ((again #f) (turns 0))
  (let ((list (upto 3)))
    (call/cc (lambda (k) (set! again k)))
    (show (flip list)))
  (set! turns (+ turns 1))
  (when (< turns 2) (again #f)))

;; The earlier result of a map that returns twice stays as it was.
(let ((again #f) (results '()))
  (let ((result (map (lambda (x) (call/cc (lambda (k) (when (= x 2) (set! again k)) x))) (upto 3))))
    (set! results (cons result results))
    (if (null? (cdr results)) (again 20) (show results))))

;; A pair that is its own cdr is a cycle too.
(define (knot x) (let ((p (list x))) (set-cdr! p p) p))
(show (take (if (pair? (cdr (command-line))) (upto 4) (knot 1)) 4))
