;;; Parameters (R7RS 4.2.6). Each keeps its current value, which `parameterize` swaps in and out.

(define-record-type <setting>
  (%make-setting value converter)
  %setting?
  (value %setting-value %set-setting-value!)
  (converter %setting-converter))

;; A parameter hands over its setting only to one of these, which programs cannot make. Any other
;; argument is its new value.
(define-record-type <parameterize-request> (%make-setting-request) %setting-request?)

(define-syntax %parameter-lambda
  (syntax-rules ()
    ((_ setting)
     (case-lambda
       (() (%setting-value setting))
       ((request)
        (if (%setting-request? request)
            setting
            (%set-setting-value! setting ((%setting-converter setting) request))))))))

(define-integrable (%make-parameter value converter)
  (let ((setting (%make-setting (converter value) converter)))
    (%parameter-lambda setting)))

(define-integrable make-parameter
  (case-lambda
    ((value) (make-parameter value))
    ((value converter) (make-parameter value converter)))
  ((_ value) (%make-parameter value (lambda (x) x)))
  ((_ value converter) (%make-parameter value converter)))

(define-integrable (%setting-of parameter)
  (let ((setting (and (procedure? parameter) (parameter (%make-setting-request)))))
    (if (%setting? setting) setting (%fail "expected a parameter, got" parameter))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...) (%parameterize ((parameter value) ...) () () body ...))))

;; The swaps are undone in reverse, in case one parameter is bound twice.
(define-syntax %parameterize
  (syntax-rules ()
    ((_ () (enter ...) (leave ...) body ...)
     (dynamic-wind (lambda () enter ... #t) (lambda () body ...) (lambda () leave ... #t)))
    ((_ ((parameter value) more ...) (enter ...) (leave ...) body ...)
     (let* ((setting (%setting-of parameter))
            (other ((%setting-converter setting) value))
            (swap! (lambda ()
                     (let ((current (%setting-value setting)))
                       (%set-setting-value! setting other)
                       (set! other current)))))
       (%parameterize (more ...) (enter ... (swap!)) ((swap!) leave ...) body ...)))))
