;;; SRFI 64: test runners, and the simple one that reports to the current output port.

;; `groups` has a `<test-group>` for each open `test-begin`, innermost first. `tally` pairs each
;; kind of result with its count. `selectors` are those of `test-apply`.
(define-record-type <test-runner>
  (%make-test-runner)
  test-runner?
  (tally %tally %set-tally!)
  (groups %test-groups %set-test-groups!)
  (skipped %skipped-tests %set-skipped-tests!)
  (failing %failing-tests %set-failing-tests!)
  (selectors %test-selectors %set-test-selectors!)
  (results test-result-alist %set-test-results!)
  (aux test-runner-aux-value test-runner-aux-value!)
  (test-begin test-runner-on-test-begin test-runner-on-test-begin!)
  (test-end test-runner-on-test-end test-runner-on-test-end!)
  (group-begin test-runner-on-group-begin test-runner-on-group-begin!)
  (group-end test-runner-on-group-end test-runner-on-group-end!)
  (bad-count test-runner-on-bad-count test-runner-on-bad-count!)
  (bad-end-name test-runner-on-bad-end-name test-runner-on-bad-end-name!)
  (final test-runner-on-final test-runner-on-final!))

;; `skipped` and `failing` are the runner's specifiers from before the group began.
(define-record-type <test-group>
  (%make-test-group name expected count skipped failing)
  %test-group?
  (name %group-name)
  (expected %group-expected)
  (count %group-count %set-group-count!)
  (skipped %group-skipped)
  (failing %group-failing))

(define (test-runner-reset runner)
  (%set-tally! runner (map (lambda (kind) (cons kind 0)) '(pass xfail xpass fail skip)))
  (%set-test-groups! runner '())
  (%set-skipped-tests! runner '())
  (%set-failing-tests! runner '())
  (%set-test-selectors! runner '())
  (test-result-clear runner))

(define (test-runner-null)
  (let ((runner (%make-test-runner)) (ignore (lambda arguments #f)))
    (test-runner-reset runner)
    (test-runner-aux-value! runner #f)
    (for-each (lambda (install!) (install! runner ignore))
              (list test-runner-on-test-begin! test-runner-on-test-end! test-runner-on-group-begin!
                    test-runner-on-group-end! test-runner-on-bad-count!
                    test-runner-on-bad-end-name! test-runner-on-final!))
    runner))

(define (test-runner-simple)
  (let ((runner (test-runner-null)))
    (test-runner-on-test-end! runner test-on-test-end-simple)
    (test-runner-on-group-begin! runner test-on-group-begin-simple)
    (test-runner-on-bad-count! runner test-on-bad-count-simple)
    (test-runner-on-bad-end-name! runner test-on-bad-end-name-simple)
    (test-runner-on-final! runner test-on-final-simple)
    runner))

(define test-runner-current (make-parameter #f))
(define test-runner-factory (make-parameter test-runner-simple))
(define (test-runner-create) ((test-runner-factory)))
(define (test-runner-get) (or (test-runner-current) (%fail "no test runner is current")))

(define (%result-count runner kind) (cdr (assq kind (%tally runner))))
(define (test-runner-pass-count runner) (%result-count runner 'pass))
(define (test-runner-fail-count runner) (%result-count runner 'fail))
(define (test-runner-xpass-count runner) (%result-count runner 'xpass))
(define (test-runner-xfail-count runner) (%result-count runner 'xfail))
(define (test-runner-skip-count runner) (%result-count runner 'skip))
(define (test-runner-test-name runner) (test-result-ref runner 'test-name ""))
(define (test-runner-group-stack runner) (map %group-name (%test-groups runner)))
(define (test-runner-group-path runner) (reverse (test-runner-group-stack runner)))

(define (test-result-clear runner) (%set-test-results! runner '()))

(define (test-result-remove runner key)
  (%set-test-results! runner (alist-delete key (test-result-alist runner))))

(define (test-result-set! runner key value)
  (%set-test-results! runner (alist-cons key value (alist-delete key (test-result-alist runner)))))

(define test-result-ref
  (%optional-lambda (test-result-ref runner key) ((default #f))
    (let ((entry (assq key (test-result-alist runner)))) (if entry (cdr entry) default))))

(define test-result-kind
  (%optional-lambda (test-result-kind) ((runner (test-runner-get)))
    (test-result-ref runner 'result-kind)))

(define (test-passed? . runner) (and (memq (apply test-result-kind runner) '(pass xpass)) #t))

(define (test-on-test-begin-simple runner) #f)
(define (test-on-group-end-simple runner) #f)

(define (test-on-group-begin-simple runner name count)
  (when (null? (%test-groups runner)) (%display-line "%%%% Starting test " name)))

(define (test-on-test-end-simple runner)
  (when (memq (test-result-kind runner) '(fail xpass))
    (%display-line (if (test-passed? runner) "XPASS" "FAIL")
                   (if (assq 'test-name (test-result-alist runner)) " " "")
                   (test-runner-test-name runner))))

(define (test-on-bad-count-simple runner count expected)
  (%display-line "*** The group ran " count " tests, and should have run " expected "."))

(define (test-on-bad-end-name-simple runner begun ended)
  (error "test-end: the name differs from that of test-begin:" ended begun))

(define (test-on-final-simple runner)
  (for-each (lambda (entry words)
              (unless (zero? (cdr entry))
                (%display-line "# of " (string-pad-right words 21) (cdr entry))))
            (%tally runner)
            '("expected passes" "expected failures" "unexpected successes" "unexpected failures"
              "skipped tests")))
