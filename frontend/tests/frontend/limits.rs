//! Large input is accepted and endless input refused. The budget of steps grows only in proportion
//! to the source, so an expansion that became quadratic would be refused here.

use crate::{accepted, read};

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(" ")
}

#[test]
fn long_forms_expand_in_proportion() {
    const COUNT: usize = 20_000;
    let numbers = repeat(100_000, |n| n.to_string());
    let variables = repeat(COUNT, |_| "x".into());
    let own_or =
        "(define-syntax any (syntax-rules () ((_) #f) ((_ a b ...) (if a #t (any b ...)))))";
    let sources = [
        format!("'({numbers}) #({numbers}) (list {numbers})"),
        format!("(cond {})", repeat(COUNT, |n| format!("((eq? x {n}) {n})"))),
        format!("(case x {})", repeat(COUNT, |n| format!("(({n} s{n}) {n})"))),
        format!("(let* ({}) x)", repeat(COUNT, |_| "(x (car x))".into())),
        format!("(let*-values ({}) x)", repeat(5_000, |_| "((x y) x)".into())),
        format!("(and {variables}) (or {variables}) (+ {variables})"),
        format!("(let () {} x)", repeat(COUNT, |n| format!("(define v{n} x) x"))),
        format!("`({})", repeat(COUNT, |n| format!("{n} ,x ,@x"))),
        format!("{own_or} (any {variables})"),
        format!("{}x{}", "(let ((y x)) ".repeat(9_000), ")".repeat(9_000)),
    ];
    for source in sources {
        let program = accepted(read(format!("(define x 0) {source}")));
        assert!(program.exprs.len() < 4 * source.len(), "{}", &source[..40]);
    }
}

#[test]
fn endless_input_is_refused_at_its_place() {
    let steps = "macro expansion takes too many steps";
    let with_rule = |rule: &str| format!("(define-syntax m (syntax-rules () {rule})) (m 1)");
    let doubling = repeat(60, |n| format!("#{}=(begin #{n}# #{n}#)", n + 1));
    let rows = [
        ("(".repeat(10_001), "the source is nested too deeply"),
        ("'".repeat(10_001), "the source is nested too deeply"),
        ("#;".repeat(10_001), "the source is nested too deeply"),
        (with_rule("((_ x) (car (m x)))"), "forms are nested too deeply after macro expansion"),
        (with_rule("((_ x) (m x))"), steps),
        (with_rule("((_ x ...) (m x ... x ...))"), steps),
        (
            with_rule("((_ x) (begin (define-syntax n (syntax-rules () ((_) (m (x y))))) (n)))"),
            steps,
        ),
        (format!("(begin #0=1 {doubling})"), steps),
        (
            with_rule(&format!(
                "((_ 1) (m 2 {})) ((_ x _ b ...) (m (x x) b ...)) ((_ x) 'x)",
                "0 ".repeat(60)
            )),
            steps,
        ),
        (
            format!("(define-record-type r #f #f {})", repeat(60_001, |n| format!("f{n}"))),
            "malformed `define-record-type`: the limit is 60000 fields",
        ),
    ];
    for (source, expected) in rows {
        let diagnostics = read(&source).diagnostics;
        let messages: Vec<_> = diagnostics.iter().map(|found| found.message.as_str()).collect();
        assert_eq!(messages, [expected], "{}", &source[..60]);
        assert!(!diagnostics[0].labels.is_empty());
    }
}
