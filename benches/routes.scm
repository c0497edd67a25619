;; Record: Dijkstra's shortest paths over a road map, with a binary heap that can lower a key.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type town
  (make-town roads distance previous slot)
  town?
  (roads roads set-roads!)
  (distance distance set-distance!)
  (previous previous set-previous!)
  (slot slot set-slot!))

(define-record-type road
  (make-road destination miles)
  road?
  (destination destination)
  (miles miles))

(define-record-type heap
  (make-heap towns size)
  heap?
  (towns heap-towns)
  (size heap-size set-heap-size!))

(define (heap-ref heap index) (vector-ref (heap-towns heap) index))

(define (heap-put! heap index town)
  (vector-set! (heap-towns heap) index town)
  (set-slot! town index))

(define (nearer? a b) (< (distance a) (distance b)))

(define (sift-up! heap index town)
  (let ((parent (quotient (- index 1) 2)))
    (cond ((and (> index 0) (nearer? town (heap-ref heap parent)))
           (heap-put! heap index (heap-ref heap parent))
           (sift-up! heap parent town))
          (else (heap-put! heap index town)))))

(define (sift-down! heap index town)
  (let* ((left (+ (* 2 index) 1))
         (right (+ left 1))
         (child (if (and (< right (heap-size heap))
                         (nearer? (heap-ref heap right) (heap-ref heap left)))
                    right
                    left)))
    (cond ((and (< child (heap-size heap)) (nearer? (heap-ref heap child) town))
           (heap-put! heap index (heap-ref heap child))
           (sift-down! heap child town))
          (else (heap-put! heap index town)))))

(define (heap-add! heap town)
  (set-heap-size! heap (+ (heap-size heap) 1))
  (sift-up! heap (- (heap-size heap) 1) town))

(define (heap-take! heap)
  (let ((nearest (heap-ref heap 0)))
    (set-heap-size! heap (- (heap-size heap) 1))
    (sift-down! heap 0 (heap-ref heap (heap-size heap)))
    nearest))

(define (explore! towns source)
  (let ((heap (make-heap (make-vector (vector-length towns) source) 0)))
    (define (offer! town total from)
      (let ((known (distance town)))
        (when (or (not known) (< total known))
          (set-distance! town total)
          (set-previous! town from)
          (if known (sift-up! heap (slot town) town) (heap-add! heap town)))))
    (vector-for-each (lambda (town) (set-distance! town #f)) towns)
    (offer! source 0 #f)
    (do () ((zero? (heap-size heap)))
      (let ((town (heap-take! heap)))
        (for-each (lambda (road) (offer! (destination road) (+ (distance town) (miles road)) town))
                  (roads town))))))

(define (route-to town)
  (do ((town town (previous town)) (route '() (cons town route)))
      ((not town) route)))

(define (random-map side)
  (let* ((count (square side))
         (towns (tabulate-vector count (lambda (i) (make-town '() #f #f 0)))))
    (define (connect! i j length)
      (let ((a (vector-ref towns i)) (b (vector-ref towns (modulo j count))))
        (set-roads! a (cons (make-road b length) (roads a)))
        (set-roads! b (cons (make-road a length) (roads b)))))
    (do ((i 0 (+ i 1))) ((= i count) towns)
      (connect! i (+ i 1) (+ 5 (random-below 50)))
      (connect! i (+ i side) (+ 5 (random-below 50)))
      (when (zero? (random-below 40))
        (connect! i (random-below count) 300)))))

(benchmark
 (lambda (trips side)
   (let ((towns (random-map side)))
     (define (random-town) (vector-ref towns (random-below (vector-length towns))))
     (checksum-of trips
                  (lambda (i)
                    (explore! towns (random-town))
                    (let ((goal (random-town)))
                      (mix (distance goal) (length (route-to goal)))))))))
