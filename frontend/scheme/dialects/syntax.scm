;;; Syntax of other systems.

;; The swaps are undone in reverse, in case one variable is bound twice.
(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((name value) ...) body ...) (%fluid-let ((name value) ...) () () body ...))))

(define-syntax %fluid-let
  (syntax-rules ()
    ((_ () (enter ...) (leave ...) body ...)
     (dynamic-wind (lambda () enter ... #t) (lambda () body ...) (lambda () leave ... #t)))
    ((_ ((name value) more ...) (enter ...) (leave ...) body ...)
     (let* ((other value)
            (swap! (lambda () (let ((current name)) (set! name other) (set! other current)))))
       (%fluid-let (more ...) (enter ... (swap!)) ((swap!) leave ...) body ...)))))

;; The body does not see the name.
(define-syntax named-lambda
  (syntax-rules ()
    ((_ (name . formals) body ...) (let ((name (lambda formals body ...))) name))))

(define-syntax declare (syntax-rules () ((_ declaration ...) (begin))))
(define (load-option name . options) (%unspecified))

(define-syntax define-syntax-rule
  (syntax-rules ()
    ((_ (name . pattern) template) (define-syntax name (syntax-rules () ((_ . pattern) template))))
    ((_ head documentation template) (define-syntax-rule head template))))

(define-syntax let/cc
  (syntax-rules ()
    ((_ name body ...) (call-with-current-continuation (lambda (name) body ...)))))

(define-syntax begin0
  (syntax-rules ()
    ((_ first more ...) (let ((result first)) more ... result))))

(define-syntax while
  (syntax-rules ()
    ((_ test body ...) (let loop () (and test (begin body ... (loop)))))))

(define-syntax time
  (syntax-rules ()
    ((_ expression)
     (let* ((start (runtime)) (result expression)) (%report-time 'expression start) result))))

(define (%report-time form start)
  (format (current-error-port) "(time ~s): ~,3f s~%" form (- (runtime) start)))

;; Makes the procedure in each variable report its calls and results.
(define-syntax trace
  (syntax-rules ()
    ((_ name ...) (begin (set! name (%traced 'name name)) ...))))

(define (%traced name f)
  (lambda arguments
    (format (current-error-port) "entering ~s~%" (cons name arguments))
    (let ((result (apply f arguments)))
      (format (current-error-port) "~s gives~{ ~s~}~%" (cons name arguments) (%values->list result))
      result)))

;;; Optional parameters.

(define-record-type <default> (%make-default) default-object?)
(define #!default (%make-default))
(define #!eof (%eof))
(define #!unspecific (%unspecified))

;; What the expander makes of a parameter list with `#!optional` or `#!rest`, from there on.
(define-syntax %bind-marked
  (syntax-rules (#!optional #!rest)
    ((_ arguments (#!optional . formals) body ...) (%bind-marked arguments formals body ...))
    ((_ arguments (#!rest rest) body ...) (%bind-marked arguments rest body ...))
    ((_ arguments (name . formals) body ...)
     (%bind-optional arguments (name #!default) (rest) (%bind-marked rest formals body ...)))
    ((_ arguments () body ...)
     (if (null? arguments) (let () body ...) (%fail "too many arguments:" arguments)))
    ((_ arguments rest body ...) (let ((rest arguments)) body ...))))

(define-syntax %bind-optional
  (syntax-rules ()
    ((_ arguments (name default) (rest) body)
     (let ((name (if (pair? arguments) (car arguments) default))
           (rest (if (pair? arguments) (cdr arguments) '())))
       body))
    ((_ arguments name (rest) body) (%bind-optional arguments (name #f) (rest) body))))

(define-syntax define*
  (syntax-rules ()
    ((_ (name . formals) body ...) (define name (lambda* formals body ...)))
    ((_ name value) (define name value))))

(define-syntax lambda*
  (syntax-rules ()
    ((_ formals body ...) (%lambda* () formals body ...))))

(define-syntax %lambda*
  (syntax-rules (#:optional #:key #:rest)
    ((_ names (#:key . formals) body ...) (%bind-starred () (#:key) body ...))
    ((_ (name ...) (#:optional . formals) body ...)
     (lambda (name ... . arguments) (%bind-starred arguments formals body ...)))
    ((_ names (#:rest rest) body ...) (%lambda* names rest body ...))
    ((_ (name ...) (next . formals) body ...) (%lambda* (name ... next) formals body ...))
    ((_ (name ...) rest body ...) (lambda (name ... . rest) body ...))))

(define-syntax %bind-starred
  (syntax-rules (#:key #:rest)
    ((_ arguments (#:key . formals) body ...)
     (syntax-error "untag lacks #:key parameters; use #:optional ones"))
    ((_ arguments (#:rest rest) body ...) (%bind-marked arguments rest body ...))
    ((_ arguments (parameter . formals) body ...)
     (%bind-optional arguments parameter (rest) (%bind-starred rest formals body ...)))
    ((_ arguments end body ...) (%bind-marked arguments end body ...))))

;;; SICP's `amb`, which tries the next choice of the latest `amb` that has one.

(define %backtrack (lambda () (error "amb tree exhausted")))

(define-syntax amb
  (syntax-rules ()
    ((_ choice ...) (%choose (list (lambda () choice) ...)))))

(define (%choose choices)
  (let ((earlier %backtrack))
    (let/cc return
      (for-each (lambda (choice)
                  (let/cc next
                    (set! %backtrack (lambda () (next #f)))
                    (return (choice))))
                choices)
      (set! %backtrack earlier)
      (earlier))))
