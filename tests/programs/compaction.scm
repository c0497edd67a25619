;; Data of every sort outlive several major collections, among garbage that makes them move.
(import (scheme base) (scheme write) (srfi 69))

(define-record-type box (make-box weight item) box? (weight weight) (item item set-item!))

(define (sample i)
  (case (modulo i 8)
    ((0) (make-list 5 i))
    ((1) (vector i (list i) "text"))
    ((2) (make-box (* i 1.5) (list i)))
    ((3) (number->string i))
    ((4) (* i 100000000000000000000000))
    ((5) (let ((kept (list i))) (lambda () kept)))
    ((6) (make-bytevector 700 (modulo i 256)))
    (else (make-vector 90 (list i)))))

(define (shown x)
  (cond ((box? x) (list (weight x) (item x))) ((procedure? x) (x)) (else x)))

(define size 70000)
(define large (make-vector size #f))
(define origins (make-vector size 0))
(define by-identity (make-hash-table eq?))
(define literal (list #f))

;; A continuation whose frames hold the only reference to a list.
(define resume #f)
(define (suspend depth)
  (if (= depth 0)
      (call/cc (lambda (k) (set! resume k) 0))
      (let* ((mine (list depth)) (rest (suspend (- depth 1)))) (set-car! literal mine) (+ rest (car mine)))))

(define (churn round)
  (do ((i 0 (+ i 1))) ((= i 30000))
    (let ((at (modulo (* (+ i (* round 11000)) 7919) size)) (origin (+ i round)))
      (vector-set! large at (sample origin))
      (vector-set! origins at origin)
      (when (and (= 0 (modulo i 1000)) (pair? (vector-ref large at)))
        (hash-table-set! by-identity (vector-ref large at) origin)))))

(define (faults)
  (do ((at 0 (+ at 1))
       (count 0 (let ((x (vector-ref large at)))
                  (if (or (not x) (equal? (shown x) (shown (sample (vector-ref origins at)))))
                      count
                      (+ count 1)))))
      ((= at size) count)))

(define round 0)
(churn 99)
(let ((total (suspend 300)))
  (do ((i 0 (+ i 1))) ((= i 4)) (churn round) (set! round (+ round 1)))
  (write (list total (faults) (car literal)))
  (newline)
  (when (< round 12) (resume round)))

(write (hash-table-fold by-identity
                        (lambda (key origin all?) (and all? (eqv? (hash-table-ref by-identity key) (car key))))
                        #t))
(newline)
