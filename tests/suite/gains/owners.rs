//! Structures with one owner are updated in place, wherever they are kept.

use super::{Counts, LISTS};

const TREES: &str = "
(define-record-type node (make-node left key right) node? (left left) (key key) (right right))
(define (insert t k)
  (cond ((not t) (make-node #f k #f))
        ((< k (key t)) (make-node (insert (left t) k) (key t) (right t)))
        ((> k (key t)) (make-node (left t) (key t) (insert (right t) k)))
        (else t)))
(define (size t) (if t (+ (size (left t)) 1 (size (right t))) 0))
(define (scatter i) (modulo (* i 7919) 1009))";

#[track_caller]
fn spares(definitions: &str, body: &str, input: &str) {
    Counts::of(&format!("{definitions} {body}"), input, &["regions"]).removes("bytes_allocated");
}

#[test]
fn a_tree_in_a_loop_a_global_a_field_or_an_element() {
    let each = "(do ((i (read) (- i 1))) ((= i 0))";
    for body in [
        "(display (size (do ((i (read) (- i 1)) (t #f (insert t (scatter i)))) ((= i 0) t))))".to_owned(),
        format!("(define t #f) {each} (set! t (insert t (scatter i))) (if (= i 7) (display (size t))))"),
        format!(
            "(define-record-type box (box tree) box? (tree tree set-tree!))
             (define (add! b k) (set-tree! b (insert (tree b) k)))
             (define all (list (box #f) (box #f)))
             {each} (for-each (lambda (b) (add! b (scatter i))) all)) (display (size (tree (car all))))"
        ),
        format!(
            "(define v (make-vector 2 #f))
             {each} (let ((j (modulo i 2))) (vector-set! v j (insert (vector-ref v j) (scatter i)))))
             (display (size (vector-ref v 0)))"
        ),
    ] {
        spares(TREES, &body, "60000");
    }
}

#[test]
fn a_node_that_is_removed_serves_the_next_that_is_added() {
    let body = "
(define (remove-least t) (if (left t) (make-node (remove-least (left t)) (key t) (right t)) (right t)))
(define (churn t i) (if (= i 0) t (churn (insert (if (odd? i) t (remove-least t)) (scatter i)) (- i 1))))
(display (size (churn (make-node #f 500 #f) (+ 1 (* 2 (read))))))";
    spares(TREES, body, "100000");
}

#[test]
fn a_procedure_that_reverses_again_and_again() {
    let body = "(define (turn l n) (if (= n 0) l (turn (append (reverse l) '()) (- n 1))))
                (display (sum (turn (upto 50) (read)))) (display (sum (turn '(1 2) 1)))";
    spares(LISTS, body, "3000");
}

#[test]
fn a_dead_vector_is_its_own_copy_or_the_next_buffer() {
    for step in [
        "(let ((w (vector-copy v))) (vector-set! w 3 n) w)",
        "(vector-map (lambda (x) (+ x n)) v)",
        "(let ((w (make-vector 40 0))) (do ((i 1 (+ i 1))) ((= i 40) w) (vector-set! w i (+ n (vector-ref v (- i 1))))))",
    ] {
        let body = format!(
            "(display (let loop ((n (read)) (v (make-vector 40 1))) (if (= n 0) v (loop (- n 1) {step}))))"
        );
        spares("", &body, "20000");
    }
}

#[test]
fn a_long_string_grows_in_place() {
    let body = r#"(display (string-length (do ((n (read) (- n 1)) (s "" (string-append s "0123456789"))) ((= n 0) s))))"#;
    spares("", body, "12000");
}
