;; A 64-bit xorshift generator, folded into an FNV hash.

(import (scheme base) (scheme read) (scheme write) (srfi 151))
(define (u64 x) (bitwise-and x #xFFFFFFFFFFFFFFFF))
(define state 88172645463325252)
(define (next!)
  (let* ((x (u64 (bitwise-xor state (arithmetic-shift state 13))))
         (x (bitwise-xor x (arithmetic-shift x -7)))
         (x (u64 (bitwise-xor x (arithmetic-shift x 17)))))
    (set! state x) x))
(define n (read))
(do ((i 0 (+ i 1)) (h 14695981039346656037 (u64 (* (bitwise-xor h (bitwise-and (next!) 255)) 1099511628211))))
    ((= i n) (display h) (newline)))
