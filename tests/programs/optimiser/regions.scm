;; Temporaries are freed around values that live on in every way there is.
(define (show . values) (write values) (newline))
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (sum numbers) (if (null? numbers) 0 (+ (car numbers) (sum (cdr numbers)))))
(define (churn) (sum (map (lambda (x) (- x)) (upto 300))))
(define (repeat count action) (do ((i 0 (+ i 1))) ((= i count)) (action i) (churn)))

;; In a global, only now and then.
(define kept '())
(repeat 200 (lambda (i) (when (zero? (remainder i 50)) (set! kept (cons (upto 3) kept)))))
(show kept)

;; In an older vector, directly and through a callee.
(define (fill! vector i) (vector-set! vector (remainder i 3) (list i (* i 1e300))))
(let ((older (make-vector 3 #f)))
  (repeat 100 (lambda (i) (fill! older i)))
  (show older))

;; In an object that a global reached only after it was made.
(define late #f)
(define (publish-then-store)
  (let ((box (list #f)))
    (set! late box)
    (churn)
    (set-car! box (upto 4))
    (sum (upto 100))))
(publish-then-store)
(churn)
(show late)

;; As a result that shares with itself and not with its temporaries.
(define (summary n)
  (let* ((all (upto n)) (part (list (length all) (sum all))))
    (cons part part)))
(let loop ((i 0) (results '()))
  (if (< i 3)
      (loop (+ i 1) (cons (summary (+ 500 i)) results))
      (show results (eq? (caar results) (cdar results)))))

;; As a result that is part of its temporaries.
(define (last-three n) (list-tail (upto n) (- n 3)))
(let ((tail (last-three 800)))
  (churn)
  (show tail))

;; As a big number that a loop carries.
(show (do ((i 1 (+ i 1)) (product 1 (* product (length (upto i))))) ((> i 30) product)))

;; In an error object, a promise and a parameter.
(define (fail-with n) (let ((all (upto n))) (error "failed" (list (car all)) (sum all))))
(let ((irritants (guard (e (#t (error-object-irritants e))) (fail-with 200))))
  (churn)
  (show irritants))
(let ((promise (delay (upto 3))))
  (repeat 3 (lambda (i) (force promise)))
  (show (force promise)))
(let ((setting (make-parameter '())))
  (parameterize ((setting (upto 2)))
    (repeat 3 (lambda (i) (parameterize ((setting (upto 50))) (sum (setting)))))
    (show (setting))))

;; In a continuation that comes back to an object stored to since.
(define again #f)
(define (revisit)
  (let ((slot (vector '(first))))
    (call/cc (lambda (k) (set! again k)))
    (show (vector-ref slot 0))
    (vector-set! slot 0 (upto 2))
    (sum (upto 100))))
(let ((turns 0))
  (revisit)
  (churn)
  (set! turns (+ turns 1))
  (when (< turns 3) (again #f)))

;; In a rest list, or an element of an applied list, that the callee keeps.
(define keepers (vector (lambda (first . rest) (set! late rest) 0) (lambda all (car all))))
(repeat 2 (lambda (i) (apply (vector-ref keepers 0) (list 1 (upto 2) (upto i)))))
(show late)
(repeat 2 (lambda (i) (set! late ((vector-ref keepers i) (upto 3) (upto 2)))))
(show late)
