;; Counts the placements of n queens, with those placed so far in a list.

(import (scheme base) (scheme read) (scheme write))

(define (safe? column placed)
  (let loop ((placed placed) (distance 1))
    (or (null? placed)
        (and (not (= column (car placed)))
             (not (= distance (abs (- column (car placed)))))
             (loop (cdr placed) (+ distance 1))))))

(define (solutions n)
  (let place ((row 0) (placed '()))
    (if (= row n)
        1
        (do ((column 0 (+ column 1))
             (count 0 (if (safe? column placed)
                          (+ count (place (+ row 1) (cons column placed)))
                          count)))
            ((= column n) count)))))

(display (solutions (read)))
(newline)
