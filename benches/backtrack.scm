;; Continuations: nondeterministic choice by re-entering continuations, and generators over trees.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define alternatives '())

(define (fail)
  (let ((retry (car alternatives)))
    (set! alternatives (cdr alternatives))
    (retry #f)))

;; Returns #t, and after a failure returns again with #f.
(define (flip)
  (call/cc (lambda (retry)
             (set! alternatives (cons retry alternatives))
             #t)))

(define (one-of items)
  (cond ((null? items) (fail))
        ((flip) (car items))
        (else (one-of (cdr items)))))

(define (between low high)
  (cond ((> low high) (fail))
        ((flip) low)
        (else (between (+ low 1) high))))

(define (require holds?)
  (unless holds? (fail)))

(define (all-results search)
  (let ((results '()))
    (when (flip)
      (let ((result (search)))
        (set! results (cons result results))
        (fail)))
    (reverse results)))

(define (right-triangle limit)
  (let* ((a (between 1 limit))
         (b (between a limit))
         (c (between b (min limit (+ a b)))))
    (require (= (+ (square a) (square b)) (square c)))
    (list a b c)))

;; Orders 1 to N so that the gaps between neighbours all differ.
(define (graceful-path n)
  (let extend ((path (list (between 1 n))) (gaps '()))
    (if (= (length path) n)
        path
        (let* ((next (between 1 n))
               (gap (abs (- next (car path)))))
          (require (not (or (memv next path) (memv gap gaps))))
          (extend (cons next path) (cons gap gaps))))))

;; A tree of operations on NUMBERS in their order, with its value in front.
(define (formula numbers)
  (if (null? (cdr numbers))
      (cons (car numbers) (car numbers))
      (let* ((cut (between 1 (- (length numbers) 1)))
             (left (formula (tabulate cut (lambda (i) (list-ref numbers i)))))
             (right (formula (list-tail numbers cut)))
             (operate (one-of (list + - *))))
        (list (operate (car left) (car right)) (cdr left) (cdr right)))))

;; Gives the leaves of TREE one for each call, and then #f.
(define (leaf-generator tree)
  (define return #f)
  (define (resume ignored)
    (let walk ((tree tree))
      (if (list? tree)
          (for-each walk tree)
          (call/cc (lambda (rest) (set! resume rest) (return tree)))))
    (return #f))
  (lambda ()
    (call/cc (lambda (caller) (set! return caller) (resume #f)))))

(define (digest tree)
  (let ((next (leaf-generator tree)))
    (do ((leaf (next) (next))
         (sum 0 (mix sum leaf)))
        ((not leaf) sum))))

(benchmark
 (lambda (rounds limit n)
   (checksum-of rounds
                (lambda (i)
                  (let* ((triangles (all-results (lambda () (right-triangle limit))))
                         (paths (all-results (lambda () (graceful-path n))))
                         (formulas (all-results (lambda () (formula (tabulate (- n 3) values))))))
                    (digest (list triangles paths formulas)))))))
