;;; SRFI 133: vectors.

(define (vector-empty? v) (= (vector-length v) 0))
(define (vector-concatenate vectors) (apply vector-append vectors))
(define (reverse-list->vector items) (list->vector (reverse items)))
(define (reverse-vector->list v . range) (reverse (apply vector->list v range)))
(define (vector-swap! v i j) (%swap! v i j))

(define (vector-append-subvectors . parts)
  (vector-concatenate
   (unfold null? (lambda (parts) (apply vector-copy (take parts 3))) cdddr parts)))

(define vector-reverse!
  (%range-lambda (vector-reverse! v) (start end (vector-length v))
    (do ((i start (+ i 1)) (j (- end 1) (- j 1))) ((<= j i)) (%swap! v i j))))

(define vector-reverse-copy
  (%range-lambda (vector-reverse-copy v) (start end (vector-length v))
    (%range->vector (i start end) (vector-ref v (- (+ start end) i 1)))))

(define (vector-reverse-copy! to at from . range)
  (vector-copy! to at (apply vector-reverse-copy from range)))

(define (%unfold-into! f v index stop step seeds)
  (unless (= index stop)
    (receive (element . seeds) (apply f index seeds)
      (vector-set! v index element)
      (%unfold-into! f v (+ index step) stop step seeds))))

(define (vector-unfold! f v start end . seeds)
  (%check-range start end (vector-length v))
  (%unfold-into! f v start end 1 seeds))

(define (vector-unfold-right! f v start end . seeds)
  (%check-range start end (vector-length v))
  (%unfold-into! f v (- end 1) (- start 1) -1 seeds))

(define (vector-unfold f size . seeds)
  (let ((v (make-vector size))) (%unfold-into! f v 0 size 1 seeds) v))

(define (vector-unfold-right f size . seeds)
  (let ((v (make-vector size))) (%unfold-into! f v (- size 1) -1 -1 seeds) v))

;; A procedure of `f`, further arguments, and some vectors. In `body`, `size` is the length of the
;; shortest, and `(call index leading ...)` calls `f` with the elements at an index last.
(define-syntax %vectors-lambda
  (syntax-rules ()
    ((_ (arg ... v) (size call) body)
     (case-lambda
       ((f arg ... v)
        (let-syntax ((call (syntax-rules ()
                             ((_ index leading (... ...))
                              (f leading (... ...) (vector-ref v index))))))
          (let ((size (vector-length v))) body)))
       ((f arg ... v . more)
        (let-syntax ((call (syntax-rules ()
                             ((_ index leading (... ...))
                              (apply f leading (... ...)
                                     (map (lambda (one) (vector-ref one index)) (cons v more)))))))
          (let ((size (apply min (map vector-length (cons v more))))) body)))))))

(define vector-fold
  (%vectors-lambda (initial v) (size call)
    (do ((i 0 (+ i 1)) (state initial (call i state))) ((= i size) state))))

(define vector-fold-right
  (%vectors-lambda (initial v) (size call)
    (do ((i (- size 1) (- i 1)) (state initial (call i state))) ((< i 0) state))))

(define vector-map!
  (%vectors-lambda (v) (size call) (%for-range (i 0 size) (vector-set! v i (call i)))))

(define vector-count
  (%vectors-lambda (v) (size call)
    (do ((i 0 (+ i 1)) (total 0 (if (call i) (+ total 1) total))) ((= i size) total))))

(define vector-index (%vectors-lambda (v) (size call) (%first-index (i 0 size) (call i))))
(define vector-index-right (%vectors-lambda (v) (size call) (%last-index (i 0 size) (call i))))
(define vector-skip (%vectors-lambda (v) (size call) (%first-index (i 0 size) (not (call i)))))
(define vector-skip-right (%vectors-lambda (v) (size call) (%last-index (i 0 size) (not (call i)))))

(define vector-any
  (%vectors-lambda (v) (size call)
    (and (< 0 size)
         (let loop ((i 0)) (if (= i (- size 1)) (call i) (or (call i) (loop (+ i 1))))))))

(define vector-every
  (%vectors-lambda (v) (size call)
    (or (= 0 size)
        (let loop ((i 0)) (if (= i (- size 1)) (call i) (and (call i) (loop (+ i 1))))))))

(define (vector= same? . vectors)
  (or (null? vectors)
      (every (lambda (a b)
               (and (= (vector-length a) (vector-length b)) (vector-every same? a b) #t))
             vectors (cdr vectors))))

(define (vector-cumulate f initial v)
  (let ((state initial)) (vector-map (lambda (x) (set! state (f state x)) state) v)))

(define (vector-partition wanted? v)
  (receive (in out) (partition wanted? (vector->list v))
    (values (list->vector (append in out)) (length in))))

(define (vector-binary-search v value compare)
  (let search ((start 0) (end (vector-length v)))
    (and (< start end)
         (let* ((middle (quotient (+ start end) 2)) (order (compare (vector-ref v middle) value)))
           (cond ((zero? order) middle)
                 ((positive? order) (search start middle))
                 (else (search (+ middle 1) end)))))))
