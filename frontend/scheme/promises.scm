;;; Promises (R7RS 4.2.5).
;;;
;;; A promise's state is its outcome, a promise that has taken over its work, or a thunk that
;;; yields one of the two.

(define-record-type <promise> (%make-promise state) promise? (state %state %set-state!))
(define-record-type <outcome> (%make-outcome value) %outcome? (value %outcome-value))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (%make-promise (lambda () (%make-outcome expression))))))

(define-syntax delay-force
  (syntax-rules ()
    ((_ expression) (%make-promise (lambda () (make-promise expression))))))

(define (make-promise x)
  (if (promise? x) x (%make-promise (%make-outcome x))))

(define (force x)
  (if (promise? x)
      (let loop ((promise x))
        (let ((state (%state promise)))
          (cond ((%outcome? state) (%outcome-value state))
                ((promise? state) (loop state))
                (else (%advance-promise! promise (state)) (loop promise)))))
      x))

;; Taking over the work of `next`, and not waiting for it, runs a chain in constant space.
(define (%advance-promise! promise next)
  (let ((state (%state promise)))
    (cond ((%outcome? state))
          ((promise? state) (%advance-promise! state next))
          ((%outcome? next) (%set-state! promise next))
          ((promise? (%state next)) (%advance-promise! promise (%state next)))
          ((not (eq? promise next))
           (%set-state! promise (%state next))
           (%set-state! next promise)))))
