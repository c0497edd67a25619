;; A symbol that is made at run time keeps its name and its identity wherever it is held, while
;; those around it are collected.
(import (scheme base) (scheme read) (scheme write) (srfi 69))

(define (fresh stem i) (string->symbol (string-append stem (number->string i))))
(define (churn) (do ((i 0 (+ i 1))) ((= i 60000)) (when (eq? (fresh "junk" i) 'other) (write i))))
(define (check stem symbol)
  (write symbol)
  (write (eq? symbol (fresh stem 1)))
  (newline))

(define-record-type tag (make-tag name) tag? (name tag-name set-tag-name!))

(define global 'none)
(define tags (list (make-tag 'a) (make-tag 'b)))
(define short (make-vector 3 'none))
(define long (make-vector 100000 'none))
(define table (make-hash-table eq?))
(define dropped-hash (hash-by-identity (fresh "dropped" 1)))

(do ((i 0 (+ i 1))) ((= i 3)) (churn))
(set! global (fresh "global" 1))
(set-tag-name! (cadr tags) (fresh "field" 1))
(vector-set! short 1 (fresh "short" 1))
(vector-set! long 99999 (read (open-input-string "long1")))
(hash-table-set! table (fresh "key" 1) 'found)
(define closure (let ((name (fresh "closure" 1))) (lambda () name)))

(define (in-frames depth)
  (if (= depth 0)
      (churn)
      (let ((name (fresh "frame" 1))) (in-frames (- depth 1)) (check "frame" name))))
(in-frames 2)

;; Nothing but a register need hold this one.
(let loop ((i 0) (name (fresh "loop" 1)) (junk '()))
  (if (< i 60000)
      (loop (+ i 1) name (list (fresh "more" i)))
      (begin (write junk) (check "loop" name))))

(define resume #f)
(define visits 0)
(let ((name (fresh "captured" 1)))
  (call/cc (lambda (k) (set! resume k)))
  (write name)
  (newline))
(set! visits (+ visits 1))
(when (= visits 1) (churn) (resume #f))

(check "global" global)
(check "field" (tag-name (cadr tags)))
(check "short" (vector-ref short 1))
(check "long" (vector-ref long 99999))
(check "closure" (closure))
(write (list (hash-table-ref/default table (fresh "key" 1) 'lost)
             (= dropped-hash (hash-by-identity (fresh "dropped" 1)))
             (case (fresh "own" 1) ((own0) 0) ((own1) 1) ((own2) 2) (else 'unknown))))
(newline)
