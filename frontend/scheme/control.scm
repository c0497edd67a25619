;;; Applying procedures, continuations and the dynamic extent (R7RS 6.10).

(define-integrable (procedure? x) (%procedure? x))

(define-integrable (%proper-list x)
  (if (list? x) x (%fail "expected a list, got" x)))

(define-integrable apply
  (case-lambda
    ((f arguments) (%apply f (%proper-list arguments)))
    ((f argument . more) (%apply f (%proper-list (%list* argument more)))))
  ((_ f argument ... arguments) (%apply f (cons* argument ... (%proper-list arguments)))))

(define (%list* head more)
  (if (pair? more) (cons head (%list* (car more) (cdr more))) head))

(define-integrable cons*
  (lambda (head . more) (%list* head more))
  ((_ tail) (let ((value tail)) value))
  ((_ a b c ...) (%cons a (cons* b c ...))))

;; All that a continuation restores besides the stack is one node of a tree of extents, whose root
;; is #f. An extent that only changes the handlers has #f for `before` and `after`.
(define-record-type <extent>
  (%make-extent parent depth handlers before after)
  %extent?
  (parent %extent-parent)
  (depth %extent-depth)
  (handlers %extent-handlers)
  (before %extent-before)
  (after %extent-after))

(define %current-extent #f)

(define-integrable (%depth extent) (if extent (%extent-depth extent) 0))
(define-integrable (%current-handlers)
  (let ((extent %current-extent)) (if extent (%extent-handlers extent) '())))

;; Runs `body` in a new extent, without calling its `before` or `after`.
(define-syntax %within-extent
  (syntax-rules ()
    ((_ (handlers before after) body)
     (let ((outside %current-extent))
       (set! %current-extent (%make-extent outside (%fx+ (%depth outside) 1) handlers before after))
       (let ((result body))
         (set! %current-extent outside)
         result)))))

;; Leaves extents up to the common ancestor, then enters those down to `target`.
(define (%travel-to! target)
  (let ((here %current-extent))
    (cond ((eq? here target))
          ((%fx< (%depth here) (%depth target))
           (%travel-to! (%extent-parent target))
           (let ((before (%extent-before target))) (when before (before)))
           (set! %current-extent target))
          (else
           (set! %current-extent (%extent-parent here))
           (let ((after (%extent-after here))) (when after (after)))
           (%travel-to! target)))))

(define-integrable (dynamic-wind before thunk after)
  (%check-procedure thunk)
  (%check-procedure after)
  (before)
  (let ((result (%within-extent ((%current-handlers) before after) (thunk))))
    (after)
    result))

(define-integrable (%throw continuation extent result)
  (unless (eq? extent %current-extent) (%cold) (%travel-to! extent))
  (%resume continuation result))

(define-integrable (call-with-current-continuation receiver)
  (%call-with-continuation
   (lambda (captured)
     (let* ((extent %current-extent)
            (continuation (case-lambda
                            ((result) (%throw captured extent result))
                            (results (%throw captured extent (%apply values results))))))
       (receiver continuation)))))
