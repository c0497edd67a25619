;; The fill of a vector shows wherever a loop does not overwrite it before it is seen.
(define size (read))
(define-syntax show-filled
  (syntax-rules ()
    ((_ (v n) body ...) (let* ((n size) (v (make-vector n '-))) body ... (write v) (newline)))))

(show-filled (v n) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i 1.)))
(show-filled (v n) (do ((i 1 (+ i 1))) ((> i n)) (vector-set! v (- i 1) i)))
(show-filled (v n) (do ((i (- n 1) (- i 1))) ((negative? i)) (vector-set! v i (list i))))

;; It misses an end, or a step.
(show-filled (v n) (do ((i 1 (+ i 1))) ((= i n)) (vector-set! v i 1.)))
(show-filled (v n) (do ((i 0 (+ i 1))) ((>= i (- n 1))) (vector-set! v i 1.)))
(show-filled (v n) (do ((i (- n 1) (- i 1))) ((<= i 0)) (vector-set! v i 1.)))
(show-filled (v n) (do ((i 0 (+ i 2))) ((>= i n)) (vector-set! v i 1.)))
(show-filled (v n) (do ((i 0 (+ i 1))) ((= i n)) (if (odd? i) (vector-set! v i 1.))))

;; It never runs, or ends early.
(show-filled (v n) (do ((i 0 (+ i 1))) ((< i n)) (vector-set! v i 1.)))
(show-filled (v n) (do ((i 0 (+ i 1))) ((or (= i n) (= i 2))) (vector-set! v i 1.)))
(show-filled (v n) (call/cc (lambda (k) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i (if (= i 1) (k 0) 1.))))))
(show-filled (v n) (guard (e (#t e)) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i (/ 2 (- 2 i))))))

;; It reads on the way.
(show-filled (v n) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i (list (vector-ref v i)))))
(show-filled (v n) (display (vector-ref v 0)) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i 1.)))
