;; Objects that look as if they were only lent to a callee, and are not.
(define one (length (command-line)))
(define (show . values) (write values) (newline))
(define (build n) (if (= n 0) '() (cons n (build (- n 1)))))
(define (churn n) (do ((i 0 (+ i 1))) ((= i n)) (set! sink (make-vector 1000 i))))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define sink #f)
(define-syntax opaque (syntax-rules () ((_ f) (let ((g #f)) (set! g f) (set! sink g) g))))

;; Each borrower recurses, so that it is not inlined, and compares its argument, so that this is not
;; replaced by its fields.
(define other (cons 0 0))
(define-syntax lent? (syntax-rules () ((_ p) (and (pair? p) (not (eq? p other))))))
(define (collect-then-read p n)
  (cond ((not (lent? p)) 0)
        ((> n 0) (+ 1 (collect-then-read p (- n 1))))
        (else (churn 3000) (sum (car p)))))
(define (lend n) (+ (collect-then-read (cons (build n) n) 2) (collect-then-read n 1)))
(show ((opaque lend) (+ one 3)))

(define (give-back p n) (if (and (lent? p) (> n 0)) (let ((q (give-back p (- n 1)))) (churn 1) q) p))
(define (returned n) (give-back n 1) (let ((q (give-back (cons n n) 2))) (churn 1) q))
(show (let ((r ((opaque returned) one))) ((opaque lend) 5) r))

(define (wrap p n) (if (and (lent? p) (> n 0)) (let ((q (wrap p (- n 1)))) (churn 1) q) (vector p)))
(define (wrapped n) (wrap n 1) (let ((q (wrap (cons n n) 2))) (churn 1) q))
(show (let ((r ((opaque wrapped) one))) ((opaque lend) 5) r))

(define (store-in box p n) (if (and (lent? p) (> n 0)) (+ 1 (store-in box p (- n 1))) (begin (vector-set! box 0 p) 0)))
(define (stored box n) (+ (store-in box n 1) (store-in box (cons n n) 2)))
(show (let ((box (vector 0))) ((opaque stored) box one) ((opaque lend) 5) box))

(define (refuse p n) (if (and (lent? p) (> n 0)) (+ 1 (refuse p (- n 1))) (string-length p)))
(define (refused n) (+ (refuse "s" 1) (refuse (cons n (build n)) 2)))
(define (irritants thunk) (guard (e (#t ((opaque lend) 5) (error-object-irritants e))) (thunk)))
(show (irritants (lambda () ((opaque refused) one))))

(define (refuse-inside p n)
  (if (and (lent? p) (> n 0)) (+ 1 (refuse-inside p (- n 1))) (if (lent? p) (char->integer (vector p)) 0)))
(define (refused-inside n) (+ (refuse-inside n 1) (refuse-inside (cons n n) 2)))
(show (irritants (lambda () ((opaque refused-inside) one))))

;; The store is deep in the stack, where a minor collection does not look again.
(define-record-type cell (cell value) cell? (value value set-value!))
(define other-cell (cell 0))
(define (fill-deep c n)
  (cond ((or (not (cell? c)) (eq? c other-cell)) 0)
        ((> n 0) (+ 1 (fill-deep c (- n 1))))
        (else (churn 3000) (set-value! c (build 5)) (churn 3000) 0)))
(define (filled n) (let ((c (cell n))) (fill-deep n 1) (fill-deep c 2000) (value c)))
(show ((opaque filled) one))

(define (sum-pair p n) (cond ((not (lent? p)) 0) ((> n 0) (+ 1 (sum-pair p (- n 1)))) (else (car p))))
(define (carried n)
  (let loop ((i 0) (previous #f) (total 0))
    (if (= i n)
        total
        (let ((p (cons i i)))
          (loop (+ i 1) p (+ (* 10 total) (sum-pair p 1) (sum-pair previous 1)))))))
(show ((opaque carried) (+ one 3)))

(define (in-tail n) (sum-pair n 1) (collect-then-read (cons (build n) n) 2))
(show ((opaque in-tail) (+ one 3)))

(define again #f)
(define turns 0)
(define (capture p n)
  (cond ((not (lent? p)) 0)
        ((> n 0) (+ 1 (capture p (- n 1))))
        (else (call/cc (lambda (k) (set! again k))) (churn 3000) (sum (car p)))))
(define (captured n) (+ (capture n 1) (capture (cons (build n) n) 2)))
(show ((opaque captured) (+ one 3)))
(set! turns (+ turns 1))
(when (< turns 3) ((opaque lend) 9) (again #f))
