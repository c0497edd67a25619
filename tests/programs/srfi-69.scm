;; SRFI 69: hash tables.
(import (scheme base) (scheme write) (scheme char) (srfi 69))
(include "show.inc")

(define table (make-hash-table))
(define keys (list 1 1.0 1/2 (expt 2 80) "text" 'symbol #\c '(1 (2)) #(1 2) #u8(3) '() #t))
(for-each (lambda (key) (hash-table-set! table key (list key))) keys)
(show (hash-table? table) (hash-table-size table) (hash-table-keys table))
(show (hash-table-ref table (list 1 (list 2))) (hash-table-ref table (string-copy "text"))
      (hash-table-ref table (expt 4 40)) (hash-table-ref table (vector 1 2)))
(show (try (hash-table-ref table 2)) (hash-table-ref table 2 (lambda () 'missing))
      (hash-table-ref/default table 2 'default) (hash-table-exists? table 1.0))

(define counts (make-hash-table eqv?))
(do ((i 0 (+ i 1))) ((= i 3000))
  (hash-table-update!/default counts (* 1024 (modulo i 1000)) (lambda (n) (+ n 1)) 0))
(hash-table-walk counts (lambda (key n) (when (> key 2048) (hash-table-delete! counts key))))
(hash-table-update! counts 0 -)
(hash-table-update! counts 'new list (lambda () 0))
(show (hash-table->alist counts) (hash-table-values counts) (try (hash-table-update! counts 5 -)))

;; Keys that are told apart by identity are still found after collections have moved them.
(define objects (map list (make-list 500 0)))
(define by-identity (make-hash-table eq?))
(for-each (lambda (object) (hash-table-set! by-identity object 1)) objects)
(do ((i 0 (+ i 1))) ((= i 200)) (hash-table-set! table 'garbage (make-vector 10000 i)))
(show (apply + (map (lambda (object) (hash-table-ref by-identity object)) objects))
      (hash-table-exists? by-identity (list 0)))

(define names (alist->hash-table '(("One" . 1) ("ONE" . 2) ("two" . 3)) string-ci=?))
(define copy (hash-table-copy names))
(hash-table-delete! copy "TWO")
(show (hash-table->alist names) (hash-table->alist copy)
      (hash-table-fold (hash-table-merge! copy names) (lambda (key value sum) (+ value sum)) 0))

(define parity (make-hash-table (lambda (a b) (even? (- a b))) (lambda (n . bound) (modulo n 2))))
(for-each (lambda (n) (hash-table-set! parity n n)) '(1 2 3 4))
(show (hash-table->alist parity) (eq? (hash-table-equivalence-function counts) eqv?))

(define ring (list 1))
(set-cdr! ring ring)
(show (< -1 (hash ring 10) 10) (= (string-hash "a") (string-hash (string #\a)))
      (= (string-ci-hash "a") (string-ci-hash "A"))
      (= (hash-by-identity ring) (hash-by-identity ring)))
