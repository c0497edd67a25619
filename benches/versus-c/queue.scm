;; A persistent queue of two lists, through which numbers circulate.
(import (scheme base) (scheme read) (scheme write))

(define-record-type queue (make-queue front back) queue? (front front) (back back))

(define empty-queue (make-queue '() '()))

(define (settle front back)
  (if (null? front) (make-queue (reverse back) '()) (make-queue front back)))

(define (push q x) (settle (front q) (cons x (back q))))
(define (first q) (car (front q)))
(define (rest q) (settle (cdr (front q)) (back q)))

(define (fill q n) (if (= n 0) q (fill (push q n) (- n 1))))

(define (circulate q n sum)
  (if (= n 0)
      sum
      (let ((x (first q)))
        (circulate (push (rest q) (modulo (+ (* x 31) n) 1000003)) (- n 1) (+ sum x)))))

(let* ((size (read)) (steps (read)))
  (display (circulate (fill empty-queue size) steps 0))
  (newline))
