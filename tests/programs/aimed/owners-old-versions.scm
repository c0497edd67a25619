;; Each part keeps a way to an old version of a structure, and must find it as it was.
(import (scheme base) (scheme write))

(define-record-type node (make-node left key right) node? (left left) (key key) (right right))
(define (insert t k)
  (cond ((not t) (make-node #f k #f))
        ((< k (key t)) (make-node (insert (left t) k) (key t) (right t)))
        ((> k (key t)) (make-node (left t) (key t) (insert (right t) k)))
        (else t)))
(define (keys t) (if t (append (keys (left t)) (list (key t)) (keys (right t))) '()))
(define (grow t items) (if (null? items) t (grow (insert t (car items)) (cdr items))))
(define (least t) (if (left t) (least (left t)) t))
(define (show . items) (write items) (newline))

;; A variable, a part, and a part that a call lent back.
(let* ((a (grow #f '(5 3 8))) (b (insert a 4))) (show (keys a) (keys b)))
(let* ((a (grow #f '(5 3 8))) (part (left a)) (b (insert a 4))) (show (keys part) (keys b)))
(let* ((a (grow #f '(5 3 8))) (m (least a)) (b (insert a 4))) (show (keys m) (keys b)))

;; One subtree on both sides, and one tree as two arguments.
(let* ((twin (grow #f '(2))) (t (make-node twin 5 twin))) (show (keys (insert t 1))))
(define (both a b n) (if (= n 0) (list (keys a) (keys b)) (both (insert a n) b (- n 1))))
(let ((t (grow #f '(9)))) (show (both t t 2)))

;; The previous turn's tree.
(let loop ((k 1) (t #f) (old #f))
  (if (< k 4) (loop (+ k 1) (insert t k) t) (show (keys old) (keys t))))

;; A global that a caller has loaded, that is read before the store, or that is not always stored to.
(define one #f)
(define (add-one! k n) (if (> n 0) (add-one! k (- n 1)) (set! one (insert one k))))
(add-one! 2 1)
(let ((old one)) (add-one! 3 1) (show (keys old) (keys one)))
(define two #f)
(define (two-keys n) (if (> n 0) (two-keys (- n 1)) (keys two)))
(do ((k 0 (+ k 1))) ((= k 3)) (let ((new (insert two k))) (show (two-keys 1)) (set! two new)))
(define three #f)
(do ((k 0 (+ k 1))) ((= k 4)) (let ((new (insert three k))) (if (even? k) (set! three new))))
(show (keys three))

;; A field of another object, which may be the same one, and an element at another index.
(define-record-type box (make-box tree) box? (tree tree set-tree!))
(define (pass! from to k) (if (> k 0) (begin (set-tree! to (insert (tree from) k)) (pass! from to (- k 1)))))
(let ((a (make-box (grow #f '(7)))) (b (make-box #f)))
  (pass! a b 2) (pass! b b 3) (show (keys (tree a)) (keys (tree b))))
(let ((v (make-vector 3 #f)))
  (do ((i 0 (+ i 1))) ((= i 2)) (vector-set! v (+ i 1) (insert (vector-ref v i) i)))
  (show (vector-map keys v)))
(let ((v (make-vector 2 (grow #f '(1)))))
  (do ((k 2 (+ k 1))) ((= k 4)) (vector-set! v 0 (insert (vector-ref v 0) k)))
  (show (vector-map keys v)))

;; The empty object that all start from, and a literal.
(define-record-type stack (make-stack size items) stack? (size size) (items items))
(define empty (make-stack 0 '()))
(define (fill s n) (if (= n 0) s (fill (make-stack (+ (size s) 1) (cons n (items s))) (- n 1))))
(show (items (fill empty 2)) (items (fill empty 3)) (size empty) (eq? (fill empty 1) empty))
;; A part is moved out of what may be the empty object, which is then looked at again.
(define (flip s n) (if (= n 0) s (let ((l (turns (items s) 1))) (flip (make-stack (+ (size s) 1) (cons n l)) (- n 1)))))
(define blank (vector '() 0))
(define (flop v n) (if (= n 0) v (let ((l (turns (vector-ref v 0) 1))) (flop (vector (cons n l) (+ (vector-ref v 1) 1)) (- n 1)))))
(define (turns l n) (if (= n 0) l (turns (reverse l) (- n 1))))
(show (items (flip empty 3)) (items (flip empty 2)) (items empty) (flop blank 3) (flop blank 2) blank)
(define (literal) '(1 2 3))
(show (turns (literal) 3) (turns (list 1 2 3) 3) (literal))

;; Sources of copies that live on, and some that do not.
(define (bump v n) (if (= n 0) v (let ((w (vector-copy v))) (vector-set! w 0 (+ n (vector-ref w 1))) (bump w (- n 1)))))
(let ((v (vector 1 2 3))) (show (bump v 2) v (bump (make-vector 3 7) 2)))
(define (shrink v) (if (< (vector-length v) 2) v (shrink (vector-copy v 1))))
(show (shrink (make-vector 4 'a)) (shrink (vector 1 2 3)))
(define (double v n) (if (= n 0) v (double (vector-map (lambda (x) (* 2 x)) v) (- n 1))))
(let ((v (make-vector 3 1))) (show (double v 2) v (double (make-vector 2 3) 3)))
(define (lengthen s n) (if (= n 0) s (lengthen (string-append s "ab") (- n 1))))
(let* ((long (lengthen "" 6000)) (a (lengthen long 1)) (b (string-append long "z")))
  (show (map string-length (list long a b)) (substring a 11999 12002) (substring b 11999 12001)))
(define (square s n) (if (= n 0) s (square (string-append s s) (- n 1))))
(show (string-length (square (make-string 1 #\x) 15)))
