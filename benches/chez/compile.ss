;; chezscheme --script compile.ss FOLDER PROGRAM.scm...
;; Compiles each R7RS program and the layer in r7rs.sls as one unit, safely, to FOLDER/PROGRAM.so.

(define (read-forms path)
  (with-input-from-file path
    (lambda ()
      (let loop ((form (read)))
        (if (eof-object? form) '() (cons form (loop (read))))))))

(define (form? keyword form) (and (pair? form) (eq? (car form) keyword)))

;; The top-level forms of a file, without its imports and with its includes spliced in.
(define (program-body path)
  (define (beside name) (format "~a/~a" (folder-of path) name))
  (define (splice form)
    (cond ((form? 'import form) '())
          ((form? 'include form) (apply append (map program-body (map beside (cdr form)))))
          (else (list form))))
  (apply append (map splice (read-forms path))))

(define (folder-of path)
  (if (string=? (path-parent path) "") "." (path-parent path)))

(define (defined-names form)
  (cond ((or (form? 'define form) (form? 'define-syntax form))
         (list (if (pair? (cadr form)) (caadr form) (cadr form))))
        ((form? 'define-values form) (cadr form))
        ((form? 'begin form) (apply append (map defined-names (cdr form))))
        ((form? 'define-record-type form)
         (cons* (cadr form) (caaddr form) (cadddr form) (apply append (map cdr (cddddr form)))))
        (else '())))

;; An R6RS program may not define what it imports, and Chez exports far more than R7RS does.
(define (import-for body)
  (let ((own (apply append (map defined-names body))))
    `(import (except (r7rs) ,@(filter (lambda (name) (memq name own)) (library-exports '(r7rs)))))))

(define (compile-one folder path)
  (define (output extension) (format "~a/~a.~a" folder (path-root (path-last path)) extension))
  (let ((body (program-body path)))
    (with-output-to-file (output "sps")
      (lambda ()
        (display "#!chezscheme\n")
        (for-each (lambda (form) (write form) (newline)) (cons (import-for body) body)))
      'replace))
  (compile-program (output "sps") (output "part"))
  (compile-whole-program (output "wpo") (output "so")))

(let ((folder (car (command-line-arguments))))
  (optimize-level 2)
  (generate-wpo-files #t)
  (generate-inspector-information #f)
  (compile-file-message #f)
  (compile-imported-libraries #t)
  (library-directories (list (cons (folder-of (car (command-line))) folder)))
  (eval '(import (only (r7rs))))
  (for-each (lambda (path) (compile-one folder path)) (cdr (command-line-arguments))))
