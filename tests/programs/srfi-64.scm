(import (scheme base) (scheme write) (srfi 64))

(test-begin "outer")
(test-assert "truth" #t)
(test-equal "unequal" '(1) '(2))
(test-eqv 1 (car 1))
(test-approximate 1.0 1.05 0.1)
(test-error (raise 'anything))
(test-group "inner"
  (test-expect-fail 2)
  (test-assert #f)
  (test-assert "surprise" #t)
  (test-skip "later")
  (test-eq "later" 1 (error "never runs")))
(test-assert "later" #t)
(test-end "outer")

(define runner (test-runner-null))
(test-runner-on-test-end!
 runner
 (lambda (runner)
   (write (list (test-runner-group-path runner) (test-result-kind runner)
                (test-result-ref runner 'actual-value)))
   (newline)))
(test-apply runner "b" (lambda () (test-group "g" (test-eqv "a" 1 1) (test-eqv "b" 1 2))))
