;;; The SRFIs that are a macro or two: 2 (`and-let*`), 26 (`cut` and `cute`) and 31 (`rec`).

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((name test))) test)
    ((_ ((test))) test)
    ((_ (name)) name)
    ((_ ((name test) more ...) body ...)
     (let ((name test)) (and name (and-let* (more ...) body ...))))
    ((_ ((test) more ...) body ...) (and test (and-let* (more ...) body ...)))
    ((_ (name more ...) body ...) (and name (and-let* (more ...) body ...)))))

(define-syntax cut
  (syntax-rules ()
    ((_ part more ...) (%cut #f () () () part more ...))))

(define-syntax cute
  (syntax-rules ()
    ((_ part more ...) (%cut #t () () () part more ...))))

;; Gathers the bindings that `cute` makes early, the parameters, and the parts of the call.
(define-syntax %cut
  (syntax-rules (<> <...>)
    ((_ early? bindings params call) (let bindings (lambda params call)))
    ((_ early? bindings (param ...) (part ...) <...>)
     (let bindings (lambda (param ... . rest) (apply part ... rest))))
    ((_ early? bindings (param ...) (part ...) <> more ...)
     (%cut early? bindings (param ... x) (part ... x) more ...))
    ((_ #t (binding ...) params (part ...) value more ...)
     (%cut #t (binding ... (x value)) params (part ... x) more ...))
    ((_ #f bindings params (part ...) value more ...)
     (%cut #f bindings params (part ... value) more ...))))

(define-syntax rec
  (syntax-rules ()
    ((_ (name . formals) body ...) (letrec ((name (lambda formals body ...))) name))
    ((_ name value) (letrec ((name value)) name))))
