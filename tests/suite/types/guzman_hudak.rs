//! "First-Order Liveness Analysis via Type Inference".

use super::infer;
use untag::passes::systems::System;

/// The signature of the last definition.
fn signature(source: &str) -> String {
    infer(System::Liveness, source).entries.pop().unwrap().ty
}

const APPEND: &str = "(define (join xs ys) (if (null? xs) ys (cons (car xs) (join (cdr xs) ys))))";

#[test]
fn f_g_and_h_keep_different_arguments() {
    assert_eq!(signature("(define (f x y) (if (eqv? x y) x x))"), "α^η1 × α → α^η1");
    assert_eq!(signature("(define (g x y) (if (eqv? x y) y y))"), "α × α^η1 → α^η1");
    assert_eq!(signature("(define (h x y) (if (eqv? x y) x y))"), "α^η1 × α^η2 → α^η1,η2");
}

#[test]
fn the_constants_have_the_types_of_figure_2() {
    assert_eq!(signature("(define (choose b x y) (if b x y))"), "α × α^η1 × α^η2 → α^η1,η2");
    assert_eq!(signature("(define (empty? l) (null? l))"), "(List α) → Bool");
    assert_eq!(signature("(define (nil) '())"), "() → (List α)");
    assert_eq!(
        signature("(define (kons x l) (cons x l))"),
        "α^η1 × (List^η2 α^η3) → (List^η2 α^η1,η3)"
    );
    assert_eq!(signature("(define (head l) (car l))"), "(List α^η1) → α^η1");
    assert_eq!(signature("(define (tail l) (cdr l))"), "(List^η1 α^η2) → (List^η1 α^η2)");
}

/// Scheme's pairs are its lists, so a record stands for the paper's `Pair`. Its fields are one node.
#[test]
fn a_pair_shares_its_components() {
    let record = "(define-record-type two (make-two a b) two? (a first) (b second))";
    assert_eq!(
        signature(&format!("{record} (define (pair x y) (make-two x y))")),
        "α^η1 × α^η2 → (Record α^η1,η2)"
    );
    assert_eq!(signature(&format!("{record} (define (fst p) (first p))")), "(Record α^η1) → α^η1");
    assert_eq!(signature(&format!("{record} (define (snd p) (second p))")), "(Record α^η1) → α^η1");
}

#[test]
fn append_shares_only_the_second_spine() {
    assert_eq!(signature(APPEND), "(List α^η1) × (List^η2 α^η3) → (List^η2 α^η1,η3)");
}

#[test]
fn reverse_shares_its_spine_only_if_it_returns_its_argument() {
    let reverse = |base| {
        format!(
            "{APPEND} (define (turn xs) (if (null? xs) {base} (join (turn (cdr xs)) (cons (car xs) '()))))"
        )
    };
    assert_eq!(signature(&reverse("'()")), "(List α^η1) → (List α^η1)");
    assert_eq!(signature(&reverse("xs")), "(List^η1 α^η2) → (List^η1 α^η2)");
}

#[test]
fn stores_are_part_of_a_signature() {
    assert_eq!(
        signature("(define (put! v x) (vector-set! v 0 x))"),
        "(Vector^η1 α) × α^η2 → Unit; stores η2 in η1"
    );
    assert_eq!(
        signature("(define kept #f) (define (keep! x) (set! kept x))"),
        "α^η1 → Unit; stores η1 in global"
    );
}
