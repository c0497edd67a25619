;; Float: trains a perceptron with two hidden layers to tell a ring from its surroundings.
(import (scheme base) (scheme inexact) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type layer
  (make-layer weights biases)
  layer?
  (weights weights)
  (biases biases))

(define (random-vector size spread)
  (tabulate-vector size (lambda (i) (* spread (- (* 2.0 (random-real)) 1.0)))))

(define (random-layer inputs outputs)
  (let* ((spread (sqrt (/ 6.0 (+ inputs outputs))))
         (rows (tabulate-vector outputs (lambda (i) (random-vector inputs spread)))))
    (make-layer rows (random-vector outputs 0.5))))

(define (random-network sizes)
  (if (null? (cdr sizes))
      '()
      (let ((first (random-layer (car sizes) (cadr sizes))))
        (cons first (random-network (cdr sizes))))))

(define (dot a b)
  (do ((i 0 (+ i 1))
       (sum 0.0 (+ sum (* (vector-ref a i) (vector-ref b i)))))
      ((= i (vector-length a)) sum)))

(define (add-scaled! target factor source)
  (do ((i 0 (+ i 1)))
      ((= i (vector-length target)))
    (vector-set! target i (+ (vector-ref target i) (* factor (vector-ref source i))))))

;; The softsign function, and its slope in terms of its value.
(define (activate x) (/ x (+ 1.0 (abs x))))
(define (slope y) (square (- 1.0 (abs y))))

(define (forward layer input)
  (vector-map (lambda (row bias) (activate (+ bias (dot row input))))
              (weights layer)
              (biases layer)))

(define (predict network input)
  (fold forward input network))

(define learning-rate 0.03)

;; Adjusts the layers, and gives the gradient of the loss with respect to their input.
(define (train! layers input target)
  (if (null? layers)
      (vector-map - input target)
      (let* ((layer (car layers))
             (output (forward layer input))
             (deltas (vector-map (lambda (gradient y) (* gradient (slope y)))
                                 (train! (cdr layers) output target)
                                 output))
             (gradient (make-vector (vector-length input) 0.0)))
        (vector-for-each (lambda (row delta)
                           (add-scaled! gradient delta row)
                           (add-scaled! row (- (* learning-rate delta)) input))
                         (weights layer)
                         deltas)
        (add-scaled! (biases layer) (- learning-rate) deltas)
        gradient)))

(define (random-example)
  (let ((input (random-vector 2 2.0)))
    (cons input (vector (if (< 0.8 (dot input input) 2.8) 0.8 -0.8)))))

(define (miss network example)
  (- (vector-ref (predict network (car example)) 0)
     (vector-ref (cdr example) 0)))

(benchmark
 (lambda (epochs count width)
   (let* ((network (random-network (list 2 width width 1)))
          (examples (tabulate count (lambda (i) (random-example)))))
     (do ((epoch 0 (+ epoch 1)))
         ((= epoch epochs))
       (for-each (lambda (example) (train! network (car example) (cdr example))) examples))
     (let ((misses (map (lambda (example) (miss network example)) examples)))
       (list (length (filter (lambda (miss) (< (abs miss) 0.8)) misses))
             (thousandths (fold + 0.0 (map square misses))))))))
