;;; Guile's arrays. A vector counts as one of rank 1.

;; `shape` has the least and the greatest index of each dimension.
(define-record-type <array>
  (%make-array shape elements)
  %array?
  (shape %shape)
  (elements %elements))

(define (array? x) (or (%array? x) (vector? x)))
(define (%as-array x) (if (vector? x) (%make-array `((0 ,(- (vector-length x) 1))) x) x))
(define (%extent-size bounds) (+ (- (cadr bounds) (car bounds)) 1))

(define (make-array fill . dimensions)
  (let* ((shape (map (lambda (one) (if (pair? one) one (list 0 (- one 1)))) dimensions))
         (elements (make-vector (apply * (map %extent-size shape)) fill)))
    (if (and (= (length shape) 1) (= (caar shape) 0)) elements (%make-array shape elements))))

(define (array-shape array) (%shape (%as-array array)))
(define (array-rank array) (length (array-shape array)))
(define (array-length array) (%extent-size (car (array-shape array))))
(define (array-fill! array x) (vector-fill! (%elements (%as-array array)) x))

(define (array-dimensions array)
  (map (lambda (bounds) (if (= (car bounds) 0) (%extent-size bounds) bounds)) (array-shape array)))

(define (array-in-bounds? array . indices)
  (and (= (length indices) (array-rank array))
       (every (lambda (i bounds) (<= (car bounds) i (cadr bounds))) indices (array-shape array))))

(define (%array-position array indices)
  (let loop ((shape (%shape array)) (left indices) (position 0))
    (cond ((and (null? shape) (null? left)) position)
          ((and (pair? shape) (pair? left) (<= (caar shape) (car left) (cadar shape)))
           (loop (cdr shape) (cdr left)
                 (+ (* position (%extent-size (car shape))) (- (car left) (caar shape)))))
          (else (%fail "the indices are out of range:" indices)))))

(define (array-ref array . indices)
  (let ((array (%as-array array))) (vector-ref (%elements array) (%array-position array indices))))

(define (array-set! array x . indices)
  (let ((array (%as-array array)))
    (vector-set! (%elements array) (%array-position array indices) x)))

(define (array-for-each f array . more)
  (apply vector-for-each f (map (lambda (one) (%elements (%as-array one))) (cons array more))))

(define (array->list array)
  (let recur ((shape (array-shape array)) (position 0))
    (if (null? shape)
        (vector-ref (%elements (%as-array array)) position)
        (let ((size (%extent-size (car shape))))
          (%range->list (i 0 size) (recur (cdr shape) (+ (* position size) i)))))))
