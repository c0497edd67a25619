;;; The streams of SICP and MIT Scheme: the empty list, or a pair whose cdr is a promise.
;;; Forcing anything else yields it, so a list will do as a stream.

(define-syntax cons-stream
  (syntax-rules ()
    ((_ head tail) (cons head (delay tail)))))

(define-integrable (stream-pair? x) (and (pair? x) (promise? (cdr x))))
(define-integrable (stream-car s) (car s))
(define-integrable (stream-cdr s) (force (cdr s)))

(define (stream . items) (list->stream items))

(define (list->stream items)
  (if (null-list? items) '() (cons-stream (car items) (list->stream (cdr items)))))

(define stream->list
  (%optional-lambda (stream->list s) ((limit -1))
    (cond ((or (null? s) (= limit 0)) '())
          ((= limit 1) (list (stream-car s)))
          (else (cons (stream-car s) (stream->list (stream-cdr s) (- limit 1)))))))

(define (stream-head s count)
  (%check-count count)
  (let ((head (stream->list s count)))
    (if (= (length head) count) head (%fail "the stream is too short for" count))))

(define (stream-tail s count)
  (%check-count count)
  (do ((s s (stream-cdr s)) (left count (- left 1))) ((= left 0) s)))

(define (stream-ref s index) (stream-car (stream-tail s index)))
(define (stream-length s) (do ((s s (stream-cdr s)) (count 0 (+ count 1))) ((null? s) count)))
(define (stream-last-pair s)
  (if (or (null? s) (null? (stream-cdr s))) s (stream-last-pair (stream-cdr s))))
(define (stream-reverse s) (list->stream (reverse (stream->list s))))

(define stream-map
  (case-lambda
    ((f s) (if (null? s) '() (cons-stream (f (stream-car s)) (stream-map f (stream-cdr s)))))
    ((f a b)
     (if (or (null? a) (null? b))
         '()
         (cons-stream (f (stream-car a) (stream-car b))
                      (stream-map f (stream-cdr a) (stream-cdr b)))))
    ((f s . more)
     (let recur ((streams (cons s more)))
       (if (memq '() streams)
           '()
           (cons-stream (apply f (map stream-car streams)) (recur (map stream-cdr streams))))))))

(define stream-for-each
  (case-lambda
    ((f s) (unless (null? s) (f (stream-car s)) (stream-for-each f (stream-cdr s))))
    ((f s . more) (stream-for-each (%spreading f) (apply stream-map list s more)))))

(define (stream-filter wanted? s)
  (cond ((null? s) '())
        ((wanted? (stream-car s))
         (cons-stream (stream-car s) (stream-filter wanted? (stream-cdr s))))
        (else (stream-filter wanted? (stream-cdr s)))))

(define (stream-append . streams) (stream-append-map values (list->stream streams)))

(define (stream-append-map f streams)
  (let recur ((s '()) (later (make-promise streams)))
    (cond ((not (null? s)) (cons-stream (stream-car s) (recur (stream-cdr s) later)))
          ((null? (force later)) '())
          (else (recur (f (stream-car (force later))) (delay (stream-cdr (force later))))))))

(define (stream-reduce f initial s)
  (if (null? s) initial (fold-left f (stream-car s) (stream->list (stream-cdr s)))))

(define (stream-reduce-right f initial s) (reduce-right f initial (stream->list s)))
