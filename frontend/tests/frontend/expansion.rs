use crate::{accepted, assert_same, core, read, spanned};
use untag_ir::core::ExprKind;

#[test]
fn derived_forms_become_core() {
    let rows = [
        ("(let ((a 1) (b 2)) a b)", "(do (let (a 1) (b 2) in (let (_ a) in b)))"),
        ("(or 1 2)", "(do (let (test 1) in (if test test 2)))"),
        (
            "(case 1 ((a 2) 3) (else 4))",
            "(do (let (key 1) in (if (if (eqv? key 'a) #t (eqv? key 2)) 3 4)))",
        ),
        (
            "(define f 1) (let f ((n f)) n)",
            "(define f 1) (do (letrec (f#2 (lambda f ((n) n))) in (call f#2 f)))",
        ),
        ("(define x 1) (define x 2)", "(define x 1) (do (set! x 2))"),
        ("(lambda (x) (cadr x))", "(do (lambda ((x) (car (cdr x)))))"),
    ];
    for (source, expected) in rows {
        assert_eq!(core(source), expected, "{source}");
    }
    assert_same(&[
        ("(and 1 2 3)", "(if 1 (if 2 3 #f) #f)"),
        ("(cond (1 2) (3) (else 4))", "(if 1 2 (or 3 4))"),
        ("(when 1 2 3)", "(if 1 (begin 2 3))"),
        ("(do ((i 0 1) (j 2)) (i j) 3)", "(let do ((i 0) (j 2)) (if i j (begin 3 (do 1 j))))"),
        ("`(a ,1 b c)", "(cons 'a (cons 1 '(b c)))"),
        ("`(a . ,1)", "(cons 'a 1)"),
        ("`(a ,@1)", "(cons 'a 1)"),
        ("`(a `(b ,c))", "'(a `(b ,c))"),
        ("(cond-expand ((and r7rs (not none) (library (scheme char))) 1) (else 2))", "1"),
    ]);
}

#[test]
fn macros_match_and_repeat() {
    let rows = [
        ("(_ a ... b . c)", "(b c a ...)", "(m 1 2 3 . 4)", "(3 4 1 2)"),
        ("(_ (a b ...) ...)", "((a b) ... ...)", "(m (1 2 3) (4) (5 6))", "((1 2) (1 3) (5 6))"),
        ("(_ (a ...) (b ...))", "((a b ...) ...)", "(m (1 2) (3 4))", "((1 3 4) (2 3 4))"),
        ("(_ a ...)", "((a a ...) ...)", "(m 1 2)", "((1 1 2) (2 1 2))"),
        ("(_ #(a _ ...) \"s\" 1)", "#(a (... ...))", "(m #(1 2 3) \"s\" 1)", "#(1 ...)"),
        ("(_ a ...)", "(a ... . end)", "(m)", "end"),
    ];
    for (pattern, template, form, expected) in rows {
        let source = format!("(define-syntax m (syntax-rules () ({pattern} '{template}))) {form}");
        assert_eq!(core(&source), core(format!("'{expected}")), "{source}");
    }
}

#[test]
fn macros_neither_capture_nor_are_captured() {
    let source = "(define-syntax first (syntax-rules () ((_ e) (let ((t 1)) (car (if t e t))))))
                  (lambda (t car if) (first t))";
    assert_eq!(core(source), "(do (lambda ((t car if) (let (t#2 1) in (car (if t#2 t t#2))))))");
}

#[test]
fn a_redefined_import_is_copied_only_if_it_may_be_used_first() {
    let hidden = core("(define (f) (car 1)) (define (car x) x) (f)");
    assert!(!hidden.contains("set!") && hidden.contains("(call car 1)"), "{hidden}");
    for source in [
        "(define (f) (car 1)) (f) (define (car x) x)",
        "(import (scheme base)) (define (f) (car 1)) (set! car cdr)",
    ] {
        let copied = core(source);
        assert!(copied.starts_with("(define car") && copied.contains("(set! car"), "{copied}");
        assert!(!copied.contains("(car 1)"), "{copied}");
    }
}

#[test]
fn record_calls_become_operations_unless_assigned() {
    let definition = "(define-record-type p (make y) p? (x px) (y py))";
    let text = core(format!("{definition} (px (make 1))"));
    assert!(text.ends_with("(do (get p 0 (new p #unspecified 1)))"), "{text}");
    let text = core(format!("{definition} (px 1) (set! px py)"));
    assert!(text.contains("(do (call px 1))"), "{text}");
}

#[test]
fn operations_carry_the_users_place_and_word() {
    let program = accepted(read(
        "(define-record-type p (make x) p? (x px)) (lambda (f) (f (px (zero? (cadr (+ f 1 2))))))",
    ));
    let (mut found, mut pending) = (Vec::new(), vec![program.items.last().unwrap().init]);
    while let Some(id) = pending.pop() {
        let expr = &program.exprs[id];
        if let ExprKind::Prim(..) | ExprKind::Call(..) | ExprKind::Record(..) = expr.kind {
            let word = &program.names[expr.operation.unwrap()];
            assert!(spanned(&program.sources, expr.span).starts_with(&format!("({word} ")));
            found.push(word);
        }
        expr.kind.for_each_child(|child| pending.push(child));
    }
    found.dedup();
    assert_eq!(found, ["f", "px", "zero?", "cadr", "+"]);
}
