;; Continuations: cooperative threads that talk over channels, in a ring, a sieve and a pool.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type queue
  (wrap-queue front back)
  queue?
  (front front set-front!)
  (back back set-back!))

(define (make-queue) (wrap-queue '() '()))
(define (idle? queue) (and (null? (front queue)) (null? (back queue))))
(define (enqueue! queue item) (set-back! queue (cons item (back queue))))

(define (dequeue! queue)
  (when (null? (front queue))
    (set-front! queue (reverse (back queue)))
    (set-back! queue '()))
  (let ((item (car (front queue))))
    (set-front! queue (cdr (front queue)))
    item))

(define ready (make-queue))

(define (switch) ((dequeue! ready)))

(define (spawn body)
  (enqueue! ready (lambda () (body) (switch))))

(define (run-threads main)
  (set! ready (make-queue))
  (call/cc (lambda (finish)
             (spawn (lambda () (finish (main))))
             (switch))))

(define-record-type channel
  (wrap-channel senders receivers)
  channel?
  (senders senders)
  (receivers receivers))

(define (make-channel) (wrap-channel (make-queue) (make-queue)))

(define (send channel message)
  (call/cc (lambda (resume)
             (if (idle? (receivers channel))
                 (begin (enqueue! (senders channel) (cons resume message))
                        (switch))
                 (begin (enqueue! ready (lambda () (resume #t)))
                        ((dequeue! (receivers channel)) message))))))

(define (receive channel)
  (if (idle? (senders channel))
      (call/cc (lambda (resume)
                 (enqueue! (receivers channel) resume)
                 (switch)))
      (let ((waiting (dequeue! (senders channel))))
        (enqueue! ready (lambda () ((car waiting) #t)))
        (cdr waiting))))

(define (spawn-reader input handle)
  (spawn (lambda () (let forever () (handle (receive input)) (forever)))))

(define (stage input handle)
  (let ((output (make-channel)))
    (spawn-reader input (lambda (message) (handle message output)))
    output))

(define (counter start)
  (let ((output (make-channel)))
    (spawn (lambda () (do ((n start (+ n 1))) (#f) (send output n))))
    output))

(define (ring size laps)
  (let* ((first (make-channel))
         (last (do ((i 0 (+ i 1))
                    (link first (stage link (lambda (token next) (send next (mix token i))))))
                   ((= i size) link))))
    (checksum-of laps (lambda (lap) (send first lap) (receive last)))))

(define (sieve count)
  (let loop ((numbers (counter 2)) (left count))
    (let ((prime (receive numbers)))
      (if (= left 1)
          prime
          (loop (stage numbers (lambda (n next) (unless (zero? (remainder n prime)) (send next n))))
                (- left 1))))))

(define (pool workers jobs)
  (let ((tasks (counter 1)) (results (make-channel)))
    (do ((i 0 (+ i 1))) ((= i workers))
      (spawn-reader tasks (lambda (n) (send results (gcd n 720720)))))
    (checksum-of jobs (lambda (i) (receive results)))))

(benchmark
 (lambda (rounds n)
   (checksum-of rounds
                (lambda (i)
                  (let* ((a (run-threads (lambda () (ring 100 n))))
                         (b (run-threads (lambda () (sieve n)))))
                    (+ a b (run-threads (lambda () (pool 16 (* 50 n))))))))))
