;; What narrow storage, records, flattening and raw signatures must not let a program see.
(define one (length (command-line)))
(define (show . values) (write values) (newline))
(define (hide x n) (if (> n 0) (let ((y (hide x (- n 1)))) (when (> n 9) (newline)) y) x))
(define-syntax attempt
  (syntax-rules ()
    ((_ body ...) (guard (e (#t (show (error-object-message e) (error-object-irritants e)))) body ...))))
(define-syntax filled
  (syntax-rules ()
    ((_ (i n) value) (let ((v (make-vector n #f))) (do ((i 0 (+ i 1))) ((= i n) v) (vector-set! v i value))))))
(define (churn) (do ((i 0 (+ i 1)) (kept '() (cons (make-vector 50 i) (if (= 0 (modulo i 500)) '() kept)))) ((= i 30000) (length kept))))

;; Each format at its edges, through a collection, the printer, `equal?` and a hash table.
(define-syntax edges
  (syntax-rules ()
    ((_ (value ...) ...)
     (begin (let ((v (vector value ...))) (churn) (show v (vector-ref v one) (vector-length v))) ...))))
(edges (0 255) (0 256) (-128 127) (-129 127) (0 65535) (-1 65535) (-32768 32767) (0 4294967295) (-1 4294967295)
       (-2147483648 2147483647) (#t #f #t) (#\a #\xff) (#\a #\x100) (#\a #\x10ffff) ('a 'b) (#f 4095) (#f 4096)
       ('() -4096 #\a) ('a #f 268435455) (#f 268435456) ('a (string->symbol "fresh")))
(let ((narrow (filled (i 3) (* i one))) (wide (vector 0 1 (if (> one 1) "text" 2))) (table (make-hash-table)))
  (hash-table-set! table narrow 'found)
  (show (equal? narrow wide) (hash-table-ref/default table wide 'lost)))
(attempt (car (hide (filled (i 3) (odd? i)) one)))
(define-record-type flags (flags a b c d) flags? (a flag-a) (b flag-b set-flag-b!) (c flag-c) (d flag-d))
(let ((r (hide (flags #t -5 #\z 'q) one))) (set-flag-b! r 300) (churn) (show r))

;; A counter that starts near the end of the fixnums is no tally.
(define count 1152921504606846973)
(do ((i 0 (+ i 1))) ((= i (* one 5))) (set! count (+ count 1)))
(show count)
(let ((v (make-vector 2 1))) (do ((i 0 (+ i 1))) ((= i 70)) (vector-set! v one (+ (vector-ref v one) (vector-ref v one)))) (show v))
(let ((v (vector 0 0))) (for-each (lambda (f) (f 200)) (list (lambda (x) (vector-set! v one (* x x))) (lambda (x) x))) (show v))
(let ((v (vector 0 0))) (apply (hide (lambda (x y) (vector-set! v one y)) one) (hide (iota 2 70000) one)) (show v))

;; A vector or a list that is a record still answers as what it was.
(define (kind x) (cond ((vector? x) (vector-ref x 1)) ((pair? x) (car x)) ((flags? x) 'flags) (else 'other)))
(show (kind (vector 1 2.5)) (kind (cons 3 4)) (kind 5))
(define (second-of x) (vector-ref x 1))
(show (second-of (hide (vector 'a 'b) one)))
(attempt (second-of (hide 'none one)))
(define (third-of x) (vector-ref x 2))
(attempt (third-of (hide (vector 'a 'b) one)))
(define (tail-of x n) (if (> n 0) (tail-of x (- n 1)) (cdr x)))
(let ((l (hide (list 1.5 2.5 3.5) one))) (show (eq? (tail-of l one) (tail-of l 2)) (cadr (tail-of l one))))

;; A copy by value keeps what was loaded. An object in place is shared by all its loads.
(define-record-type point (point x y) point? (x x-of) (y y-of))
(let* ((v (filled (i 3) (point (* 1.5 i) 0.5))) (old (vector-ref v one)))
  (vector-set! v one (point 9.0 9.0))
  (show (x-of old) (x-of (vector-ref v one)) (vector-length v))
  (attempt (x-of (vector-ref v (* 3 one)))))
(define-record-type body (body at speed) body? (at at set-at!) (speed speed))
(let* ((v (filled (i 3) (body (* 1.0 i) 2.0))) (first (vector-ref v one)))
  (set-at! (vector-ref v one) 7.0)
  (churn)
  (show (at first) (at (vector-ref v 2))))
(let* ((v (filled (i 3) (body (* 1.0 i) 2.0))) (old (vector-ref v one)))
  (vector-set! v one (body 5.0 5.0))
  (set-at! old 8.0)
  (show (at old) (at (vector-ref v one))))
(let* ((shared (body 0.0 1.0)) (v (filled (i 2) shared)))
  (set-at! (vector-ref v 0) 3.0)
  (show (at (vector-ref v one))))
(let ((again #f) (seen '()))
  (let* ((inner (body 0 1)) (outer (point inner (call/cc (lambda (k) (set! again k) 0)))))
    (set-at! (x-of outer) (+ 1 (at (x-of outer))))
    (set! seen (cons outer seen))
    (if (< (y-of outer) 2) (again (+ 1 (y-of outer))) (show (map (lambda (p) (at (x-of p))) seen)))))
(define (counter n) (lambda () (set! n (+ n 1)) n))
(let ((all (map counter (iota 2 one)))) (churn) (show ((car all)) ((car all)) ((cadr all))))

;; A walk that is unrolled for three may meet another length, or fail part of the way.
(define (add a b) (map + a b))
(do ((i 0 (+ i 1)) (p (list 1 2 3) (add p (list 1.5 1/2 1152921504606846975)))) ((= i (* 2 one)) (show p (apply + p))))
(define (total l) (if (null? l) 0 (+ (car l) (total (cdr l)))))
(let ((l (list 1 2 3))) (show (total l)) (set-cdr! (cddr l) (list 4 5 6)) (show (total l)))
(attempt (for-each (lambda (x) (show (- x))) (list 1 'two 3)))

;; Closures that share a raw signature still make tail calls, and take big numbers in their other shape.
(define steps
  (vector (lambda (n x) (if (= n 0) x ((vector-ref steps 1) (- n 1) (+ x 0.5))))
          (lambda (n x) ((vector-ref steps 2) n x))
          (lambda (n x) ((vector-ref steps (+ 2 one)) n x))
          (lambda (n x) ((vector-ref steps (- one 1)) n (* x 1.0)))))
(show ((vector-ref steps one) 300000 0.0))
(define (chain n a b k) (if (= n 0) (k 0) (chain (- n 1) (* a 1000003) (- b 1) (lambda (r) (k (+ r (- a b)))))))
(show (chain (* 6 one) 1 -1152921504606846974 (lambda (r) r)))
;; More raw arguments than there are registers.
(define-syntax wide
  (syntax-rules () ((_ op) (lambda (a b c d e f g h i j k l m n o p q r) (op a b c d e f g h i j (inexact (+ k l m n o p (char->integer q))) (if r 1.0 2.0))))))
(do ((all (list (wide +) (wide -) (wide *) (wide max)) (cdr all))) ((null? all))
  (show ((car all) 1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 9.5 10.5 1 2 3 4 5 (length all) #\a (odd? (length all)))))
