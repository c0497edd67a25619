;;; SRFI 64: tests, groups of them, and specifiers that pick some.

(define test-begin
  (%optional-lambda (test-begin name) ((count #f))
    (unless (test-runner-current) (test-runner-current (test-runner-create)))
    (let ((runner (test-runner-current)))
      ((test-runner-on-group-begin runner) runner name count)
      (%count-in-group! runner)
      (%set-test-groups!
       runner
       (cons (%make-test-group name count 0 (%skipped-tests runner) (%failing-tests runner))
             (%test-groups runner))))))

(define (%count-in-group! runner)
  (let ((groups (%test-groups runner)))
    (when (pair? groups) (%set-group-count! (car groups) (+ (%group-count (car groups)) 1)))))

(define test-end
  (%optional-lambda (test-end) ((name #f))
    (let* ((runner (test-runner-get))
           (groups (%test-groups runner))
           (group (if (pair? groups) (car groups) (%fail "no group of tests is open"))))
      (when (and name (not (equal? name (%group-name group))))
        ((test-runner-on-bad-end-name runner) runner (%group-name group) name))
      (when (and (%group-expected group) (not (= (%group-expected group) (%group-count group))))
        ((test-runner-on-bad-count runner) runner (%group-count group) (%group-expected group)))
      ((test-runner-on-group-end runner) runner)
      (%set-skipped-tests! runner (%group-skipped group))
      (%set-failing-tests! runner (%group-failing group))
      (%set-test-groups! runner (cdr groups))
      (when (null? (cdr groups)) ((test-runner-on-final runner) runner)))))

(define-syntax test-group
  (syntax-rules ()
    ((_ name body ...) (%run-test-group name (lambda () body ... (%unspecified))))))

(define (%run-test-group name run)
  (let ((runner (test-runner-current)))
    (when runner (%set-test-results! runner (list (cons 'test-name name))))
    (if (and runner (%any-specifier? (%skipped-tests runner) runner))
        (%record-result! runner 'skip)
        (dynamic-wind (lambda () (test-begin name)) run (lambda () (test-end name))))))

(define-syntax test-group-with-cleanup
  (syntax-rules ()
    ((_ name body ... cleanup)
     (test-group name (%with-cleanup () cleanup body ...)))))

;; Definitions among the forms are in scope in `cleanup`.
(define-syntax %with-cleanup
  (syntax-rules (define)
    ((_ (definition ...) cleanup (define . parts) body ...)
     (%with-cleanup (definition ... (define . parts)) cleanup body ...))
    ((_ (definition ...) cleanup body ...)
     (let ()
       definition ...
       (dynamic-wind (lambda () #f) (lambda () body ... #f) (lambda () cleanup))))))

(define (%record-result! runner kind)
  (let ((entry (assq kind (%tally runner))))
    (set-cdr! entry (+ (cdr entry) 1))
    (test-result-set! runner 'result-kind kind)
    (%count-in-group! runner)))

;; `passes?` takes the runner. A test fails if it raises.
(define (%run-test name form passes?)
  (let ((runner (test-runner-get)))
    (%set-test-results! runner (list (cons 'source-form form)))
    (when name (test-result-set! runner 'test-name name))
    (let* ((skip? (or (not (every (lambda (selects?) (selects? runner)) (%test-selectors runner)))
                      (%any-specifier? (%skipped-tests runner) runner)))
           (failing? (%any-specifier? (%failing-tests runner) runner)))
      (test-result-set! runner 'result-kind (cond (skip? 'skip) (failing? 'xfail) (else #f)))
      ((test-runner-on-test-begin runner) runner)
      (%record-result!
       runner
       (cond (skip? 'skip)
             ((guard (e (#t (test-result-set! runner 'actual-error e) #f)) (passes? runner))
              (if failing? 'xpass 'pass))
             (else (if failing? 'xfail 'fail))))
      ((test-runner-on-test-end runner) runner)
      (%unspecified))))

(define (%noting-result runner key value) (test-result-set! runner key value) value)

(define-syntax test-assert
  (syntax-rules ()
    ((_ actual) (test-assert #f actual))
    ((_ name actual)
     (%run-test name 'actual (lambda (runner) (%noting-result runner 'actual-value actual))))))

(define-syntax %test-comparison
  (syntax-rules ()
    ((_ same? expected actual) (%test-comparison same? #f expected actual))
    ((_ same? name expected actual)
     (%run-test name 'actual
                (lambda (runner)
                  (same? (%noting-result runner 'expected-value expected)
                         (%noting-result runner 'actual-value actual)))))))

(define-syntax test-eq (syntax-rules () ((_ operand ...) (%test-comparison eq? operand ...))))
(define-syntax test-eqv (syntax-rules () ((_ operand ...) (%test-comparison eqv? operand ...))))
(define-syntax test-equal (syntax-rules () ((_ operand ...) (%test-comparison equal? operand ...))))

(define-syntax test-approximate
  (syntax-rules ()
    ((_ operand ... tolerance)
     (%test-comparison (lambda (a b) (<= (magnitude (- a b)) tolerance)) operand ...))))

;; A type that is a procedure must accept what was raised. Any other accepts all.
(define-syntax test-error
  (syntax-rules ()
    ((_ actual) (test-error #f #t actual))
    ((_ first actual)
     (let ((x first)) (test-error (and (string? x) x) x actual)))
    ((_ name type actual)
     (%run-test name 'actual
                (lambda (runner)
                  (let ((expected (%noting-result runner 'expected-error type)))
                    (guard (e (#t (test-result-set! runner 'actual-error e)
                                  (or (not (procedure? expected)) (expected e))))
                      (test-result-set! runner 'actual-value actual)
                      #f)))))))

(define-syntax test-with-runner
  (syntax-rules ()
    ((_ runner body ...) (parameterize ((test-runner-current runner)) body ...))))

(define (test-apply first . rest)
  (cond ((test-runner? first) (test-with-runner first (apply test-apply rest)))
        ((test-runner-current)
         => (lambda (runner)
              (let ((outer (%test-selectors runner)) (specifiers (drop-right (cons first rest) 1)))
                (unless (null? specifiers)
                  (%set-test-selectors! runner (cons (apply test-match-any specifiers) outer)))
                ((last (cons first rest)))
                (%set-test-selectors! runner outer))))
        (else (apply test-apply (test-runner-create) first rest))))

(define (%specifier x)
  (cond ((procedure? x) x) ((string? x) (test-match-name x)) (else (test-match-nth 1 x))))

;; Specifiers count their calls, so each is asked even once the answer is known.
(define (%any-specifier? specifiers runner)
  (any values (map (lambda (matches?) (matches? runner)) specifiers)))

(define (test-match-name name) (lambda (runner) (equal? (test-runner-test-name runner) name)))

(define test-match-nth
  (%optional-lambda (test-match-nth first) ((count 1))
    (let ((calls 0))
      (lambda (runner) (set! calls (+ calls 1)) (<= first calls (+ first count -1))))))

(define (test-match-any . specifiers)
  (let ((specifiers (map %specifier specifiers)))
    (lambda (runner) (%any-specifier? specifiers runner))))

(define (test-match-all . specifiers)
  (let ((specifiers (map %specifier specifiers)))
    (lambda (runner) (every values (map (lambda (matches?) (matches? runner)) specifiers)))))

(define (test-skip . specifiers)
  (let ((runner (test-runner-get)))
    (%set-skipped-tests! runner (cons (apply test-match-all specifiers) (%skipped-tests runner)))))

(define (test-expect-fail . specifiers)
  (let ((runner (test-runner-get)))
    (%set-failing-tests! runner (cons (apply test-match-all specifiers) (%failing-tests runner)))))
