use super::*;
use System::{Partial, Safety, Simple};

#[test]
fn figure_4_the_minimal_solution() {
    let term = "((lambda (y) (y 0)) (lambda (x) x))";
    assert_eq!(type_of(Safety, term), "{number}");
    assert_eq!(classes(Safety, term), [["y : {λx}", "(y 0) : {number}", "x : {number}"]]);
    assert_eq!(type_of(Safety, "(lambda (y) (y 0))"), "{λy}");
}

#[test]
fn a_term_with_a_partial_type_and_no_simple_one_is_safe() {
    let term = "(lambda (f) (((lambda (x) (lambda (y) x)) (f (lambda (z) z))) (f 0)))";
    assert!(!accepts(Simple, &options(), term));
    // The paper's (Ω → Ω) → Ω is an instance.
    assert_eq!(type_of(Partial, term), "(Ω → α) → α");
    assert_eq!(type_of(Safety, term), "{λf}");
}

#[test]
fn a_term_with_no_constants_is_safe_but_may_have_no_partial_type() {
    assert_eq!(type_of(Safety, OMEGA), "{}");
    assert!(!accepts(Partial, &options(), OMEGA));
}

#[test]
fn only_the_improved_analysis_accepts_misuse_in_dead_code() {
    let term = "(lambda (x) (0 0))";
    assert_eq!(rejection(Safety, term).1, "(0 0)");
    assert!(accepts(Safety, &with(|options| options.dead_code = false), term));
}

#[test]
fn both_misuses_of_constants_are_unsafe() {
    assert_eq!(rejection(Safety, "((lambda (f) (f 0)) 0)").1, "(f 0)");
    assert_eq!(rejection(Safety, "((lambda (n) (+ n 1)) (lambda (x) x))").1, "(+ n 1)");
}

#[test]
fn arities_and_the_arguments_of_the_library_are_constrained_too() {
    assert_eq!(rejection(Safety, "((lambda (f) (f 1 2)) (lambda (x) x))").1, "(f 1 2)");
    assert_eq!(
        rejection(Safety, "(string-upcase (if (read) 1 \"a\"))").1,
        "(string-upcase (if (read) 1 \"a\"))"
    );
    assert!(accepts(Safety, &options(), "(display (map (lambda (x) (+ x 1)) '(1 2)))"));
}
