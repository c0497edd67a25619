;; String: packs a text with move-to-front and Huffman coding, and unpacks it again.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define vocabulary
  '("the " "of " "a " "river " "stone " "runs " "under " "bridge, " "slowly " "and " "Night "
    "falls. " "quick " "over " "jumps " "zero " "\n" "1984 " "why? " "exactly "))

(define (random-text words)
  (let ((port (open-output-string)))
    (do ((i 0 (+ i 1))) ((= i words) (get-output-string port))
      (write-string (random-element vocabulary) port))))

(define (recode bytes step)
  (let ((order (apply bytevector (tabulate 256 values)))
        (result (make-bytevector (bytevector-length bytes))))
    (do ((i 0 (+ i 1))) ((= i (bytevector-length bytes)) result)
      (bytevector-u8-set! result i (step order (bytevector-u8-ref bytes i))))))

(define (rank->byte! order rank)
  (let ((byte (bytevector-u8-ref order rank)))
    (bytevector-copy! order 1 order 0 rank)
    (bytevector-u8-set! order 0 byte)
    byte))

(define (byte->rank! order byte)
  (do ((rank 0 (+ rank 1)))
      ((= byte (bytevector-u8-ref order rank)) (rank->byte! order rank) rank)))

(define (for-each-byte visit bytes)
  (do ((i 0 (+ i 1))) ((= i (bytevector-length bytes)))
    (visit (bytevector-u8-ref bytes i))))

;; A tree is a byte or a pair of trees. The queue holds (weight . tree), lightest first.
(define (enqueue entry queue)
  (if (or (null? queue) (<= (car entry) (caar queue)))
      (cons entry queue)
      (cons (car queue) (enqueue entry (cdr queue)))))

(define (huffman-tree bytes)
  (let ((counts (make-vector 256 0)))
    (for-each-byte (lambda (byte) (vector-set! counts byte (+ 1 (vector-ref counts byte)))) bytes)
    (let ((leaves (tabulate 256 (lambda (byte) (cons (vector-ref counts byte) byte)))))
      (let join ((queue (fold enqueue '() (filter (lambda (leaf) (> (car leaf) 0)) leaves))))
        (if (null? (cdr queue))
            (cdar queue)
            (let ((a (car queue)) (b (cadr queue)))
              (join (enqueue (cons (+ (car a) (car b)) (cons (cdr a) (cdr b))) (cddr queue)))))))))

(define (code-table tree)
  (let ((codes (make-vector 256 #f)))
    (let walk ((tree tree) (path '()))
      (cond ((pair? tree) (walk (car tree) (cons 0 path)) (walk (cdr tree) (cons 1 path)))
            (else (vector-set! codes tree (reverse path)))))
    codes))

(define (encode bytes tree)
  (let ((codes (code-table tree)) (packed '()) (pending 0) (weight 1))
    (define (emit! bit)
      (set! pending (+ pending (* bit weight)))
      (set! weight (* weight 2))
      (when (= weight 256)
        (set! packed (cons pending packed))
        (set! pending 0)
        (set! weight 1)))
    (for-each-byte (lambda (byte) (for-each emit! (vector-ref codes byte))) bytes)
    (reverse (cons pending packed))))

(define (decode packed tree size)
  (let ((bytes (make-bytevector size)))
    (let loop ((i 0) (node tree) (bits 0) (left 0) (packed packed))
      (cond ((= i size) bytes)
            ((not (pair? node))
             (bytevector-u8-set! bytes i node)
             (loop (+ i 1) tree bits left packed))
            ((zero? left) (loop i node (car packed) 8 (cdr packed)))
            (else
             (loop i (if (even? bits) (car node) (cdr node))
                   (quotient bits 2) (- left 1) packed))))))

(define (round-trip text)
  (let* ((ranks (recode (string->utf8 text) byte->rank!))
         (tree (huffman-tree ranks))
         (packed (encode ranks tree))
         (unpacked (decode packed tree (bytevector-length ranks))))
    (unless (string=? text (utf8->string (recode unpacked rank->byte!)))
      (error "the text changed"))
    (length packed)))

(benchmark
 (lambda (rounds words)
   (checksum-of rounds (lambda (i) (round-trip (random-text words))))))
