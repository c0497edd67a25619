;;; Constants, procedures on procedures, boxes and clocks, as other systems name them.

(define true #t)
(define false #f)
(define (void . ignored) (%unspecified))
(define (unspecified? x) (eq? x (%unspecified)))
(define-integrable (identity x) x)
(define (const value) (lambda ignored value))
(define (negate test) (lambda arguments (not (apply test arguments))))
(define (and=> value f) (and value (f value)))

(define compose
  (case-lambda
    (() values)
    ((f) f)
    ((f g)
     (case-lambda
       ((x) (call-with-values (lambda () (g x)) f))
       (arguments (call-with-values (lambda () (apply g arguments)) f))))
    ((f g . more) (compose f (apply compose g more)))))

(define-record-type <box> (box value) box? (value unbox set-box!))

;; Seconds since the first reading.
(define (runtime) (/ (inexact (current-jiffy)) 1e6))
(define (real-time) (quotient (current-jiffy) 1000))
(define (current-time) (exact (floor (current-second))))
(define internal-time-units-per-second (jiffies-per-second))

(define (gettimeofday)
  (let ((now (exact (floor (* (current-second) 1e6)))))
    (cons (quotient now 1000000) (modulo now 1000000))))

(define (command-line-arguments) (cdr (command-line)))

(define (with-timings thunk receiver)
  (let* ((start (real-time)) (result (thunk)) (ticks (- (real-time) start)))
    (receiver ticks 0 ticks)
    result))

(define (internal-time/ticks->seconds ticks) (/ ticks 1000.0))
