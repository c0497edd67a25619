use super::*;
use untag::passes::check::{self, Rank};

fn check(source: &str) -> check::Report {
    check::check(&read(source), &options().check).unwrap()
}

/// The one error's message, and the texts that it points at.
#[track_caller]
fn error(source: &str) -> (String, Vec<&str>) {
    let mut errors = check(source).errors;
    assert_eq!(errors.len(), 1, "{source}: {errors:?}");
    let error = errors.remove(0);
    (error.message, error.labels.iter().map(|label| text(source, label.0)).collect())
}

#[test]
fn an_error_shows_the_call_the_value_and_its_path() {
    let program = "(define (area r) (* r r)) (define (twice f x) (f (f x))) (twice area 2) (twice area \"two\")";
    let (message, path) = error(program);
    assert_eq!(message, "`*` expects a number, but gets a string");
    assert_eq!(path, ["(* r r)", "\"two\"", "(f x)", "(twice area \"two\")"]);
}

#[test]
fn each_sort_of_failure_is_found_where_nothing_calls_it() {
    for (body, message) in [
        ("(never 1 2)", "`never` takes 1 argument, but is given 2"),
        ("(lenght x)", "`lenght` is not bound"),
        ("(5 x)", "expected a procedure to call, got the number 5"),
        ("(if (null? x) (car x) 0)", "`car` expects a pair, but gets the empty list"),
        ("(+ (car x) x)", "`+` expects a number, but gets a pair"),
        ("(vector-ref (vector 1 2) 2)", "`vector-ref` gets the number 2, which is out of range"),
        ("(quotient x 0)", "`quotient` divides by zero"),
        ("(length 5)", "`length`: expected a list, got the number 5"),
        ("(string-append \"a\" x 5)", "`string-append` expects a string, but gets the number 5"),
        ("(map car '(1 2))", "a procedure that `map` calls expects a pair, but gets the number 1"),
        (
            "(for-each (lambda (a b) a) '(1))",
            "a procedure that `for-each` calls takes 2 arguments, but is given 1",
        ),
        ("(let ((unused (lambda () (cdr 'a)))) x)", "`cdr` expects a pair, but gets the symbol 'a"),
    ] {
        assert_eq!(error(&format!("(define (never x) {body})")).0, message);
    }
}

#[test]
fn values_are_followed_through_records_recursion_and_libraries() {
    let records = "(define-record-type a (make-a x) a? (x a-x)) (define-record-type b (make-b) b?) (a-x (a-x (make-a (make-b))))";
    assert!(error(records).0.ends_with("a record of type a, but gets a record of type b"));
    let recursion =
        "(define (len l) (if (null? l) 0 (+ 1 (len (car l))))) (len (make-list (read) 7))";
    assert_eq!(error(recursion).1[0], "(car l)");
    let library = "(define-library (a) (import (scheme base)) (export f) (begin (define (f x) (car (+ x 1)))))";
    assert_eq!(error(library).1[0], "(car (+ x 1))");
}

#[test]
fn programs_that_work_have_no_errors() {
    for program in [
        "(guard (e (#t 'caught)) (car 5))",
        "(define (bad) (car 5)) (define (try f) (guard (e (#t 0)) (f))) (try bad)",
        "(call/cc (lambda (k) (with-exception-handler k (lambda () (undefined-name)))))",
        "(define r (guard (e (#t '(1))) (vector-ref (vector 5) (read)))) (car r)",
        "(define x 5) (set! x '(1)) (car x)",
        "(define v (vector #f)) (vector-fill! v '(1)) (car (vector-ref v 0))",
        "(define k #f) (define x (call/cc (lambda (c) (set! k c) 1))) (if (pair? x) (car x) (k '(1)))",
        "(let loop ((i 0) (last #f)) (if (< i (read)) (loop (+ i 1) (list i)) (car last)))",
        "(define (f kind x) (if (string=? kind \"list\") (car x) x)) (f \"number\" 5)",
        "(define (f kind x) (case kind ((list) (car x)) (else x))) (f 'number 5)",
        "(define (head x) (car x)) (define (f kind x) (if (string=? kind \"list\") (head x) x)) (f \"number\" 5)",
        "(define (f n x) (if (= n 0) x (car x))) (f (read) '(1)) (f (- (read) (read)) 5)",
        "(define (f) (values 1 2)) (let-values (((a b) (f))) (+ a b))",
        "(define (f g) (call-with-values g (lambda (a b) a))) (define (h x) (length x) (exit x))",
        "(define (f x) (error \"not done\" x)) (f 1)",
    ] {
        assert_eq!(check(program).errors, [], "{program}");
    }
}

#[test]
fn a_failure_behind_a_test_of_the_arguments_is_a_likely_warning() {
    let pad = "(define (pad s fill) (if (< (string-length s) 3) (string-append fill s) s))";
    for program in [
        &format!("{pad} (pad \"hello\" #f)"),
        &format!("(define (main) {pad} (pad \"hello\" #f)) (main)"),
        "(define (call f n) (if (= n 1) (f 1) (f 1 2))) (call (lambda (x) x) (string-length \"a\"))",
        "(define (show l) (do ((i 0 (+ i 1)) (l l (cdr l))) ((= i (string-length \"\"))) (car l))) (show '())",
        "(define (head l) (car l)) (define (say s . l) (if (> (string-length s) 1) (head l) s)) (say \"a\")",
        "(define (g l) (+ 1 (car l))) (define (f s l) (if (> (string-length s) 1) (g l) s)) (f \"a\" '(a))",
        "(define (f long x) (if long (car x) x)) (f (> (string-length \"a\") 1) 5)",
    ] {
        let report = check(program);
        assert_eq!(report.errors, [], "{program}");
        assert_eq!(report.warnings[0].rank, Rank::Likely, "{program}");
    }
    assert_eq!(
        error("(define (f n) (if (= n 1) (car (+ n 1)) n)) (f (read))").1[0],
        "(car (+ n 1))"
    );
}

#[test]
fn checks_inside_the_library_are_warnings_where_it_is_named() {
    for (program, place) in [
        ("(map car (list '(1) (read)))", "car"),
        ("(sort (list 1 (read)) <)", "<"),
        ("(length (cons 1 (read)))", "(length (cons 1 (read)))"),
        ("(apply + (map abs (list 1 2))) (apply car (list (read)))", "car"),
    ] {
        let report = check(program);
        let warnings = report.warnings.iter().flat_map(|group| &group.warnings);
        let places: Vec<_> = warnings.map(|warning| text(program, warning.labels[0].0)).collect();
        assert_eq!((places, report.checks - report.proven), (vec![place], 1), "{program}");
    }
    for program in [
        "(display (length (map car (list '(1) (list (read))))))",
        "(display (list->string (reverse (string->list \"abc\")))) (display (read))",
        "(guard (e (#t 1)) (error \"stop\" 1))",
    ] {
        let report = check(program);
        assert_eq!(report.proven, report.checks, "{program}: {:?}", report.warnings);
    }
    let report = check("(assq 1 (list 1))");
    assert_eq!((report.errors.len(), report.checks - report.proven), (1, 1));
}

#[test]
fn a_handler_excuses_only_what_it_catches_on_purpose() {
    for (body, call) in [
        ("(car 5)", "(guard (e ((symbol? e) 1)) (main))"),
        ("(car 5)", "(guard (e ((or (string? e) (eq? e 'stop)) 1) (else (raise e))) (main))"),
        ("(car 5)", "(guard (e (#t (display e) (exit 1))) (main))"),
        ("(car 5)", "(with-exception-handler (lambda (e) (exit 1)) main)"),
        ("(lenght '(1))", "(guard (e (#t 0)) (main))"),
        ("(cons 1)", "(guard (e (#t 0)) (main))"),
    ] {
        error(&format!("(define (main) (display {body})) {call}"));
    }
    for program in [
        "(guard (e ((symbol? e) 1) ((error-object? e) #f)) (car 5))",
        "(guard (e (else 0)) (guard (e ((symbol? e) 1)) (car 5)))",
        "(guard (e (#t (exit 0))) (car 5))",
        "(define (bad) (missing)) (guard (e (#t 0)) (bad))",
        "(define (try f) (guard (e (#t 0)) (f))) (try (lambda () (display (cons 1))))",
        "(call/cc (lambda (k) (with-exception-handler (lambda (e) (k 1) (exit 1)) (lambda () (car 5)))))",
    ] {
        assert_eq!(check(program).errors, [], "{program}");
    }
}

#[test]
fn our_own_programs_have_no_errors() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    for path in crate::support::scheme_files(&examples) {
        let program = untag::frontend::read_program(&path, &Default::default()).program.unwrap();
        assert_eq!(check::check(&program, &options().check).unwrap().errors, [], "{path:?}");
    }
}

#[test]
fn a_handler_excuses_only_what_runs_under_it() {
    let program = "(define (f x) (car x)) (guard (e (#t 0)) (f 1)) (f 2)";
    assert!(error(program).1.contains(&"(f 2)"));
}

#[test]
fn warnings_are_grouped_by_cause_and_ranked() {
    let source = "(define input (read)) (display (+ input 1))
                  (define (find k) (assq k '((a . 1)))) (display (cdr (find input))) (display (car (find input)))";
    let report = check(source);
    let groups: Vec<_> =
        report.warnings.iter().map(|group| (group.rank, group.warnings.len())).collect();
    assert_eq!(groups, [(Rank::Possible, 2), (Rank::Unknown, 1)]);
    assert_eq!(report.warnings[0].cause, "#f, from `assq`");
    assert_eq!(report.checks - report.proven, 3);
}

#[test]
fn a_safe_program_has_every_check_proven() {
    let report = check(
        "(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l))))) (display (sum (map abs '(1 -2))))",
    );
    assert!(report.checks >= 4);
    assert_eq!(report.proven, report.checks);
}

#[test]
fn a_procedure_that_nothing_calls_may_get_anything() {
    let report = check("(define (f x) (car x)) (define (g x) (if (pair? x) (car x) x))");
    assert_eq!((report.checks, report.proven, report.warnings.len()), (2, 1, 0));
}

#[test]
fn unused_procedures_and_accessors_get_no_warning_for_their_arguments() {
    let record = "(define-record-type point (point x y) point? (x x-of) (y y-of set-y!))";
    let report = check(&format!("{record} (display (x-of (point 1 2)))"));
    assert_eq!((report.checks, report.proven, report.warnings.len()), (1, 1, 0));
    let unused = "(define (f g v i l p) (g (vector-ref v (+ i 1)) (length l) (apply + (map cadr (y-of p)))))";
    assert_eq!(check(&format!("{record} {unused} (display 1)")).warnings.len(), 0);
    let own_risk = check("(define (find key) (cdr (assq key '((a . 1)))))");
    assert_eq!(own_risk.warnings[0].cause, "#f, from `assq`");
}
