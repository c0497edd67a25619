;; Arithmetic on words gives what big numbers do, for every kind of operand.
(define one (length (command-line)))
(define (show . values) (write values) (newline))
(define operands
  (list 0 1 -1 255 1152921504606846975 1152921504606846976 -1152921504606846977 9223372036854775808 18446744073709551615
        18446744073709551616 -18446744073709551617 (expt 7 50) 3.0 2.5 1/3 'none))
(define-syntax try
  (syntax-rules ()
    ((_ (x) body ...)
     (begin (for-each (lambda (x)
                        (write (guard (e (#t (cons (error-object-message e) (error-object-irritants e)))) body))
                        (display " "))
                      operands) ...
            (newline)))))
(define (u64 x) (bitwise-and x #xffffffffffffffff))

(try (x) (u64 (* x 6364136223846793005)) (u64 (- 5 (* x x))))
(try (x) (modulo (+ (* x 1103515245) 12345) 2147483648) (remainder (* x 1103515245) 2147483648))
(try (x) (modulo (* 3 (* x 12345678901234567)) 18446744073709551616) (modulo (* x x) 1152921504606846976))
(try (x) (u64 (bitwise-xor x (arithmetic-shift x 63))) (u64 (arithmetic-shift (u64 x) (* one -3))))
(try (x) (let ((product (* x 1099511628211))) (display "!") (u64 product)))
(try (x) (let ((w (u64 (* x 31)))) (list (quotient w 3) (modulo w (* one -10)) (< w (u64 x)) (inexact w) (/ w 1e19) (even? w) (eq? w w))))
(try (x) (modulo 18446744073709551615 x) (quotient (u64 (* one -3)) x))
(try (x) (modulo (* x 1152921504606846883) 1000000007) (remainder (* x -1152921504606846883) 1000000007))
(try (x) (modulo (- 7 (* 1152921504606846883 (+ one 1152921504606846000))) x) (modulo (+ x (* one 1152921504606846883 9)) 1000003))
(try (x) (/ x 2) (/ x -1) (/ -1152921504606846976 x) (arithmetic-shift x (* one 59)) (arithmetic-shift 1 (if (and (exact-integer? x) (< -300 x 300)) x 60)))

;; Words in a global, a field, a vector and a closure, across collections.
(define state 88172645463325252)
(define (next!) (set! state (u64 (+ (* state 6364136223846793005) 1442695040888963407))) state)
(define-record-type holder (holder word) holder? (word word set-word!))
(define (mixer seed) (lambda () (set! seed (u64 (bitwise-xor seed (arithmetic-shift seed 13)))) seed))
(let ((v (make-vector (* 3 one) 0)) (h (list (holder 1))) (mixers (list (mixer 1) (mixer 2))) (table (make-hash-table eq? hash-by-identity)))
  (do ((i 0 (+ i 1)) (junk '() (make-vector 40 i))) ((= i 40000) (show (vector-length junk)))
    (vector-set! v (modulo i 3) (next!))
    (set-word! (car h) (bitwise-xor (word (car h)) ((list-ref mixers (modulo i 2))))))
  (hash-table-set! table state 'found)
  (show (vector-ref v 0) (vector-ref v 2) (word (car h)) (hash-table-ref/default table state 'lost)))
(try (x) (/ 1.5 (u64 (* x 6364136223846793005))))
