use super::{SQUARES, Workplace, assert_has};
use crate::support::PATIENCE;
use std::process::Stdio;
use wait_timeout::ChildExt;

#[test]
fn the_output_comes_first_and_then_the_counts() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    let printed = place.untag("stats a.scm --json a.json", "1000", 0).stdout;
    assert!(printed.starts_with("332833500\n\nexecuted"), "{printed}");
    assert_has(&printed, &["-O1", "-O2", "removed", "type checks", "tag insertions"]);
    let json = place.json("a.json");
    assert_eq!(json["version"], 1);
    let keys = "checks tests tags untags bounds overflow bytes_allocated bytes_freed_statically collections";
    for key in keys.split(' ') {
        assert!(json["baseline"][key].is_u64() && json["optimized"][key].is_u64(), "{key}");
    }
    let checks = |build: &str| json[build]["checks"].as_u64().unwrap();
    assert!(checks("baseline") >= 1000 && checks("optimized") <= checks("baseline"), "{json}");
}

#[test]
fn the_hottest_remaining_check_is_found() {
    let source = "(define (total rows)\n(if (null? rows) 0\n(+ (caar rows) (caadar rows) (car (cddar rows))\n\
                  (total (cdr rows)))))\n(display (total (apply append (make-list 500 (read)))))";
    let place = Workplace::with(&[("a.scm", source)]);
    let printed = place.untag("stats a.scm --json -", "((1 (2) 3) (4 (5.5) 6))", 0).stdout;
    let hottest =
        &serde_json::from_str::<serde_json::Value>(&printed).unwrap()["remaining_checks"][0];
    assert_eq!((hottest["file"].as_str(), hottest["line"].as_u64()), (Some("a.scm"), Some(3)));
    assert_eq!(hottest["text"], "(+ (caar rows) (caadar rows) (car (cddar rows))");
}

#[test]
fn both_runs_get_all_of_a_long_input() {
    let source = "(do ((n 0 (+ n 1))) ((eof-object? (read-char)) (display n)))";
    let printed =
        Workplace::with(&[("a.scm", source)]).untag("stats a.scm", &"x".repeat(300_000), 0);
    assert!(printed.stdout.starts_with("300000\n"));
}

#[test]
fn an_input_that_stays_open_is_not_waited_for() {
    let place = Workplace::with(&[("a.scm", "(display (current-jiffy))")]);
    let mut child =
        place.command("stats a.scm").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let _open = child.stdin.take();
    assert!(child.wait_timeout(PATIENCE).unwrap().is_some_and(|status| status.success()));
    child.wait().unwrap();
}

#[test]
fn a_failing_program_is_counted_and_gives_its_status() {
    let place = Workplace::with(&[("a.scm", "(car (cadr (command-line)))")]);
    let ending = place.untag("stats a.scm -- word", "", 70);
    assert_has(&ending.stderr, &["car", "word"]);
    assert_has(&ending.stdout, &["type checks"]);
}
