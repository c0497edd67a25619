//! Core text and SSA text as programs, which is how a front end in another language uses untag.

use super::{SQUARES, Workplace, assert_has};

/// These two are version 1, and stay as they are.
const CORE: &str = r#"(untag-core 1)
(file toy "sum.toy")
(define sum
  (lambda sum ((n) (if (less n 1) 0 (add n (call sum (sub n 1))) @toy:24:38))))
(do (print 1 (call sum 100) 0))
(do (if (command-line-argument 1) (car 5) @toy:39:45 0))
"#;
const SSA: &str = "untag-ssa 1
function main() -> dyn {
  jump loop(100, 0)
loop(n, total):
  done = generic less n, 1
  branch done, exit, step
step:
  next = generic sub n, 1
  sum = generic add total, n
  jump loop(next, sum)
exit:
  ok = print 1, total, 0
  return total
}
";
const TOY: &str = "sum(n) =\n  n < 1 ? 0 :\n n + sum(n - 1)\ncar(5)\n";

#[test]
fn both_forms_run_build_and_are_measured() {
    let place = Workplace::with(&[("in/a.core", CORE), ("in/sum.toy", TOY), ("in/b.ssa", SSA)]);
    for file in ["in/a.core", "in/b.ssa"] {
        for command in ["run -O0", "run", ""] {
            let ending = place.untag(&format!("{command} {file}"), "", 0);
            assert_eq!((&*ending.stdout, &*ending.stderr), ("5050", ""));
        }
        place.untag(&format!("build {file} -o out"), "", 0);
        assert_eq!(
            super::expect(&mut std::process::Command::new(place.path("out")), "", 0).stdout,
            "5050"
        );
        assert_has(&place.untag(&format!("stats {file}"), "", 0).stdout, &["5050", "type checks"]);
    }
    place.untag("bench in --cost-only --json costs.json", "", 0);
    assert_has(&place.read("costs.json"), &["a.core", "b.ssa"]);
}

#[test]
fn core_cites_the_source_that_it_names() {
    let place = Workplace::with(&[("a.core", CORE), ("sum.toy", TOY)]);
    assert_has(&place.untag("run a.core -- fail", "", 70).stderr, &["sum.toy:4:1"]);
    assert_has(&place.untag("check a.core", "", 1).stderr, &["sum.toy:4:1", "4 | car(5)"]);
    place.untag("report a.core", "", 0);
    assert_has(&place.read("a.html"), &["sum.toy"]);

    std::fs::write(place.path("sum.toy"), "too short").unwrap();
    let pieces = ["cannot find the text of `sum.toy`", "sum.toy:1:40"];
    assert_has(&place.untag("run a.core -- fail", "", 70).stderr, &pieces);
    assert_has(&place.untag("check a.core", "", 1).stderr, &pieces);
    place.untag("report a.core", "", 0);
}

#[test]
fn what_is_emitted_runs_as_the_source_does() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    for (flags, file) in
        [("--emit core", "b.core"), ("--emit ssa -O0", "c.ssa"), ("--emit ssa", "d.ssa")]
    {
        place.untag(&format!("build a.scm {flags} -o {file}"), "", 0);
        assert_eq!(place.untag(&format!("run {file}"), "10", 0).stdout, "285\n");
    }
}

#[test]
fn malformed_text_is_rejected_in_place() {
    for (file, text, pieces) in [
        ("a.core", "(untag-core 1)\n(do (kar 1))", ["found `kar`", "a.core:2:6"]),
        ("a.core", "(untag-core 1)\n(do x)", ["`x` is used outside its scope", "a.core:2:5"]),
        ("a.core", "(untag-core 1) (file f \"f\") (do 1 @f:9:2)", ["bytes 9 to 2", "a.core"]),
        (
            "a.core",
            "(untag-core 1)\n(foreign f \"f\" (string) void pure)",
            ["cannot be pure", "a.core:2:12"],
        ),
        (
            "a.core",
            "(untag-core 1) (foreign f \"f\" () void pure)\n(do (foreign f 1))",
            ["takes 0", "a.core:2:5"],
        ),
        (
            "a.ssa",
            "untag-ssa 1\nfunction main() -> dyn {\n  return\n}",
            ["must be (dyn)", "a.ssa:3:3"],
        ),
    ] {
        let place = Workplace::with(&[(file, text)]);
        assert_has(&place.untag(&format!("run {file}"), "", 1).stderr, &pieces);
    }
    let place = Workplace::with(&[("a.ssa", SSA)]);
    for line in ["check a.ssa", "report a.ssa", "build a.ssa --emit core"] {
        assert_has(
            &place.untag(line, "", 2).stderr,
            &["`a.ssa` is SSA, and this needs Scheme or Core"],
        );
    }
}

#[test]
fn a_handler_gets_the_cause_as_data_in_the_front_ends_words() {
    let source = r#"(untag-core 1)
(record table (items))
(name vector "an array")
(name "table" "a table")
(handler handle)
(define resume #f)
(define handle (lambda ((f value)
  (resume resume (vector (failure-cause f) (failure-operation f) (failure-expected f) value
                         (failure-file f) (failure-line f) (failure-column f))))))
(define try (lambda ((thunk)
  (print 1 (call-with-continuation (lambda ((k) (let (_ (set! resume k)) in (call thunk))))) 1))))
(do (call try (lambda (() (as index (vector-ref #f 0))))))
(do (call try (lambda (() (get table 0 7)))))
(do (call try (lambda (() (vector-ref (vector) 3)))))
(do (call try (lambda (() (not (call (lambda one ((x) x)) 1 2))))))
(do (call try (lambda (() (div 1 0)))))
(do (call try (lambda (() (unbound y)))))
(do (call try (lambda (() (fail "no" 9)))))
"#;
    let expected = [
        r#"#(1 "index" "an array" #f "a.core" 12 37)"#,
        r#"#(1 "" "a table" 7 "a.core" 13 27)"#,
        r#"#(2 "vector-ref" "" 3 "a.core" 14 27)"#,
        r#"#(3 "one" "1 argument" 2 "a.core" 15 32)"#,
        r#"#(4 "div" "" #<unspecified> "a.core" 16 27)"#,
        r#"#(5 "y" "" #<unspecified> "a.core" 17 27)"#,
        r#"#(0 "" "" 9 "a.core" 18 27)"#,
    ];
    let place = Workplace::with(&[("a.core", source)]);
    place.untag("build a.core -O0 --emit ssa -o a.ssa", "", 0);
    for line in ["a.core -O0", "a.core -O1", "a.core", "a.ssa"] {
        assert_eq!(place.untag(&format!("run {line}"), "", 0).stdout, expected.concat(), "{line}");
    }
}
