//! The examples that speak of constraints alone are beside the solver. Characters stand in for the
//! paper's booleans where it applies `not`, which in Scheme takes anything.

use super::*;
use System::{Hm, Partial};

const MILNER: &str = "(((lambda (f) (lambda (a b) (cons (f a) (f b)))) (lambda (x) x)) 1 #t)";

#[track_caller]
fn static_type(term: &str) -> String {
    accepted(Partial, &with(|options| options.dynamic_checks = false), term)
        .entries
        .pop()
        .unwrap()
        .ty
}

#[test]
fn heterogeneous_lists_have_partial_types_only() {
    for term in ["(cons 1 '(#t))", "(list 1 #t '(#\\a))"] {
        assert_eq!(static_type(term), "list(Ω)");
        assert!(!accepts(Hm, &options(), term));
    }
}

#[test]
fn no_finite_sum_describes_the_nested_list() {
    let program = "(define lst '()) (set! lst (cons 1 (map (lambda (x) (list x)) lst))) lst";
    assert_eq!(static_type(program), "list(Ω)");
}

#[test]
fn example_1_self_application_and_milners_term() {
    assert_eq!(static_type("(lambda (x) (x x))"), "(α → β) → β where α ⊑ α → β");
    assert_eq!(static_type(MILNER), "pair(Ω, Ω)");
    assert!(!accepts(Hm, &options(), MILNER));
}

#[test]
fn example_2_constrained_polymorphism() {
    assert_eq!(static_type("(lambda (x) (cons 1 x))"), "list(α) → list(α) where α ⊑ number");
    assert_eq!(static_type("((lambda (x) (cons 1 x)) '(#t))"), "list(Ω)");
    assert_eq!(static_type("((lambda (x) (cons 1 x)) '(2))"), "list(number)");
    let both = "(let ((f (lambda (x) (cons 1 x)))) (lambda (k) (k (f '(1)) (f '(#t)))))";
    assert_eq!(static_type(both), "(list(number) × list(Ω) → α) → α");
    assert_eq!(static_type("((lambda (x) (cons x x)) '(1))"), "list(Ω)");
}

#[test]
fn example_3_terms_with_no_finite_solution_are_rejected() {
    for term in [OMEGA, "(lambda (f) ((lambda (x) (f (x x))) (lambda (x) (f (x x)))))"] {
        assert_eq!(rejection(Partial, term).0.message, "the constraints have no finite solution");
    }
}

#[test]
fn section_6_an_element_of_a_mixed_list_is_checked() {
    let term = "(+ (car '(1 #t)) 1)";
    assert_eq!(completion(Partial, term), "(+ (↑ [number] (car '(1 #t))) 1)");
    assert!(!accepts(Partial, &with(|options| options.dynamic_checks = false), term));
}

#[test]
fn section_6_the_first_pass_finds_that_a_parameter_is_a_mixed_list() {
    let term = "(lambda (x) (cons (+ (car x) 1) (char-upcase (cadr x))))";
    assert_eq!(type_of(Partial, term), "list(Ω) → pair(number, char)");
    let expected =
        "(lambda (x) (cons (+ (↑ [number] (car x)) 1) (char-upcase (↑ [char] (car (cdr x))))))";
    assert_eq!(completion(Partial, term), expected);
}

#[test]
fn section_6_an_implausible_check_is_an_error() {
    let (error, place) = rejection(Partial, "(char-upcase (car '(1)))");
    assert_eq!((place, &*error.labels[0].1), ("(car '(1))", "expected char, found number"));
}

#[test]
fn section_6_is_optimistic_about_conditionals() {
    assert_eq!(type_of(Partial, "(lambda (x) (if (eqv? x 1) (+ x 1) x))"), "number → number");
}

#[test]
fn section_6_accepts_some_erroneous_terms() {
    let term = "(lambda (x) (cons (+ x 1) (char-upcase x)))";
    assert_eq!(type_of(Partial, term), "Ω → pair(number, char)");
    assert_eq!(
        completion(Partial, term),
        "(lambda (x) (cons (+ (↑ [number] x) 1) (char-upcase (↑ [char] x))))"
    );
}

#[test]
fn a_failed_check_does_not_make_a_result_trusted() {
    let term = "(+ 1 ((car (list (lambda (x) #t) 1)) 0))";
    assert_eq!(completion(Partial, term).matches('↑').count(), 2);
}
