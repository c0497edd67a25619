;; R7RS 6.11 and 4.2.7: exceptions.
(import (scheme base) (scheme write))
(include "show.inc")

(define (describe e) (cons (error-object-message e) (error-object-irritants e)))

(show (guard (e (#t (describe e))) (error "broken:" 1 "two")))
(show (guard (e ((symbol? e) (list 'symbol e)) ((string? e) 'string)) (raise 'oops)))
(show (guard (e ((assq 'a e) => cdr) ((assq 'b e))) (raise '((a . 1))))
      (guard (e ((assq 'a e) => cdr) ((assq 'b e))) (raise '((b . 2)))))
(show (guard (outer (else (list 'outer outer))) (guard (inner ((string? inner) 'no)) (raise 1))))
(show (all-values (guard (e (#f 0)) (values 1 2))) (error-object? 'x) (file-error? 'x))
(show (guard (e (#t (list (error-object-irritants e) (read-error? e)))) (car 5)))

(show (with-exception-handler (lambda (c) (* c 2)) (lambda () (+ 1 (raise-continuable 20)))))
(show (try (with-exception-handler (lambda (c) 'ignored) (lambda () (raise 'fatal)))))
(show (try (with-exception-handler (lambda (c) 'ignored) (lambda () (vector-ref #() 0)))))
(show (try (with-exception-handler 5 (lambda () 1))))

;; A handler runs with the outer handlers, and with the parameters of the raise.
(define place (make-parameter 'outside))
(show (with-exception-handler
       (lambda (c) (list 'outer c (place)))
       (lambda ()
         (with-exception-handler
          (lambda (c) (raise-continuable (list 'inner c)))
          (lambda () (parameterize ((place 'inside)) (raise-continuable 0)))))))

;; A guard that declines goes back into the extent of the raise, which can then continue.
(show (with-exception-handler
       (lambda (c) (show 'handler (place)) 42)
       (lambda ()
         (guard (e ((begin (show 'test (place)) #f) 'never))
           (dynamic-wind (lambda () (show 'in))
                         (lambda () (parameterize ((place 'inside)) (raise-continuable 'c)))
                         (lambda () (show 'out)))))))

;; Leaving by a continuation uninstalls the handler.
(show (guard (e (#t (list 'guard e)))
        (call/cc (lambda (k) (with-exception-handler (lambda (c) (k 'stale)) (lambda () (k 1)))))
        (raise 'later)))
(show (guard (e (#t e)) (dynamic-wind (lambda () #f) (lambda () (raise 1)) (lambda () (raise 2)))))
(show (let loop ((i 0)) (guard (e ((< i 10000) (loop (+ i 1))) (else i)) (raise i))))
