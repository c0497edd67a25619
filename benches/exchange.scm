;; Record: a stock exchange that matches limit orders, kept by price and age in leftist heaps.
(import (scheme base) (scheme process-context) (scheme read) (scheme write))
(include "common/harness.scm")

(define-record-type account
  (make-account cash shares)
  account?
  (cash cash set-cash!)
  (shares shares set-shares!))

(define-record-type order
  (make-order serial owner side price quantity)
  order?
  (serial serial)
  (owner owner)
  (side side)
  (price price)
  (quantity quantity set-quantity!))

(define-record-type book
  (make-book bids asks last-price volume)
  book?
  (bids bids set-bids!)
  (asks asks set-asks!)
  (last-price last-price set-last-price!)
  (volume volume set-volume!))

(define-record-type queue
  (make-queue rank best left right)
  queue?
  (rank queue-rank)
  (best best)
  (left left)
  (right right))

(define (rank queue) (if queue (queue-rank queue) 0))

(define (ahead? a b)
  (cond ((= (price a) (price b)) (< (serial a) (serial b)))
        ((eq? (side a) 'buy) (> (price a) (price b)))
        (else (< (price a) (price b)))))

(define (meld a b)
  (cond ((not a) b)
        ((not b) a)
        ((ahead? (best b) (best a)) (meld b a))
        (else (let ((kept (left a)) (melded (meld (right a) b)))
                (if (< (rank kept) (rank melded))
                    (make-queue (+ (rank kept) 1) (best a) melded kept)
                    (make-queue (+ (rank melded) 1) (best a) kept melded))))))

(define (insert order queue) (meld (make-queue 1 order #f #f) queue))

(define (without-filled queue)
  (if (zero? (quantity (best queue))) (meld (left queue) (right queue)) queue))

(define (fill! order amount unit-price)
  (let ((account (owner order))
        (gained (if (eq? (side order) 'buy) amount (- amount))))
    (set-quantity! order (- (quantity order) amount))
    (set-shares! account (+ (shares account) gained))
    (set-cash! account (- (cash account) (* gained unit-price)))))

;; Trades at the older order's price for as long as the best bid meets the best ask.
(define (match! book)
  (when (and (bids book) (asks book))
    (let ((bid (best (bids book))) (ask (best (asks book))))
      (when (>= (price bid) (price ask))
        (let ((amount (min (quantity bid) (quantity ask)))
              (agreed (price (if (< (serial bid) (serial ask)) bid ask))))
          (fill! bid amount agreed)
          (fill! ask amount agreed)
          (set-last-price! book agreed)
          (set-volume! book (+ (volume book) amount))
          (set-bids! book (without-filled (bids book)))
          (set-asks! book (without-filled (asks book)))
          (match! book))))))

(define (submit! book order)
  (case (side order)
    ((buy) (set-bids! book (insert order (bids book))))
    ((sell) (set-asks! book (insert order (asks book)))))
  (match! book))

(define (pick items) (vector-ref items (random-below (vector-length items))))

(define (random-order serial book accounts)
  (let* ((account (pick accounts))
         (side (random-element '(buy sell)))
         (price (+ (last-price book) (- (random-below 41) 20))))
    (make-order serial account side price (+ 1 (random-below 100)))))

(define (trading-day orders accounts)
  (let ((books (tabulate-vector 8 (lambda (i) (make-book #f #f 10000 0)))))
    (do ((serial 0 (+ serial 1)))
        ((= serial orders) (apply + (map volume (vector->list books))))
      (let ((book (pick books)))
        (submit! book (random-order serial book accounts))))))

(benchmark
 (lambda (days orders)
   (let* ((accounts (tabulate-vector 100 (lambda (i) (make-account 0 0))))
          (traded (checksum-of days (lambda (day) (trading-day orders accounts))))
          (balances (map cash (vector->list accounts))))
     (list traded (apply max balances) (apply + balances)))))
