;;; Errors, as other systems raise and examine them. All are error objects.

(define-integrable assert
  (lambda (holds? . irritants) (assert holds?))
  ((_ test irritant ...)
   (or test (%raise-error 'assertion "assertion failed:" (list 'test irritant ...)))))

;; R6RS puts who complains before the message.
(define (assertion-violation who message . irritants)
  (%raise-error 'assertion who (cons message irritants)))
(define (errorf who template . arguments) (error who (apply format #f template arguments)))
(define (assertion-violation? x) (and (error-object? x) (eq? (%error-kind x) 'assertion)))

(define (%names-who? condition)
  (let ((irritants (error-object-irritants condition)))
    (and (not (string? (error-object-message condition))) (pair? irritants)
         (string? (car irritants)))))

(define (who-condition? x) (and (error-object? x) (condition-who x) #t))
(define (condition-who condition) (and (%names-who? condition) (error-object-message condition)))

(define (condition-message condition)
  (if (%names-who? condition)
      (car (error-object-irritants condition))
      (error-object-message condition)))

(define (condition-irritants condition)
  (if (%names-who? condition)
      (cdr (error-object-irritants condition))
      (error-object-irritants condition)))

(define (condition/report-string condition)
  (%join-strings
   (cons (%displayed (error-object-message condition))
         (map (lambda (x) (string-append " " (object->string x)))
              (error-object-irritants condition)))))

(define display-condition
  (%output-lambda (display-condition condition port)
    (display (if (error-object? condition) (condition/report-string condition) condition) port)))

(define (access-condition condition field)
  (case field
    ((message) (error-object-message condition))
    ((irritants) (error-object-irritants condition))
    (else (%fail "expected message or irritants, got" field))))

(define (warn message . irritants)
  (format (current-error-port) "warning: ~a~{ ~s~}~%" message irritants))

;;; Guile's `catch` and `throw`.

(define (throw key . arguments) (%raise-error 'throw key arguments))

;; The key and the arguments that a handler of `catch` gets.
(define (%thrown condition)
  (cond ((not (error-object? condition)) (list '%exception condition))
        ((eq? (%error-kind condition) 'throw)
         (cons (error-object-message condition) (error-object-irritants condition)))
        (else
         (let ((irritants (error-object-irritants condition)))
           (list 'misc-error #f (%join-strings (cons "~A" (map (lambda (x) " ~S") irritants)))
                 (cons (error-object-message condition) irritants) #f)))))

(define (catch key thunk handler)
  (guard (condition ((or (eq? key #t) (eq? key (car (%thrown condition))))
                     (apply handler (%thrown condition))))
    (thunk)))

(define-syntax false-if-exception
  (syntax-rules ()
    ((_ expression) (guard (condition (#t #f)) expression))))
