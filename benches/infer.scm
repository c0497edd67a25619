;; Symbolic: Hindley-Milner type inference, with levels for generalisation.
(import (scheme base) (scheme cxr) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type variable
  (make-variable level link)
  variable?
  (level level set-level!)
  (link link set-link!))

;; A type is a variable or a list (constructor type ...).
(define generic 1000000)
(define (fresh depth) (make-variable depth #f))
(define (arrow from to) (list '-> from to))

(define (resolve type)
  (if (and (variable? type) (link type))
      (let ((end (resolve (link type))))
        (set-link! type end)
        end)
      type))

(define (for-each-variable visit type)
  (let ((type (resolve type)))
    (if (variable? type)
        (visit type)
        (for-each (lambda (part) (for-each-variable visit part)) (cdr type)))))

(define (bind! unknown type)
  (for-each-variable (lambda (other)
                       (when (eq? other unknown) (error "infinite type"))
                       (set-level! other (min (level other) (level unknown))))
                     type)
  (set-link! unknown type))

(define (unify! a b)
  (let ((a (resolve a)) (b (resolve b)))
    (cond ((eq? a b))
          ((variable? a) (bind! a b))
          ((variable? b) (bind! b a))
          ((eq? (car a) (car b)) (for-each unify! (cdr a) (cdr b)))
          (else (error "type mismatch" (car a) (car b))))))

(define (generalize! type depth)
  (for-each-variable (lambda (v) (when (> (level v) depth) (set-level! v generic))) type)
  type)

(define (instantiate type depth)
  (define copies '())
  (let copy ((type type))
    (let ((type (resolve type)))
      (cond ((pair? type) (cons (car type) (map copy (cdr type))))
            ((< (level type) generic) type)
            ((assq type copies) => cdr)
            (else (let ((new (fresh depth)))
                    (set! copies (cons (cons type new) copies))
                    new))))))

(define (infer term env depth)
  (define (extend name type) (cons (cons name type) env))
  (cond ((number? term) '(int))
        ((symbol? term) (instantiate (cdr (assq term env)) depth))
        (else
         (case (car term)
           ((fn) (let ((parameter (fresh depth)))
                   (arrow parameter (infer (caddr term) (extend (cadr term) parameter) depth))))
           ((let) (let ((type (infer (caddr term) env (+ depth 1))))
                    (infer (cadddr term) (extend (cadr term) (generalize! type depth)) depth)))
           (else (fold (lambda (argument callee)
                         (let ((result (fresh depth)))
                           (unify! callee (arrow (infer argument env depth) result))
                           result))
                       (infer (car term) env depth)
                       (cdr term)))))))

(define primitives
  (let* ((a (fresh generic)) (b (fresh generic)) (as (list 'list a)))
    `((fix . ,(arrow (arrow a a) a))
      (if . ,(arrow '(bool) (arrow a (arrow a a))))
      (add . ,(arrow '(int) (arrow '(int) '(int))))
      (pair . ,(arrow a (arrow b (list '* a b))))
      (nil . ,as)
      (cons . ,(arrow a (arrow as as)))
      (null . ,(arrow as '(bool)))
      (head . ,(arrow as a))
      (tail . ,(arrow as as)))))

(define (with-prelude body)
  `(let foldr (fn f (fn z (fix (fn go (fn l (if (null l) z (f (head l) (go (tail l)))))))))
     (let compose (fn f (fn g (fn x (f (g x)))))
       (let map (fn f (foldr (compose cons f) nil))
         (let append (fn a (fn b (foldr cons b a)))
           (let concat (foldr append nil)
             (let step (fn x x) ,body)))))))

(define steps
  '((compose (fn x (cons x nil)) step)
    (fn x (pair (step x) (foldr add 0 nil)))
    (map step)
    (compose concat (map (fn x (cons (step x) nil))))
    (fn x (head (append (map step (cons x nil)) nil)))))

(define (random-program length)
  (with-prelude (fold (lambda (step body) `(let step ,step ,body))
                      'step
                      (tabulate length (lambda (i) (random-element steps))))))

(define (type-size type)
  (let ((type (resolve type)))
    (if (variable? type) 1 (apply + 1 (map type-size (cdr type))))))

(benchmark
 (lambda (programs length)
   (checksum-of programs (lambda (i) (type-size (infer (random-program length) primitives 0))))))
