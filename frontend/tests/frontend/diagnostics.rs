use crate::{assert_errors, core, messages, read};

#[test]
fn a_malformed_form_says_what_is_wrong() {
    assert_errors(&[
        ("(let ((x)) x)", "malformed `let`: this binding has no value @ (x)"),
        ("(let (x 1) x)", "malformed `let`: each binding must be a list in parentheses @ x"),
        ("(let* ((x 1 2)) x)", "malformed `let*`: this binding has too many parts @ (x 1 2)"),
        ("(let ((x 1)))", "malformed `let`: its body has no expression @ (let ((x 1)))"),
        ("(lambda (x x) x)", "`x` is bound twice in this `lambda` @ x @ x"),
        ("(lambda (1) 1)", "malformed `lambda`: a parameter must be an identifier @ 1"),
        (
            "(import (scheme base)) (define (f) (define x 1))",
            "malformed `define`: its body ends with a definition @ (define (f) (define x 1))",
        ),
        ("(define x 1 2)", "malformed `define`: a variable takes only one value @ 2"),
        ("(do ((i 0)))", "malformed `do`: it has no test clause @ (do ((i 0)))"),
        ("(cond (else 1) (2))", "malformed `cond`: the `else` clause must be the last @ (else 1)"),
        ("(cond (1 =>))", "malformed `cond`: exactly one expression must follow `=>` @ =>"),
        (
            "(case 1 (2 3))",
            "malformed `case`: the data of a clause must be a list in parentheses @ 2",
        ),
        ("(if 1 2 3 4)", "malformed `if`: nothing can follow the alternative @ 4"),
        ("(if 1 (define x 1))", "expected an expression, found a definition @ (define x 1)"),
        ("(when)", "malformed `when` @ (when)"),
        ("(import (scheme base)) (car ())", "`()` is not an expression @ ()"),
        ("(car . 1)", "a call must be a proper list @ (car . 1)"),
        ("(apply and '())", "`and` is syntax, not a value @ and"),
        ("(set! if 1)", "`if` is syntax, so it cannot be assigned @ if"),
        ("(car ,1)", "`unquote` cannot be used here @ ,1"),
        ("`,@1", "there is no list here to splice into @ ,@1"),
        (
            "(define-record-type p (make z) p? (x px))",
            "malformed `define-record-type`: there is no field `z` @ z",
        ),
        (
            "(import (scheme base)) (define-record-type p (fields x))",
            "malformed `define-record-type`: this is the syntax of R6RS, not of R7RS @ (fields x)",
        ),
    ]);
}

#[test]
fn a_faulty_macro_is_blamed_where_it_is_defined_or_used() {
    let rows = [
        ("((_ a a) 1)", "malformed `syntax-rules`: `a` comes twice in one pattern @ a"),
        (
            "((_ a ...) a)",
            "malformed `syntax-rules`: `a` needs as many ellipses as in the pattern @ a",
        ),
        (
            "((_ a) (a ...))",
            "malformed `syntax-rules`: no pattern variable before this ellipsis repeats @ ...",
        ),
        ("((_) 1)", "no rule of `m` matches (m (1 2) ()) @ (m (1 2) ())"),
        ("((_ a b) (m))", "no rule of `m` matches (m) @ (m) @ (m (1 2) ())"),
        ("((_ a b) (if))", "malformed `if`: it has no test @ (if) @ (m (1 2) ())"),
        ("((_ a b) (syntax-error \"bad:\" a))", "bad: (1 2) @ (m (1 2) ())"),
        (
            "((_ (a ...) (b ...)) '((a b) ...))",
            "this macro repeats sequences of different lengths with one ellipsis @ (m (1 2) ())",
        ),
    ];
    for (rule, expected) in rows {
        let output = read(format!("(define-syntax m (syntax-rules () {rule})) (m (1 2) ())"));
        assert_eq!(messages(&output), [format!("Error: {expected}")]);
    }
}

#[test]
fn what_other_systems_let_pass_is_a_warning_where_there_is_no_import() {
    let output = read("(define (f) (define x ())) (lambda () (cons-stream 1))");
    assert!(messages(&output).iter().map(|message| &message[..8]).eq(["Warning:"; 3]));
    assert!(output.program.is_some());
}

#[test]
fn each_top_level_form_gets_its_own_error() {
    assert_eq!(messages(&read("(if) (define (f) 1) (quote)")).len(), 2);
}

#[test]
fn an_unbound_name_is_a_warning_with_advice() {
    let rows = [
        ("(dispaly 1) (dispaly 2)", "dispaly", "did you mean `display`?"),
        ("(lambda (total) totl)", "totl", "did you mean `total`?"),
        (
            "(import (scheme base)) (display 1)",
            "display",
            "it is in (scheme write): add (import (scheme write))",
        ),
        (
            "(import (scheme base)) (case-lambda (() 1))",
            "case-lambda",
            "it is in (scheme case-lambda): add (import (scheme case-lambda))",
        ),
        ("(struct a ())", "struct", "`struct` is not in R7RS, which has define-record-type"),
        (
            "(import (scheme base)) (add1 1)",
            "add1",
            "it is in (untag default): add (import (untag default))",
        ),
        (
            "(import (chezscheme)) (fork-thread 1)",
            "fork-thread",
            "untag has only part of (chezscheme), and lacks `fork-thread`",
        ),
    ];
    for (source, name, advice) in rows {
        let output = read(source);
        assert_eq!(messages(&output), [format!("Warning: `{name}` is not defined @ {name}")]);
        assert_eq!(output.diagnostics[0].help, [advice]);
        assert!(core(source).contains(&format!("(unbound {name})")), "{source}");
    }
}

#[test]
fn eval_warns_only_where_it_is_used() {
    assert_eq!(messages(&read("(import (scheme eval) (scheme load) (scheme repl))")), [""; 0]);
    assert_eq!(messages(&read("(define (f) (eval 1)) (define (eval x) x) (f)")), [""; 0]);
    let source = "(eval 1 (interaction-environment))";
    assert_eq!(messages(&read(source)), ["Warning: `eval` is not supported @ eval"]);
    assert_eq!(core(source), "(do (fail \"not supported in a compiled program\"))");
}
