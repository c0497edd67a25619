;;; SRFI 69: hash functions. Internally a hash has 30 bits.

(define-integrable (%hash-bits n) (%fxand n #x3fffffff))
(define-integrable (%combine-hashes a b) (%hash-bits (%fx+ (%fx* a 1000003) b)))
(define-integrable (%fixnum-hash n) (%hash-bits (%fxxor n (%fxshift-right n 30))))

(define (%eqv-hash x)
  (cond ((%fixnum? x) (%fixnum-hash x))
        ((char? x) (char->integer x))
        ((or (symbol? x) (number? x)) (%content-hash x))
        ((or (null? x) (boolean? x)) (if x 1 0))
        (else (%fixnum-hash (%identity-hash x)))))

(define (%equal-hash x) (%bounded-hash x 256))

;; Each part gets a share of `budget`, so the walk ends on cycles and depends only on the shape.
(define (%bounded-hash x budget)
  (cond ((pair? x)
         (let ((share (%fxquotient budget 4)))
           (let loop ((x x) (left share) (hash 17))
             (cond ((%fx= left 0) hash)
                   ((pair? x)
                    (loop (cdr x) (%fx- left 1)
                          (%combine-hashes hash (%bounded-hash (car x) share))))
                   (else (%combine-hashes hash (%bounded-hash x share)))))))
        ((vector? x)
         (let* ((share (%fxquotient budget 4)) (count (min (vector-length x) share)))
           (do ((i 0 (%fx+ i 1))
                (hash (%hash-bits (vector-length x))
                      (%combine-hashes hash (%bounded-hash (vector-ref x i) share))))
               ((%fx= i count) hash))))
        ((or (string? x) (bytevector? x)) (%content-hash x))
        (else (%eqv-hash x))))

(define-syntax %hash-lambda
  (syntax-rules ()
    ((_ (x) hash)
     (case-lambda
       ((x) hash)
       ((x bound) (let ((code hash)) (if (< code bound) code (modulo code bound))))))))

(define hash (%hash-lambda (x) (%equal-hash x)))
(define hash-by-identity (%hash-lambda (x) (%eqv-hash x)))
(define string-ci-hash (%hash-lambda (s) (%content-hash (string-foldcase s))))

(define string-hash
  (%hash-lambda (s) (if (string? s) (%content-hash s) (%fail "expected a string, got" s))))
