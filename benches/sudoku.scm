;; Integer: makes minimal sudoku puzzles, with a backtracking solver that counts solutions.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define (row cell) (quotient cell 9))
(define (column cell) (remainder cell 9))
(define (block cell) (+ (* 3 (quotient (row cell) 3)) (quotient (column cell) 3)))

(define all-cells (tabulate 81 values))

(define peers
  (tabulate-vector 81
                   (lambda (cell)
                     (filter (lambda (other)
                               (and (not (= other cell))
                                    (or (= (row other) (row cell))
                                        (= (column other) (column cell))
                                        (= (block other) (block cell)))))
                             all-cells))))

;; For each cell: its digit or 0, how many peers hold each digit, and how many digits none holds.
(define digits (make-vector 81 0))
(define blockers (make-bytevector 810 0))
(define choices (make-vector 81 9))

(define (allowed? cell digit)
  (zero? (bytevector-u8-ref blockers (+ (* cell 10) digit))))

(define (adjust-peers! cell digit change)
  (for-each (lambda (peer)
              (let* ((index (+ (* peer 10) digit))
                     (before (bytevector-u8-ref blockers index))
                     (after (+ before change)))
                (bytevector-u8-set! blockers index after)
                (when (or (zero? before) (zero? after))
                  (vector-set! choices peer (- (vector-ref choices peer) change)))))
            (vector-ref peers cell)))

(define (place! cell digit)
  (vector-set! digits cell digit)
  (adjust-peers! cell digit 1))

(define (erase! cell)
  (adjust-peers! cell (vector-ref digits cell) -1)
  (vector-set! digits cell 0))

(define (empty? cell) (zero? (vector-ref digits cell)))

(define (tightest-cell)
  (let loop ((cell 0) (best #f) (fewest 10))
    (cond ((or (= cell 81) (<= fewest 1)) best)
          ((and (empty? cell) (< (vector-ref choices cell) fewest))
           (loop (+ cell 1) cell (vector-ref choices cell)))
          (else (loop (+ cell 1) best fewest)))))

;; Calls FOUND on up to LIMIT solutions, counts them, and leaves the board as it was.
(define (solve limit found)
  (let ((cell (tightest-cell)))
    (if cell
        (let try ((digit 1) (count 0))
          (cond ((or (> digit 9) (= count limit)) count)
                ((allowed? cell digit)
                 (place! cell digit)
                 (let ((more (solve (- limit count) found)))
                   (erase! cell)
                   (try (+ digit 1) (+ count more))))
                (else (try (+ digit 1) count))))
        (begin (found) 1))))

(define (shuffle items)
  (let ((deck (list->vector items)))
    (do ((i (- (vector-length deck) 1) (- i 1))) ((= i 0) (vector->list deck))
      (let ((j (random-below (+ i 1))) (card (vector-ref deck i)))
        (vector-set! deck i (vector-ref deck j))
        (vector-set! deck j card)))))

(define (fill-board!)
  (let ((solution #f))
    (for-each (lambda (cell) (unless (empty? cell) (erase! cell))) all-cells)
    (for-each place! (tabulate 9 values) (shuffle '(1 2 3 4 5 6 7 8 9)))
    (solve 1 (lambda () (set! solution (vector-copy digits))))
    (for-each (lambda (cell) (when (empty? cell) (place! cell (vector-ref solution cell))))
              all-cells)))

(define (make-puzzle)
  (fill-board!)
  (for-each (lambda (cell)
              (let ((digit (vector-ref digits cell)))
                (erase! cell)
                (when (> (solve 2 (lambda () #f)) 1)
                  (place! cell digit))))
            (shuffle all-cells))
  (vector->list digits))

(benchmark
 (lambda (puzzles)
   (checksum-of puzzles (lambda (i) (fold (lambda (digit sum) (mix sum digit)) 0 (make-puzzle))))))
