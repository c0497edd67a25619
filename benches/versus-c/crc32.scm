;; The table-driven CRC-32 of a bytevector, many times over.

(import (scheme base) (scheme read) (scheme write) (srfi 151))

(define seed 1)
(define (random n)
  (set! seed (modulo (* seed 48271) 2147483647))
  (modulo seed n))

(define table
  (let ((table (make-vector 256 0)))
    (do ((i 0 (+ i 1))) ((= i 256) table)
      (do ((bit 0 (+ bit 1))
           (c i (if (odd? c) (bitwise-xor #xEDB88320 (arithmetic-shift c -1)) (arithmetic-shift c -1))))
          ((= bit 8) (vector-set! table i c))))))

(define (crc32 bytes start)
  (let loop ((i 0) (crc (bitwise-xor start #xFFFFFFFF)))
    (if (= i (bytevector-length bytes))
        (bitwise-xor crc #xFFFFFFFF)
        (let ((index (bitwise-and (bitwise-xor crc (bytevector-u8-ref bytes i)) 255)))
          (loop (+ i 1) (bitwise-xor (vector-ref table index) (arithmetic-shift crc -8)))))))

(define data (make-bytevector 100000 0))
(do ((i 0 (+ i 1))) ((= i (bytevector-length data)))
  (bytevector-u8-set! data i (random 256)))

(do ((n (read) (- n 1)) (crc 0 (crc32 data crc)))
    ((= n 0) (display crc) (newline)))
