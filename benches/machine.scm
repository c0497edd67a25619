;; Integer: assembles a program for a stack machine, and interprets its bytecode.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define mnemonics
  '(push load store fetch put add multiply divide remainder less jump unless halt))

(define (opcode mnemonic)
  (- (length mnemonics) (length (memq mnemonic mnemonics))))

;; A line is a label, or a list of a mnemonic and perhaps an operand. Instructions take two words.
(define (assemble lines)
  (let ((labels (let scan ((lines lines) (address 0))
                  (cond ((null? lines) '())
                        ((pair? (car lines)) (scan (cdr lines) (+ address 2)))
                        (else (cons (cons (car lines) address) (scan (cdr lines) address)))))))
    (define (encode line)
      (list (opcode (car line))
            (cond ((null? (cdr line)) 0)
                  ((assq (cadr line) labels) => cdr)
                  (else (cadr line)))))
    (list->vector (apply append (map encode (filter pair? lines))))))

(define (execute code memory)
  (define stack (make-vector 64 0))
  (let step ((pc 0) (sp 0))
    (let ((operand (vector-ref code (+ pc 1)))
          (next (+ pc 2)))
      (define (peek depth) (vector-ref stack (- sp depth)))
      (define (replace count value)
        (vector-set! stack (- sp count) value)
        (step next (+ (- sp count) 1)))
      (define (binary operate) (replace 2 (operate (peek 2) (peek 1))))
      (case (vector-ref code pc)
        ((0) (replace 0 operand))
        ((1) (replace 0 (vector-ref memory operand)))
        ((2) (vector-set! memory operand (peek 1))
             (step next (- sp 1)))
        ((3) (replace 1 (vector-ref memory (+ operand (peek 1)))))
        ((4) (vector-set! memory (+ operand (peek 2)) (peek 1))
             (step next (- sp 2)))
        ((5) (binary +))
        ((6) (binary *))
        ((7) (binary quotient))
        ((8) (binary remainder))
        ((9) (binary (lambda (a b) (if (< a b) 1 0))))
        ((10) (step operand sp))
        ((11) (step (if (zero? (peek 1)) operand next) (- sp 1)))
        ((12) (peek 1))
        (else (error "bad instruction" pc))))))

;; Addresses of variables, and of a table of the chain lengths found so far.
(define start 0)
(define current 1)
(define steps 2)
(define total 3)
(define table 4)

;; Sums the lengths of the Collatz chains that start below LIMIT.
(define (collatz-program limit)
  `((push 2) (store ,start)
    next-start
    (load ,start) (push ,limit) (less) (unless done)
    (load ,start) (store ,current)
    (push 0) (store ,steps)
    follow
    (load ,steps) (push 1) (add) (store ,steps)
    (load ,current) (push 2) (remainder) (unless even)
    (load ,current) (push 3) (multiply) (push 1) (add) (store ,current)
    (jump follow)
    even
    (load ,current) (push 2) (divide) (store ,current)
    (load ,current) (load ,start) (less) (unless follow)
    (load ,start) (load ,current) (fetch ,table) (load ,steps) (add) (put ,table)
    (load ,start) (fetch ,table) (load ,total) (add) (store ,total)
    (load ,start) (push 1) (add) (store ,start)
    (jump next-start)
    done
    (load ,total) (halt)))

(benchmark
 (lambda (rounds limit)
   (let ((code (assemble (collatz-program limit))))
     (checksum-of rounds (lambda (i) (execute code (make-vector (+ table limit) 0)))))))
