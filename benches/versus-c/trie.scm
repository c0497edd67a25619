;; A persistent trie that counts random words. Each node has an association list of its children.
(import (scheme base) (scheme read) (scheme write))

(define-record-type trie (make-trie count children) trie? (count count) (children children))

(define empty-trie (make-trie 0 '()))

;; A word is a number, and its letters are its digits in base 8.
(define (add t word)
  (if (= word 0)
      (make-trie (+ (count t) 1) (children t))
      (make-trie (count t) (add-below (children t) (remainder word 8) (quotient word 8)))))

(define (add-below entries letter word)
  (cond ((null? entries) (list (cons letter (add empty-trie word))))
        ((= (caar entries) letter)
         (cons (cons letter (add (cdar entries) word)) (cdr entries)))
        (else (cons (car entries) (add-below (cdr entries) letter word)))))

(define (squares t)
  (let loop ((entries (children t)) (sum (* (count t) (count t))))
    (if (null? entries) sum (loop (cdr entries) (+ sum (squares (cdar entries)))))))

(let* ((steps (read)) (words (read)))
  (do ((n steps (- n 1))
       (s 1 (modulo (* s 48271) 2147483647))
       (t empty-trie (add t (modulo s words))))
      ((= n 0) (display (squares t)) (newline))))
