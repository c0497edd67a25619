use super::{Workplace, assert_has};

const FAULTY: &str = "(define (f x) (car x))\n(display (+ 1 (read)))\n(f 5)\n";

#[test]
fn errors_exit_1_and_come_after_the_warnings() {
    let place = Workplace::with(&[("a.scm", FAULTY)]);
    let ending = place.untag("check a.scm", "", 1);
    assert_has(&ending.stdout, &["1 error, 1 warning", "proven safe"]);
    assert_has(&ending.stderr, &["a.scm:1:15", "`car` expects a pair, but gets the number 5"]);
    assert!(ending.stderr.find("warning") < ending.stderr.find("error"));
}

#[test]
fn warnings_alone_reject_nothing() {
    let place = Workplace::with(&[("a.scm", "(car (read))")]);
    assert_has(&place.untag("check a.scm --all", "", 0).stdout, &["0 errors, 1 warning"]);
}

#[test]
fn safety_looks_inside_a_primitive_that_is_passed_as_a_value() {
    let place = Workplace::with(&[("a.scm", "(map car (list '(1) (read)))")]);
    assert_has(
        &place.untag("types a.scm --system safety", "", 1).stderr,
        &["`car` expects a pair"],
    );
}

#[test]
fn json_holds_every_finding_and_syntax_errors_too() {
    let place = Workplace::with(&[("a.scm", FAULTY), ("b.scm", "(car")]);
    let ending = place.untag("check a.scm --json -", "", 1);
    let json: serde_json::Value = serde_json::from_str(&ending.stdout).unwrap();
    assert_eq!(json["version"], 1);
    assert_eq!([&json["errors"][0]["line"], &json["errors"][0]["column"]], [1, 15]);
    assert_eq!(
        json["groups"][json["warnings"][0]["group"].as_u64().unwrap() as usize]["rank"],
        "unknown"
    );
    place.untag("check b.scm --json out.json", "", 1);
    assert_eq!(place.json("out.json")["errors"][0]["file"], "b.scm");
    place.untag("check a.scm --json a.scm", "", 2);
    assert_eq!(place.read("a.scm"), FAULTY);
}

#[test]
fn types_exits_1_when_the_system_rejects() {
    let place = Workplace::with(&[("a.scm", "(define (self x) (x x))")]);
    assert_has(
        &place.untag("types a.scm --system simple", "", 1).stderr,
        &["occurs check", "a.scm:1:"],
    );
    let ending = place.untag("types a.scm --system simple --recursive-types", "", 0);
    assert_eq!(ending.stdout, "self : (μα. α → β) → β\n");
    for system in ["partial", "complete", "safety", "coercions", "repr", "alias"] {
        assert!(!place.untag(&format!("types a.scm --system {system}"), "", 0).stdout.is_empty());
    }
    place.untag("types a.scm --system alias --recursive-types", "", 2);
    place.untag("types a.scm --system unknown", "", 2);
}

#[test]
fn types_and_report_show_each_layout_and_what_keeps_it_wide() {
    let source = "(define n (read))
(define flags (make-vector n #t))
(define sums (make-vector n 1))
(vector-set! sums 0 (* n (vector-ref sums 1)))
(write flags) (write sums)";
    let place = Workplace::with(&[("a.scm", source)]);
    let cause = "elements: a large exact integer can arrive from a.scm:4";
    let printed = place.untag("types a.scm --system repr", "", 0).stdout;
    assert_has(
        &printed,
        &["layout vector(bool8)\n  made at a.scm:2:15", "layout vector(dyn)", cause],
    );
    assert_has(&place.untag("report a.scm -o -", "3", 0).stdout, &["vector(bool8)", cause]);
}
