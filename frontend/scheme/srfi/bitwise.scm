;;; SRFI 151: exact integers as two's-complement strings of bits.

(define-integrable (%and a b) (%integer-and a b))
(define-integrable (%ior a b) (%integer-or a b))
(define-integrable (%xor a b) (%integer-xor a b))
(define-integrable (%equivalence a b) (bitwise-not (%xor a b)))

(define-integrable (bitwise-not n) (%xor n -1))

(define-integrable bitwise-and
  (%fold-lambda %and (() -1) ((n) (%and n -1)))
  ((_ a b) (%and a b))
  ((_ a b c ...) (bitwise-and (%and a b) c ...)))

(define-integrable bitwise-ior
  (%fold-lambda %ior (() 0) ((n) (%ior n 0)))
  ((_ a b) (%ior a b))
  ((_ a b c ...) (bitwise-ior (%ior a b) c ...)))

(define-integrable bitwise-xor
  (%fold-lambda %xor (() 0) ((n) (%xor n 0)))
  ((_ a b) (%xor a b))
  ((_ a b c ...) (bitwise-xor (%xor a b) c ...)))

(define bitwise-eqv (%fold-lambda %equivalence (() -1) ((n) (%and n -1))))

(define (bitwise-nand a b) (bitwise-not (bitwise-and a b)))
(define (bitwise-nor a b) (bitwise-not (bitwise-ior a b)))
(define (bitwise-andc1 a b) (bitwise-and (bitwise-not a) b))
(define (bitwise-andc2 a b) (bitwise-and a (bitwise-not b)))
(define (bitwise-orc1 a b) (bitwise-ior (bitwise-not a) b))
(define (bitwise-orc2 a b) (bitwise-ior a (bitwise-not b)))
(define (bitwise-if mask a b) (bitwise-xor b (bitwise-and mask (bitwise-xor a b))))

(define-integrable (arithmetic-shift n amount)
  (if (and (%fixnum? amount) (%fx-between? -63 amount 63))
      (%shift n amount)
      (begin (%cold) (%long-shift n amount))))

(define-integrable (%long-shift n amount)
  (or (%integer-shift n amount) (%fail "the result is too large for the shift" amount)))

(define (bit-count n) (%integer-bit-count n))
(define (integer-length n) (%integer-length n))

;;; Single bits.

(define (bit-set? index n)
  (%check-count index)
  (odd? (arithmetic-shift n (- index))))

(define (copy-bit index n set?)
  (%check-count index)
  (bitwise-if (arithmetic-shift 1 index) (if set? -1 0) n))

(define (bit-swap i j n) (copy-bit j (copy-bit i n (bit-set? j n)) (bit-set? i n)))
(define (any-bit-set? mask n) (not (zero? (bitwise-and mask n))))
(define (every-bit-set? mask n) (= mask (bitwise-and mask n)))

(define (first-set-bit n)
  (if (eq? n 0) -1 (integer-length (bitwise-andc1 n (- n 1)))))

;;; Fields, from bit `start` up to bit `end`.

(define (%field-mask start end)
  (%check-count end)
  (%check-range start end end)
  (- (arithmetic-shift 1 end) (arithmetic-shift 1 start)))

(define (bit-field n start end)
  (arithmetic-shift (bitwise-and n (%field-mask start end)) (- start)))

(define (bit-field-any? n start end) (any-bit-set? (%field-mask start end) n))
(define (bit-field-every? n start end) (every-bit-set? (%field-mask start end) n))
(define (bit-field-clear n start end) (bitwise-andc2 n (%field-mask start end)))
(define (bit-field-set n start end) (bitwise-ior n (%field-mask start end)))

(define (bit-field-replace-same to from start end) (bitwise-if (%field-mask start end) from to))

(define (bit-field-replace to from start end)
  (bit-field-replace-same to (arithmetic-shift from start) start end))

(define (bit-field-rotate n amount start end)
  (let ((field (bit-field n start end)) (width (- end start)))
    (if (zero? width)
        n
        (let ((amount (modulo amount width)))
          (bit-field-replace
           n (bitwise-ior (arithmetic-shift field amount) (arithmetic-shift field (- amount width)))
           start end)))))

(define (bit-field-reverse n start end)
  (let ((reversed (list->bits (reverse (bits->list (bit-field n start end) (- end start))))))
    (bit-field-replace n reversed start end)))

;;; Bits as booleans, the least significant first.

(define bits->list
  (case-lambda
    ((n) (bits->list n (integer-length n)))
    ((n size) (%check-count size) (%range->list (i 0 size) (bit-set? i n)))))

(define bits->vector
  (case-lambda
    ((n) (list->vector (bits->list n)))
    ((n size) (list->vector (bits->list n size)))))

(define (list->bits flags) (%fold-list (set? (reverse flags)) (n 0) (+ n n (if set? 1 0))))
(define (vector->bits flags) (list->bits (vector->list flags)))
(define (bits . flags) (list->bits flags))

(define (bitwise-fold f initial n) (fold f initial (bits->list n)))
(define (bitwise-for-each f n) (for-each f (bits->list n)))
(define (bitwise-unfold stop? set? next seed) (list->bits (unfold stop? set? next seed)))

(define (make-bitwise-generator n)
  (lambda ()
    (let ((set? (odd? n)))
      (set! n (arithmetic-shift n -1))
      set?)))
