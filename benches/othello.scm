;; Integer: plays Othello against itself by alpha-beta search, on a board with a border.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define empty 0)
(define border 2)
(define (opponent player) (- player))

(define directions '(-11 -10 -9 -1 1 9 10 11))

(define squares
  (filter (lambda (place) (and (<= 1 (quotient place 10) 8) (<= 1 (remainder place 10) 8)))
          (tabulate 100 values)))

(define weights
  (tabulate-vector 100
                   (lambda (place)
                     (define (depth n) (min (- n 1) (- 8 n)))
                     (let ((a (depth (quotient place 10))) (b (depth (remainder place 10))))
                       (cond ((= 0 a b) 40)
                             ((<= (max a b) 1) -12)
                             ((= 0 (min a b)) 6)
                             (else 1))))))

(define (initial-board)
  (let ((board (make-vector 100 border)))
    (for-each (lambda (place) (vector-set! board place empty)) squares)
    (for-each (lambda (place player) (vector-set! board place player)) '(44 45 54 55) '(-1 1 1 -1))
    board))

;; The square of PLAYER's that closes a line of the opponent's discs, or #f.
(define (bracket board place player direction)
  (let loop ((at (+ place direction)) (crossed? #f))
    (let ((disc (vector-ref board at)))
      (if (= disc (opponent player))
          (loop (+ at direction) #t)
          (and crossed? (= disc player) at)))))

(define (any accept? items)
  (and (pair? items) (or (accept? (car items)) (any accept? (cdr items)))))

(define (legal-moves board player)
  (filter (lambda (place)
            (and (= (vector-ref board place) empty)
                 (any (lambda (direction) (bracket board place player direction)) directions)))
          squares))

(define (play board place player)
  (let ((next (vector-copy board)))
    (for-each (lambda (direction)
                (let ((end (bracket board place player direction)))
                  (when end
                    (do ((at place (+ at direction))) ((= at end))
                      (vector-set! next at player)))))
              directions)
    next))

(define (evaluate board player)
  (* player
     (fold (lambda (place sum) (+ sum (* (vector-ref board place) (vector-ref weights place))))
           0
           squares)))

;; Gives the best score and the move that leads to it.
(define (search board player depth alpha beta)
  (let ((moves (if (zero? depth) '() (legal-moves board player))))
    (if (null? moves)
        (values (evaluate board player) #f)
        (let loop ((moves moves) (alpha alpha) (best (car moves)))
          (if (or (null? moves) (>= alpha beta))
              (values alpha best)
              (let-values (((score reply) (search (play board (car moves) player) (opponent player)
                                                  (- depth 1) (- beta) (- alpha))))
                (if (> (- score) alpha)
                    (loop (cdr moves) (- score) (car moves))
                    (loop (cdr moves) alpha best))))))))

(define (play-game depth)
  (let loop ((board (initial-board)) (player 1) (turn 0) (passed? #f))
    (let-values (((score best) (search board player depth -10000 10000)))
      (cond (best (let ((move (if (< turn 6) (random-element (legal-moves board player)) best)))
                    (loop (play board move player) (opponent player) (+ turn 1) #f)))
            (passed? (evaluate board 1))
            (else (loop board (opponent player) turn #t))))))

(benchmark
 (lambda (games depth)
   (checksum-of games (lambda (i) (play-game depth)))))
