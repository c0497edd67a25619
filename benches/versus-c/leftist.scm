;; A simulation whose pending events are in a persistent leftist heap, kept in a field.
(import (scheme base) (scheme read) (scheme write))

(define-record-type heap (make-heap rank time left right) heap?
  (rank rank) (time time) (left left) (right right))
(define-record-type world (make-world pending) world? (pending pending set-pending!))

(define empty (make-heap 0 0 #f #f))
(define (empty? h) (eq? h empty))

(define (join t a b)
  (if (>= (rank a) (rank b))
      (make-heap (+ (rank b) 1) t a b)
      (make-heap (+ (rank a) 1) t b a)))

(define (merge a b)
  (cond ((empty? a) b)
        ((empty? b) a)
        ((<= (time a) (time b)) (join (time a) (left a) (merge (right a) b)))
        (else (join (time b) (left b) (merge a (right b))))))

(define (schedule! w t) (set-pending! w (merge (make-heap 1 t empty empty) (pending w))))

(define (advance! w)
  (let* ((h (pending w)) (t (time h)))
    (set-pending! w (merge (left h) (right h)))
    t))

(define (next s) (modulo (* s 48271) 2147483647))

(let* ((size (read)) (steps (read)) (w (make-world empty)))
  (let loop ((n 0) (s 1) (now 0))
    (if (= n (+ size steps))
        (begin (display now) (newline))
        (let ((now (if (< n size) now (advance! w))))
          (schedule! w (+ now (modulo s 1000000)))
          (loop (+ n 1) (next s) now)))))
