;;; Vectors (R7RS 6.8).
;;;
;;; A new vector is filled with one of its own elements, so that no filler widens its type.

(define-integrable (vector? x) (%vector? x))
(define-integrable (vector-length v) (%vector-length v))
(define-integrable (vector-ref v index) (%vector-ref v index))
(define-integrable (vector-set! v index x) (%vector-set! v index x))

(define-integrable vector
  (lambda elements (list->vector elements))
  ((_ element ...) (%vector element ...)))

(define-integrable make-vector
  (case-lambda
    ((count) (%make-vector count 0))
    ((count fill) (%make-vector count fill)))
  ((_ count) (%make-vector count 0))
  ((_ count fill) (%make-vector count fill)))

(define (list->vector items)
  (if (null? items)
      (vector)
      (let ((result (make-vector (length items) (car items))))
        (let loop ((i 0) (items items))
          (if (pair? items)
              (begin (vector-set! result i (car items)) (loop (%fx+ i 1) (cdr items)))
              result)))))

(define vector->list
  (%range-lambda (vector->list v) (start end (vector-length v))
    (%range->list (i start end) (vector-ref v i))))

;; A vector of `element` for each index from `start` up to `end`. It runs no code of the program.
(define-syntax %range->vector
  (syntax-rules ()
    ((_ (index start end) element)
     (if (%fx< start end)
         (let ((result (make-vector (%fx- end start) (let ((index start)) element))))
           (%for-range (index (%fx+ start 1) end) (vector-set! result (%fx- index start) element))
           result)
         (vector)))))

(define vector-copy
  (%range-lambda (vector-copy v) (start end (vector-length v))
    (if (%fx< start end)
        (let ((result (make-vector (%fx- end start) (vector-ref v start))))
          ;; A source that is dead may become the result.
          (unless (%copy-of? result v)
            (%for-range (i (%fx+ start 1) end)
              (vector-set! result (%fx- i start) (vector-ref v i))))
          result)
        (vector))))

(define vector-copy!
  (%range-lambda (vector-copy! to at from) (start end (vector-length from))
    (%check-room at (%fx- end start) (vector-length to))
    (let ((shift (%fx- at start)))
      (if (%fx<= shift 0)
          (%for-range (i start end) (vector-set! to (%fx+ i shift) (vector-ref from i)))
          (do ((i (%fx- end 1) (%fx- i 1)))
              ((%fx< i start))
            (vector-set! to (%fx+ i shift) (vector-ref from i)))))))

(define (vector-append . vectors)
  (let recur ((vectors vectors) (at 0))
    (cond ((null? vectors) (vector))
          ((%fx= (vector-length (car vectors)) 0) (recur (cdr vectors) at))
          (else
           (let* ((part (car vectors))
                  (end (%fx+ at (vector-length part)))
                  (later (recur (cdr vectors) end))
                  (result (if (%fx= (vector-length later) 0)
                              (make-vector end (vector-ref part 0))
                              later)))
             (vector-copy! result at part)
             result)))))

(define vector-fill!
  (%range-lambda (vector-fill! v fill) (start end (vector-length v))
    (%for-range (i start end) (vector-set! v i fill))))

;; A sequence of `element` for each index below `count`, computed in order. It is made only after
;; the last, so a continuation that re-enters `element` cannot change an earlier result.
(define-syntax %tabulate
  (syntax-rules ()
    ((_ (empty make store!) (index count) element)
     (let ((size count))
       (if (%fx= size 0)
           empty
           (let recur ((index 0))
             (let ((x element) (next (%fx+ index 1)))
               (if (%fx< next size)
                   (let ((result (recur next))) (store! result index x) result)
                   (make size x)))))))))

;; The map or for-each of a kind of sequence. `(walk ... (index count) call)` visits the indices.
(define-syntax %sequence-walker
  (syntax-rules ()
    ((_ size ref (walk ...))
     (case-lambda
       ((f a) (walk ... (i (size a)) (f (ref a i))))
       ((f a b) (walk ... (i (min (size a) (size b))) (f (ref a i) (ref b i))))
       ((f a . more)
        (let ((all (cons a more)))
          (walk ... (i (%fold-list (one all) (count (size a)) (min count (size one))))
                (%apply f (map (lambda (one) (ref one i)) all)))))))))

(define-syntax %for-indices
  (syntax-rules ()
    ((_ (index count) call) (%for-range (index 0 count) call))))

(define vector-map
  (%sequence-walker vector-length vector-ref (%tabulate ((vector) make-vector vector-set!))))

(define vector-for-each (%sequence-walker vector-length vector-ref (%for-indices)))
