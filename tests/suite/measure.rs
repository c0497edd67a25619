//! Counts and exact costs, through the library.

use crate::support::finish;
use std::process::Command;
use untag::ir::core::Program;
use untag::measure::{self, Comparison, Credit, Input, Totals};
use untag::passes::{GROUPS, Level};

fn read(source: &str) -> Program {
    untag::frontend::read_source("a.scm", source.as_bytes(), &Default::default()).program.unwrap()
}

fn options(level: Level, input: &str) -> measure::Options {
    let mut options = measure::Options::default();
    (options.build.passes.level, options.input) = (level, Input::bytes(input));
    options
}

fn totals(source: &str, level: Level, input: &str) -> Totals {
    let profile = measure::count(&read(source), &options(level, input), &mut |_| {}).unwrap();
    assert!(profile.output.status.success(), "{:?}", profile.output);
    profile.totals
}

fn compare(source: &str, input: &str) -> Comparison {
    measure::compare(&read(source), &options(Level::O2, input), &mut |_| {}).unwrap()
}

/// The checks that `body` adds to each turn of a loop at `-O1`, where `x` is `datum`.
fn checks_in_a_turn(body: &str, datum: &str) -> u64 {
    let checks = |body: &str| {
        let source = format!(
            "(define kept (vector 0))
             (define global (read))
             (define (f x) (let ((result {body})) (vector-set! kept 0 result)))
             (for-each f (make-list 10000 global))"
        );
        totals(&source, Level::O1, datum).checks
    };
    (checks(body) + 5000 - checks("x")) / 10000
}

#[test]
fn the_baseline_narrows_by_tests_and_passed_checks() {
    assert_eq!(checks_in_a_turn("(if (pair? x) (car x) x)", "(1)"), 0);
    assert_eq!(checks_in_a_turn("(cons (car x) (cons (cdr x) (car x)))", "(1)"), 1);
    assert_eq!(
        checks_in_a_turn("(if (pair? global) (cons (car global) (cdr global)) x)", "(1)"),
        0
    );
    assert_eq!(
        checks_in_a_turn("(cons (car global) (begin (set! global (car x)) (car global)))", "((1))"),
        3
    );
}

#[test]
fn the_runtimes_arithmetic_counts_a_test_for_each_operand() {
    let source = "(do ((i 0 (+ i 1)) (x (read) (+ x 1/3))) ((= i 10000) (display x)))";
    let lines = compare(source, "1/2").optimized.checks;
    let in_runtime = lines[0].reasons.iter().find(|it| it.reason.contains("runtime's arithmetic"));
    assert_eq!(in_runtime.unwrap().count, 20000);
}

#[test]
fn each_pass_is_credited_with_what_it_removed() {
    let source = "
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (last list) (if (null? (cdr list)) (car list) (last (cdr list))))
(define (power x n) (if (< n 1.) 1. (* x (power x (- n 1.)))))
(define (norm v) (do ((i 0 (+ i 1)) (sum 0. (+ sum (vector-ref v i)))) ((= i (vector-length v)) sum)))
(define-record-type cell (cell item) cell? (item item set-item!))
(define cells (make-list 100 (cell 'a)))
(define n (read))
(do ((i 0 (+ i 1))) ((= i n))
  (for-each (lambda (c) (set-item! c (item c))) cells)
  (display (+ (last (upto (+ i 100))) (power 1.01 20.) (norm (make-vector n 1.5)))))";
    let Comparison { baseline, optimized, credits, .. } = compare(source, "200");
    let sum = |read: fn(&Credit) -> i64| credits.iter().map(read).sum::<i64>();
    let removed =
        |read: fn(&Totals) -> u64| read(&baseline.totals) as i64 - read(&optimized.totals) as i64;
    assert_eq!(sum(|it| it.checks), removed(|it| it.checks));
    assert_eq!(sum(|it| it.tests), removed(|it| it.tests));
    assert_eq!(sum(|it| it.tags), removed(|it| it.tags + it.untags));
    assert_eq!(sum(|it| it.bytes), removed(Totals::bytes_left_to_collector));
    let of = |pass: &str| credits.iter().find(|it| it.pass.as_deref() == Some(pass)).unwrap();
    assert!(of("safety").checks >= 20_000, "{credits:?}");
    assert!(of("ranges").bounds >= 40_000, "{credits:?}");
    assert!(of("regions").bytes >= 200 * 1600, "{credits:?}");
}

#[test]
fn a_build_without_any_group_counts_what_the_baseline_does() {
    let mut options = options(Level::O2, "(1 2.5 3)");
    options.build.passes.disabled = GROUPS.iter().map(|group| group.name.to_owned()).collect();
    let program = read("(display (apply + (map abs (read))))");
    let comparison = measure::compare(&program, &options, &mut |_| {}).unwrap();
    assert_eq!(
        (comparison.baseline.totals, comparison.credits),
        (comparison.optimized.totals, vec![])
    );
}

#[test]
fn the_exact_cost_is_the_same_on_each_run_and_follows_the_work() {
    let program = read(
        "(define (upto n) (do ((i 0 (+ i 1)) (all '() (cons i all))) ((= i n) all)))
         (define kept (upto (read)))
         (do ((i 0 (+ i 1))) ((= i 20)) (set-car! kept (length (upto 100000))))
         (display (length kept))",
    );
    let cost = |input| measure::cost(&program, &options(Level::O1, input), &mut |_| {}).unwrap();
    let [small, again, large] = ["100000", "100000", "300000"].map(cost);
    assert_eq!(small, again);
    let each_pair = (large.instructions - small.instructions) / 200_000;
    assert!((10..80).contains(&each_pair), "{each_pair}");
    assert!(large.bytes_copied >= 300_000 * 16 && large.slots_scanned >= 300_000 * 2, "{large:?}");
    assert!(small.bytes_copied < large.bytes_copied && small.runtime_calls < 1000, "{small:?}");
}

#[test]
fn a_meter_changes_nothing_that_a_program_does() {
    let program = read(
        "(define (name n) (case n ((0) 'a) ((1) 'b) ((2 3) 'c) ((4) 'd) ((5) 'e) ((6) 'f) (else 'z)))
         (define pick (vector (case-lambda ((a) a) ((a b) b) (all (length all))) (lambda (a . more) more) -))
         (define again #f)
         (define turns 0)
         (call/cc (lambda (k) (set! again k)))
         (set! turns (+ turns 1))
         (let ((x (read)))
           (write (list (name turns) (abs (* x -1.5)) (max x 2.) (= x +nan.0)
                        (apply (vector-ref pick (modulo turns 3)) (iota turns)))))
         (if (< turns 8) (again #f))
         (write (guard (e (#t (error-object-message e))) ((vector-ref pick 1))))
         (car turns)",
    );
    for level in [Level::O0, Level::O2] {
        let mut build = options(level, "").build;
        let optimized = untag::optimize(&program, &build, &mut |_| {}).unwrap().program;
        let [plain, metered] = [false, true].map(|metering| {
            build.backend.metering = metering;
            let object = untag::backend::compile(&optimized, &build.backend).unwrap();
            let executable = untag::Executable::link(&object).unwrap();
            finish(&mut Command::new(executable.path()), b"1. 2. +nan.0 4. 5. 6. 7. 8.").unwrap()
        });
        assert!(plain.stdout.contains("(z ") && plain.stderr.contains("a.scm:12"), "{plain:?}");
        assert_eq!(plain, metered);
    }
}
