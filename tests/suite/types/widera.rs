//! Examples 4 and 5 are beside the common-elements algorithm.

use super::*;
use System::Complete;

const REVERSE: &str = "
(define (rev l) (if (null? l) '() (append (rev (cdr l)) (car l))))
(define (generate n) (if (= 0 n) '() (cons n (generate (- n 1)))))
(define (f n) (rev (generate n)))";

/// The paper's `append`, which wants two lists.
const STRICT_APPEND: &str = "
(define (join a b) (if (null? a) b (cons (car a) (join (cdr a) b))))
(define (append a b) (length b) (join a b))";

fn multiplication(last: &str) -> String {
    format!(
        "(define (v-v-mult row column)
           (cond ((and (null? row) (null? column)) 0)
                 (else (+ (* (car row) (car column)) {last}))))"
    )
}

#[test]
fn example_1_a_division_that_may_be_right_is_accepted() {
    let program = "(define (f y) (+ (* y y) 1)) (define (with-div x y) (/ x (f y)))";
    assert_eq!(type_of(Complete, program), "number × number → number");
}

#[test]
fn example_2_the_call_in_f_conditionally_goes_wrong() {
    let source = format!("{STRICT_APPEND}{REVERSE}");
    let (error, _) = rejection(Complete, &source);
    let path: Vec<&str> = error.labels.iter().map(|label| text(&source, label.0)).collect();
    assert!(path.contains(&"(append (rev (cdr l)) (car l))"), "{path:?}");
    assert!(path.contains(&"(rev (generate n))"), "{path:?}");
}

/// The report's `append` takes any last argument, so the program fails one call later.
#[test]
fn example_3_calls_that_always_go_wrong() {
    assert_eq!(
        rejection(Complete, &format!("{REVERSE} (f 3)")).1,
        "(append (rev (cdr l)) (car l))"
    );
    assert!(accepts(Complete, &options(), &format!("{REVERSE} (f 0)")));
    assert_eq!(rejection(Complete, "(* 'a 3)").1, "(* 'a 3)");
}

#[test]
fn example_6_a_variable_is_restricted_twice() {
    let program = "(lambda (l) (if (null? l) l (car l)))";
    assert_eq!(type_of(Complete, program), "null → null; pair(α, ⊤) → α");
    assert_eq!(
        type_of(Complete, "(lambda (l) (if (null? l) 0 l))"),
        "null → exact-integer; (α \\ null) → α \\ null"
    );
}

#[test]
fn example_7_widening_finds_two_lists_of_numbers() {
    let program = multiplication("(v-v-mult (cdr row) (cdr column))");
    assert_eq!(type_of(Complete, &program), "list(number) × list(number) → number");
}

#[test]
fn example_8_lists_cannot_be_multiplied() {
    assert_eq!(rejection(Complete, &multiplication("(* row column)")).1, "(* row column)");
}

#[test]
fn higher_order_procedures_are_described_by_their_calls() {
    let map = "(define (my-map f l) (if (null? l) '() (cons (f (car l)) (my-map f (cdr l)))))";
    assert_eq!(type_of(Complete, map), "(α → β) × list(α) → list(β)");
    assert_eq!(
        type_of(Complete, &format!("{map} (my-map (lambda (x) (< x 1)) '(1 2))")),
        "list(boolean)"
    );
    assert_eq!(
        type_of(Complete, "(lambda (f g) (lambda (x) (f (g x))))"),
        "(α → β) × (γ → α) → γ → β"
    );
}

#[test]
fn a_tree_is_widened_to_a_recursive_type() {
    let program = "(define (sum t) (if (pair? t) (+ (sum (car t)) (sum (cdr t))) (+ t 0)))";
    assert_eq!(type_of(Complete, program), "(μα. number ∪ pair(α, α)) → number");
}

#[test]
fn mutation_and_raising_lead_to_no_rejection() {
    for program in [
        "(define p (cons 1 2)) (set-car! p \"s\") (string-length (car p))",
        "(define p (list 1)) (list-set! p 0 \"s\") (string-length (car p))",
        "(define (head x) (if (pair? x) (car x) (error \"no pair\"))) (head 5)",
        "(guard (e (#t 0)) (car 5))",
    ] {
        accepted(Complete, &options(), program);
    }
}
