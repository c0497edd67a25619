;; Builds and drops lists for a few seconds. Each turn keeps only a number, so its lists are freed
;; when it ends and the collector has nothing to do. `untag stats` counts the collections.
(import (scheme base) (scheme read) (scheme write))

(define (range from to)
  (if (< from to)
      (cons from (range (+ from 1) to))
      '()))

(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))

(define (sum items)
  (do ((items items (cdr items))
       (total 0 (+ total (car items))))
      ((null? items) total)))

(define (sum-of-odd-squares from)
  (sum (filter odd? (map square (range from (+ from 3000))))))

;; A number on standard input sets how many turns to take.
(define turns
  (let ((given (and (char-ready?) (read))))
    (if (exact-integer? given) given 100000)))

(do ((turn 0 (+ turn 1))
     (checksum 0 (modulo (+ checksum (sum-of-odd-squares turn)) 1000000007)))
    ((= turn turns) (write checksum) (newline)))
