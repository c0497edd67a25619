;;; Exceptions (R7RS 6.11 and 4.2.7). The handlers in force are a list kept in the current extent.

;; `kind` is file, read, assertion, throw or #f.
(define-record-type <error-object>
  (%make-error-object message irritants kind backtrace)
  error-object?
  (message error-object-message)
  (irritants error-object-irritants)
  (kind %error-kind)
  (backtrace %error-backtrace))

(define (file-error? x) (and (error-object? x) (eq? (%error-kind x) 'file)))
(define (read-error? x) (and (error-object? x) (eq? (%error-kind x) 'read)))

(define-integrable (with-exception-handler handler thunk)
  (%check-procedure handler)
  (%within-extent ((cons handler (%current-handlers)) #f #f) (thunk)))

(define (raise-continuable condition)
  (let ((handlers (%current-handlers)))
    (if (pair? handlers)
        (%within-extent ((cdr handlers) #f #f) ((car handlers) condition))
        (%abort-with condition))))

(define (raise condition)
  (%cold)
  (let ((handlers (%current-handlers)))
    (if (pair? handlers)
        (%within-extent ((cdr handlers) #f #f)
          (begin ((car handlers) condition) (raise (%handler-returned condition))))
        (%abort-with condition))))

(define (%handler-returned condition)
  (if (error-object? condition)
      (%make-error-object "a handler returned from the error"
                          (cons (error-object-message condition) (error-object-irritants condition))
                          #f (%error-backtrace condition))
      (%make-error-object "a handler returned from the raise of" (list condition) #f
                          (%backtrace -1))))

(define (%abort-with condition)
  (if (error-object? condition)
      (%abort (error-object-message condition) (error-object-irritants condition)
              (%error-backtrace condition))
      (%abort "uncaught exception:" (list condition) (%backtrace -1))))

(define (%raise-error kind message irritants)
  (raise (%make-error-object message irritants kind (%backtrace -1))))

(define (error message . irritants) (%raise-error #f message irritants))

;; What a failed check calls, in a program that installs handlers.
(define (%handle-failure failure value)
  (raise (%make-error-object (%failure-message failure)
                             (if (%failure-has-value? failure) (list value) '())
                             #f (%backtrace failure))))

;; The tests run in the extent of the `guard` but on the stack of the `raise`. So when none holds,
;; the condition is raised again from there with no second continuation.
(define-syntax guard
  (syntax-rules ()
    ((_ (condition clause ...) body ...)
     ((%call-with-continuation
       (lambda (captured)
         (let* ((outside %current-extent)
                (result
                 (with-exception-handler
                  (lambda (raised)
                    (let ((inside %current-extent))
                      (%travel-to! outside)
                      (let ((chosen (let ((condition raised)) (%choose-clause clause ...))))
                        (when chosen (%resume captured chosen))
                        (%travel-to! inside)
                        (raise-continuable raised))))
                  (lambda () body ...))))
           (lambda () result))))))))

;; A thunk for the body of the first `cond` clause whose test holds, or #f.
(define-syntax %choose-clause
  (syntax-rules (else =>)
    ((_) #f)
    ((_ (else body ...)) (lambda () body ...))
    ((_ (test => receiver) more ...)
     (let ((value test)) (if value (lambda () (receiver value)) (%choose-clause more ...))))
    ((_ (test) more ...)
     (let ((value test)) (if value (lambda () value) (%choose-clause more ...))))
    ((_ (test body ...) more ...) (if test (lambda () body ...) (%choose-clause more ...)))))
