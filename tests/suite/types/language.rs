//! The systems on what lies outside the papers' calculi.

use super::*;
use System::{Alias, Coercions, Complete, Hm, Partial, Repr, Safety, Simple};

#[test]
fn lists_tuples_records_and_the_library_have_readable_types() {
    for (program, ty) in [
        ("(define (len l) (if (null? l) 0 (+ 1 (len (cdr l)))))", "list(α) → number"),
        ("(cons 1 #t)", "pair(number, boolean)"),
        ("(define (squares l) (map (lambda (x) (* x x)) l))", "list(number) → list(number)"),
        ("(define (greet name) (display name) (string-append \"hi \" name))", "string → string"),
        (
            "(define-record-type point (point x y) point? (x px) (y py)) (point 1 \"a\")",
            "point(number, string)",
        ),
        (
            "(define (f x) (if (< x 0) (error \"negative\" x 'f) (vector x)))",
            "number → vector(number)",
        ),
    ] {
        assert_eq!(type_of(Hm, program), ty);
    }
}

#[test]
fn polymorphism_is_sound_under_mutation() {
    for program in [
        "(define f (lambda (x) x)) (set! f (lambda (x) (+ x 1))) (f #t)",
        "(define box (vector (lambda (x) x))) (vector-set! box 0 (lambda (x) (+ x 1))) ((vector-ref box 0) #t)",
        "(define (cell) '(())) (set-car! (cell) (list #t)) (+ 1 (caar (cell)))",
        "(define p (cons 1 2)) (set-car! p #t) (+ 1 (car p))",
    ] {
        assert!(!accepts(Hm, &options(), program), "{program}");
        assert!(
            !accepts(Partial, &with(|options| options.dynamic_checks = false), program),
            "{program}"
        );
    }
}

#[test]
fn a_construct_outside_the_calculus_is_named_or_dynamic() {
    let program = "(define (f . rest) rest)";
    assert!(rejection(Hm, program).0.message.contains("rest parameter"));
    assert_eq!(type_of(Partial, program), "Ω");
    assert!(infer(Hm, "(read)").notes[0].contains("`read`"));
}

#[test]
fn control_forms_of_the_library_are_no_cause_for_rejection() {
    let program = "(call/cc (lambda (k) (k 1))) (guard (e ((symbol? e) 0)) 1)
                   (define p (make-parameter 1)) (parameterize ((p 2)) (p))";
    for system in [Simple, Hm, Partial] {
        assert!(accepted(system, &options(), program).notes.concat().contains("`guard`"));
    }
}

#[test]
fn types_that_double_with_each_definition_get_a_verdict() {
    let doubled = (1..24).map(|n| format!("(define (f{n} x) (f{0} (f{0} x)))", n - 1));
    let program = format!("(define (f0 x) (lambda (k) (k x x))) {}", String::from_iter(doubled));
    assert_eq!(infer(Hm, &program).rejections[0].message, "a type is too large");
}

#[test]
fn one_rejection_leaves_the_other_definitions_typed() {
    let report = infer(Hm, "(define (bad) (+ 1 #t)) (define (good x) (bad) x)");
    assert_eq!(report.rejections.len(), 1);
    assert_eq!(
        Vec::from_iter(report.entries.iter().map(|entry| (&*entry.title, &*entry.ty))),
        [("good", "α → α")]
    );
}

#[test]
fn every_kind_of_value_can_lose_its_tag() {
    let program =
        "(let ((p (cons 1.5 (vector #\\a \"s\")))) (cons (* (car p) 2.0) (vector-ref (cdr p) 0)))";
    let expected = "(let* ((p (cons 1.5 (vector (char! #\\a) (string! \"s\"))))) \
                    (pair! (cons (float! (* (car p) 2.0)) (vector-ref (cdr p) 0))))";
    assert_eq!(completion(Coercions, program), expected);
}

#[test]
fn the_library_connects_its_arguments_but_not_its_callers() {
    let program = "(define a (vector 1)) (define b (vector 2))
                   (define c (car (reverse (list a)))) (define d (car (reverse (list b))))";
    let classes = classes(Alias, program);
    let class_of =
        |name: &str| classes.iter().position(|class| class.iter().any(|member| member == name));
    assert_eq!((class_of("a"), class_of("b")), (class_of("c"), class_of("d")));
    assert_ne!(class_of("a"), class_of("b"));
}

#[test]
fn every_system_ends_on_cycles_and_on_all_forms_of_control() {
    let program = read(
        "(define ring '#0=(1 #(2 #0#) . #0#))
         (define f (case-lambda ((a) a) ((a . b) (apply f b))))
         (define p (make-parameter 1))
         (define (g) (call/cc (lambda (k) (dynamic-wind list (lambda () (k 1 2)) list))))
         (let-values (((a b) (g))) (parameterize ((p a)) (force (delay (f ring b)))))
         (guard (e ((symbol? e) e)) (raise 'x))",
    );
    for system in [Simple, Hm, Partial, Complete, Safety, Coercions, Repr, Alias] {
        let report = systems::infer(&program, system, &options()).unwrap();
        assert!(!report.entries.is_empty() || !report.classes.is_empty(), "{system:?}");
    }
}
