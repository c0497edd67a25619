;; Continuations: recalculates a spreadsheet whose faults travel by `raise`, `guard` and escapes.
(import (scheme base) (scheme cxr) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type fault
  (make-fault kind)
  fault?
  (kind fault-kind))

(define-record-type cell
  (make-cell formula value busy?)
  cell?
  (formula formula set-formula!)
  (value value set-value!)
  (busy? busy? set-busy!))

(define current-sheet (make-parameter #f))
(define nesting (make-parameter 0))

(define (cell-at index)
  (if (< -1 index (vector-length (current-sheet)))
      (vector-ref (current-sheet) index)
      (raise (make-fault 'reference))))

;; A blank asks its handler what to count as. Faults pass on to the next handler.
(define (evaluate-filling-blanks term)
  (with-exception-handler (lambda (problem) (if (eq? problem 'blank) 0 (raise problem)))
                          (lambda () (evaluate term))))

(define (recalculate! cell)
  (set-value! cell
              (guard (problem ((fault? problem) problem))
                (dynamic-wind (lambda () (set-busy! cell #t))
                              (lambda ()
                                (parameterize ((nesting (+ (nesting) 1)))
                                  (evaluate-filling-blanks (formula cell))))
                              (lambda () (set-busy! cell #f))))))

(define (cell-value index)
  (let ((cell (cell-at index)))
    (cond ((value cell))
          ((busy? cell) (raise (make-fault 'cycle)))
          ((> (nesting) 40) (raise (make-fault 'depth)))
          (else (recalculate! cell)))
    (if (fault? (value cell)) (raise (value cell)) (value cell))))

(define (first-above threshold indices)
  (call/cc (lambda (return)
             (for-each (lambda (index)
                         (let ((found (cell-value index)))
                           (when (> found threshold) (return found))))
                       indices)
             (raise (make-fault 'missing)))))

(define (evaluate term)
  (define (binary operate)
    (let* ((a (evaluate (cadr term))) (b (evaluate (caddr term))))
      (operate a b)))
  (cond ((number? term) term)
        ((eq? term 'blank) (raise-continuable 'blank))
        (else
         (case (car term)
           ((at) (cell-value (cadr term)))
           ((add) (binary (lambda (a b) (modulo (+ a b) 1000))))
           ((divide)
            (binary (lambda (a b) (if (zero? b) (raise (make-fault 'zero)) (quotient a b)))))
           ((search) (first-above (cadr term) (cddr term)))
           ((if-error)
            (guard (problem ((and (fault? problem) (not (eq? (fault-kind problem) 'cycle)))
                             (evaluate (caddr term))))
              (evaluate (cadr term))))))))

(define (random-formula index depth)
  (define (nearby . ignored) (+ index (- (random-below 24) 22)))
  (define (compound operator)
    (cons operator (tabulate 2 (lambda (i) (random-formula index (- depth 1))))))
  (case (random-below (if (zero? depth) 5 12))
    ((0 1) (random-below 500))
    ((2) 'blank)
    ((3 4) (list 'at (nearby)))
    ((5 6) (compound 'add))
    ((7) (compound 'divide))
    ((8) `(search 100 ,@(tabulate 3 nearby)))
    (else (compound 'if-error))))

(define (sheet-digest)
  (define sheet (current-sheet))
  (vector-for-each (lambda (cell) (set-value! cell #f)) sheet)
  (checksum-of (vector-length sheet)
               (lambda (index)
                 (guard (problem ((fault? problem)
                                  (mix-string 0 (symbol->string (fault-kind problem)))))
                   (cell-value index)))))

(benchmark
 (lambda (edits size)
   (parameterize ((current-sheet
                   (tabulate-vector size (lambda (i) (make-cell (random-formula i 3) #f #f)))))
     (checksum-of edits
                  (lambda (i)
                    (let ((index (random-below size)))
                      (set-formula! (cell-at index) (random-formula index 3))
                      (sheet-digest)))))))
