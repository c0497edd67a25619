;; The edit distance between two strings, by rows.

(import (scheme base) (scheme read) (scheme write))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define (random-string n)
  (let ((text (make-string n)))
    (do ((i 0 (+ i 1))) ((= i n) text)
      (string-set! text i (string-ref "acgt" (random 4))))))

(define (distance a b)
  (let* ((width (string-length b))
         (first (make-vector (+ width 1) 0)))
    (do ((j 0 (+ j 1))) ((> j width))
      (vector-set! first j j))
    (let next-row ((i 0) (above first) (row (make-vector (+ width 1) 0)))
      (cond ((= i (string-length a)) (vector-ref above width))
            (else
             (vector-set! row 0 (+ i 1))
             (do ((j 0 (+ j 1))) ((= j width))
               (vector-set! row (+ j 1)
                            (min (+ (vector-ref row j) 1)
                                 (+ (vector-ref above (+ j 1)) 1)
                                 (+ (vector-ref above j)
                                    (if (char=? (string-ref a i) (string-ref b j)) 0 1)))))
             (next-row (+ i 1) row above))))))

(let* ((n (read)) (a (random-string n)) (b (random-string n)))
  (display (distance a b))
  (newline))
