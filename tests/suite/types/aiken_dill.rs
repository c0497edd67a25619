use super::*;
use System::{Alias, Coercions, Hm, Repr, Simple};

#[test]
fn the_combinators_have_their_simple_types() {
    for (term, ty) in [
        ("(lambda (x) x)", "α → α"),
        ("(lambda (x) (lambda (y) x))", "α → β → α"),
        ("(lambda (f) (lambda (g) (lambda (x) (g (f x)))))", "(α → β) → (β → γ) → α → γ"),
        ("(lambda (f) (lambda (g) (lambda (x) ((f x) (g x)))))", "(α → β → γ) → (α → β) → α → γ"),
        // The slide repeats the operator's type in its conclusion; this follows from its premises.
        ("((lambda (x) (lambda (y) x)) (lambda (z) z))", "α → β → β"),
    ] {
        assert_eq!(type_of(Simple, term), ty);
    }
}

#[test]
fn self_application_needs_recursive_types() {
    let (term, recursive) = ("(lambda (x) (x x))", with(|options| options.recursive_types = true));
    assert!(rejection(Simple, term).0.message.contains("occurs check"));
    assert_eq!(accepted(Simple, &recursive, term).entries[0].ty, "(μα. α → β) → β");
    assert!(accepts(Simple, &recursive, OMEGA));
}

#[test]
fn a_procedure_is_no_number_even_with_recursive_types() {
    let term = "(lambda (x) (lambda (y) (+ (x y) x)))";
    assert_eq!(rejection(Simple, term).0.labels[0].1, "expected number, found α → number");
    assert!(!accepts(Simple, &with(|options| options.recursive_types = true), term));
}

/// `a = b → c`, `a = c → b` and `b = int`.
#[test]
fn the_equations_that_have_a_solution() {
    let term = "(lambda (a b c) (list (a b) c) (list (a c) b) (+ b 1) a)";
    assert_eq!(type_of(Simple, term), "(number → number) × number × number → number → number");
}

/// `a = b → c`, `a = c → (b → b)` and `b = int`.
#[test]
fn the_equations_that_have_none() {
    let term = "(lambda (a b c) (list (a b) c) (list (a c) (lambda (z) (car (list z b)))) (+ b 1))";
    assert!(!accepts(Simple, &with(|options| options.recursive_types = true), term));
}

#[test]
fn only_a_generalised_identity_serves_two_types() {
    let term = "(let ((id (lambda (x) x))) (id #t) (id 1))";
    assert_eq!(type_of(Hm, term), "number");
    assert_eq!(rejection(Simple, term).1, "1");
    assert_eq!(rejection(Hm, "(lambda (y) (let ((f (lambda () y))) (+ (f) 1) ((f))))").1, "(f)");
}

#[test]
fn values_that_are_used_together_share_a_representation() {
    let term = "(lambda (x) (lambda (y) (lambda (z) (lambda (w) (if (+ x y) (+ z 1) w)))))";
    let expected =
        [vec!["x", "y", "(+ x y)"], vec!["z", "w", "(if (+ x y) (+ z 1) w)", "(+ z 1)", "1"]];
    assert_eq!(classes(Repr, term), expected);
}

#[test]
fn the_tagging_optimisation_removes_one_pair_of_coercions() {
    let term = "(lambda (f) (lambda (x) (f (+ x 1))))";
    let expected = "(fun! (lambda (f) (fun! (lambda (x) ((fun? f) (int! (+ (int? x) 1)))))))";
    assert_eq!(completion(Coercions, term), expected);
    assert_eq!(
        infer(Coercions, term).notes,
        ["removed 2 of 7 coercions: 1 of 4 tags and 1 of 3 checks"]
    );
}

#[test]
fn a_class_is_dynamic_where_a_number_and_a_procedure_meet() {
    let term = "(let ((v (if #t 1 (lambda (x) x)))) (< v 2))";
    let expected = "(let* ((v (if #t (int! 1) (fun! (lambda (x) x))))) (bool! (< (int? v) 2)))";
    assert_eq!(completion(Coercions, term), expected);
}

#[test]
fn recursive_types_need_no_coercions() {
    let report = infer(Coercions, "(define (self x) (x x)) (self self)");
    assert_eq!(report.entries[0].ty, "μα. α → dynamic");
    assert_eq!(report.entries[0].completion.as_deref(), Some("(define self (lambda (x) (x x)))"));
}

/// `Y = &Z; X = Y; *X = 3`.
#[test]
fn a_store_through_one_name_is_seen_through_the_other() {
    let program = "(define y (vector 0)) (define x y) (vector-set! x 0 3)";
    assert_eq!(classes(Alias, program), [["y", "(vector 0)", "x"]]);
}

/// `A = 4; X = A; Y = A`, after which X and Y get pointers of their own.
#[test]
fn a_constraint_waits_until_its_source_is_a_pointer() {
    let program = "(define a 4) (define x a) (define y a) (set! x (vector 1)) (set! y (vector 2))";
    assert_eq!(classes(Alias, program), [["x", "(vector 1)"], ["y", "(vector 2)"]]);
    let fired = classes(Alias, &format!("{program} (set! a (vector 3))"));
    assert_eq!(fired, [["a", "x", "y", "(vector 1)", "(vector 2)", "(vector 3)"]]);
}
