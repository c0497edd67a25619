;; What a guard before a loop, hoisting and lanes must not let a program see.
(define one (length (command-line)))
(define (show . values) (write values) (newline))
(define (hide x n) (if (> n 0) (let ((y (hide x (- n 1)))) (when (> n 9) (newline)) y) x))
(define-syntax attempt
  (syntax-rules ()
    ((_ body ...) (guard (e (#t (show (error-object-message e) (error-object-irritants e)))) body ...))))
(define (floats n) (let ((v (make-vector n 0.0))) (do ((i 0 (+ i 1))) ((= i n) v) (vector-set! v i (+ 0.5 i)))))

;; An error comes at its own turn, after the stores of those before.
(define (shift! to from start end by) (do ((i start (+ i 1))) ((>= i end)) (vector-set! to i (* 2.0 (vector-ref from (+ i by))))))
(for-each (lambda (case)
            (let ((to (floats 9)) (from (floats 7)))
              (attempt (apply shift! to from case))
              (show to)))
          '((0 7 0) (0 8 0) (0 6 1) (0 7 1) (1 7 -1) (0 7 -1) (2 9 -2) (2 10 -2) (3 3 0) (0 1152921504606846975 0) (0 3 1152921504606846975)))
;; A turn sees the last one's store when the two vectors are one.
(for-each (lambda (by) (let ((v (floats 9))) (shift! v v one 8 by) (show v))) '(-1 0 1))
(define (stride! v from to step) (do ((i from (+ i step))) ((> i to)) (vector-set! v i (- (vector-ref v i)))))
(for-each (lambda (case) (let ((v (floats 8))) (attempt (apply stride! v case)) (show v))) '((0 8 3) (0 9 3) (1 8 2) (6 7 -2) (0 7 1152921504606846975)))
(define (down v from to) (do ((i from (- i 2)) (j 0 (+ j 3)) (sum 0.0 (+ sum (vector-ref v i) (vector-ref v j)))) ((< i to) sum)))
(for-each (lambda (case) (attempt (show (apply down (floats 10) case)))) '((7 0) (8 0) (9 2) (3 -1)))

;; Sums that leave the fixnums, and elements that do.
(define (total bytes start) (do ((i 0 (+ i 1)) (sum start (+ sum (bytevector-u8-ref bytes i)))) ((= i (bytevector-length bytes)) sum)))
(for-each (lambda (start) (show (total (make-bytevector 70 255) start))) '(0 1152921504606840000 -1152921504606846976 576460752303423487))
(define (signed n) (let ((v (make-vector n -128))) (vector-set! v one 127) (do ((i 0 (+ i 1)) (sum 0 (+ sum (vector-ref v i)))) ((= i n) sum))))
(show (signed (* one 67)) (signed (* one 2)))
(define (double! v) (do ((i 1 (+ i 1))) ((= i (vector-length v)) v) (vector-set! v i (+ (vector-ref v i) (vector-ref v (- i 1)) (vector-ref v (- i 1))))))
(show (vector-ref (double! (make-vector (* one 20) 1)) 19) (vector-ref (double! (double! (make-vector 70 1))) 69) (double! (make-vector 4 1)))

;; A field or a global that the loop keeps in a register is stored through another name.
(define-record-type cell (cell n) cell? (n n-of set-n!))
(define (pump! a b turns) (do ((i 0 (+ i 1))) ((= i turns)) (set-n! a (+ (n-of a) (n-of b))) (set-n! b (+ 1 (n-of b)))))
(let ((a (cell 1)) (b (cell 2))) (pump! a b (* 5 one)) (pump! b b 70) (show (n-of a) (n-of b)))
(define steps 0)
(attempt (do ((i 0 (+ i 1)) (v (floats (* 6 one)) v)) (#f) (set! steps (+ steps 2)) (vector-set! v i 0.0)))
(show steps)

;; Lanes wrap as the elements do, and keep the bits of floats.
(let ((a (make-bytevector (* 37 one) 200)) (b (make-bytevector 37 100)))
  (do ((i 0 (+ i 1))) ((= i 37)) (bytevector-u8-set! a i (bitwise-and (+ (bytevector-u8-ref a i) (bytevector-u8-ref b i)) 255)))
  (attempt (do ((i 0 (+ i 1))) ((= i 37)) (bytevector-u8-set! b i (+ (bytevector-u8-ref b i) (* i 5)))))
  (show a b))
(let ((v (vector 0.0 -0.0 +nan.0 +inf.0 5e-324 1e308 0.1 3.0 -1.0)))
  (do ((i 0 (+ i one))) ((= i 9)) (vector-set! v i (/ (- (vector-ref v i)) (+ 0.1 (abs (vector-ref v i))))))
  (show v))
(define (largest a b) (if (< a 1152921504606846975) (if (< b a) (+ a 1) b) a))
(show (largest (hide 1152921504606846975 one) 0) (largest (hide 1152921504606846974 one) 0))
(define (from-below! v start by) (do ((i start (+ i 1))) ((= i (+ start 9)) v) (bytevector-u8-set! v (+ i by) 7)))
(show (from-below! (make-bytevector 40 0) (hide -1152921504606846975 one) (hide 1152921504606846975 one)))
;; A row of a grid is not known to be a vector by its kinds alone.
(let ((grid (vector #f (floats 9) (floats 9))))
  (do ((j 1 (+ j 1))) ((= j (* 8 one))) (vector-set! (vector-ref grid one) j (* 0.25 (vector-ref (vector-ref grid (+ one 1)) (- j 1)))))
  (show (vector-ref grid one)))
;; The exit of one unrolled loop is the way into the next.
(define (two-loops v) (do ((i 0 (+ i 1))) ((= i 2)) (vector-set! v i i)) (do ((j 2 (+ j 1))) ((= j 4) v) (vector-set! v j (- j))))
(show (two-loops (make-vector (* 4 one) 'a)) (two-loops (make-vector 5 'b)))
