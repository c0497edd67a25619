;;; SRFI 132: selection and medians, in linear time at worst.

(define (%swap! v i j)
  (let ((x (vector-ref v i)))
    (vector-set! v i (vector-ref v j))
    (vector-set! v j x)))

;; Moves the elements of a range that pass `test` to its front, and yields the index after them.
(define-syntax %move-to-front!
  (syntax-rules ()
    ((_ (element v start end) test)
     (let loop ((i start) (boundary start))
       (cond ((%fx= i end) boundary)
             ((let ((element (vector-ref v i))) test)
              (%swap! v i boundary)
              (loop (%fx+ i 1) (%fx+ boundary 1)))
             (else (loop (%fx+ i 1) boundary)))))))

(define (%insertion-sort! less? v start end)
  (%for-range (i start end)
    (let sink ((i i))
      (when (and (< start i) (less? (vector-ref v i) (vector-ref v (- i 1))))
        (%swap! v i (- i 1))
        (sink (- i 1))))))

;; The index of a pivot: the median of one element from each group. The middle ones of a few long
;; groups are cheap. The medians of groups of five are `sure?` to have 3/10 of the range each side.
(define (%choose-pivot! less? v start end sure?)
  (let* ((width (if sure? 5 (%integer-sqrt (- end start))))
         (groups (quotient (- end start) width))
         (median (+ start (quotient groups 2))))
    (%for-range (group 0 groups)
      (let ((first (+ start (* group width))))
        (when sure? (%insertion-sort! less? v first (+ first width)))
        (%swap! v (+ start group) (+ first (quotient width 2)))))
    (%select! less? v median start (+ start groups))
    median))

;; Puts at `index` what sorting the range would, with nothing greater before it nor less after it.
;; Cheap pivots are used until a few times the range has been partitioned.
(define (%select! less? v index start end)
  (let narrow ((start start) (end end) (budget (* 4 (- end start))))
    (if (<= (- end start) 5)
        (%insertion-sort! less? v start end)
        (let ((last (- end 1)) (budget (- budget (- end start))))
          (%swap! v (%choose-pivot! less? v start end (negative? budget)) last)
          (let* ((pivot (vector-ref v last))
                 (place (%move-to-front! (x v start last) (less? x pivot))))
            (%swap! v place last)
            (cond ((< index place) (narrow start place budget))
                  ((= index place))
                  ((< (- end start) (* 4 (- place start))) (narrow (+ place 1) end budget))
                  ;; So few are less than the pivot that many may equal it.
                  (else
                   (let ((greater (%move-to-front! (x v (+ place 1) end) (not (less? pivot x)))))
                     (when (<= greater index) (narrow greater end budget))))))))))

;; A copy of a range, in which the `rank` least elements come first and the next one follows them.
(define (%separated less? v rank start end)
  (%check-procedure less?)
  (%check-count rank)
  (let ((copy (vector-copy v start end)))
    (when (< rank (vector-length copy)) (%select! less? copy rank 0 (vector-length copy)))
    copy))

(define vector-select!
  (%range-lambda (vector-select! less? v rank) (start end (vector-length v))
    (vector-ref (%separated less? v rank start end) rank)))

(define vector-separate!
  (%range-lambda (vector-separate! less? v rank) (start end (vector-length v))
    (vector-copy! v start (%separated less? v rank start end))))

;; The median of a vector whose middle elements are where sorting would put them.
(define (%middle v empty mean)
  (let ((half (quotient (vector-length v) 2)))
    (cond ((odd? (vector-length v)) (vector-ref v half))
          ((zero? half) empty)
          (else (mean (vector-ref v (- half 1)) (vector-ref v half))))))

(define (%arithmetic-mean a b) (/ (+ a b) 2))

(define vector-find-median
  (case-lambda
    ((less? v empty) (vector-find-median less? v empty %arithmetic-mean))
    ((less? v empty mean)
     (let* ((size (vector-length v))
            (half (quotient size 2))
            (copy (%separated less? v half 0 size)))
       (when (even? size)
         (%for-range (i 0 (- half 1))
           (when (less? (vector-ref copy (- half 1)) (vector-ref copy i))
             (%swap! copy i (- half 1)))))
       (%middle copy empty mean)))))

;; SRFI 132 has this one leave its argument sorted.
(define vector-find-median!
  (case-lambda
    ((less? v empty) (vector-find-median! less? v empty %arithmetic-mean))
    ((less? v empty mean) (vector-sort! less? v) (%middle v empty mean))))
