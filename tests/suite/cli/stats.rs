use super::{SQUARES, Workplace, assert_has, assert_keeps_keys};
use crate::support::PATIENCE;
use std::process::Stdio;
use wait_timeout::ChildExt;

#[test]
fn the_output_comes_first_and_then_the_counts() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    let printed = place.untag("stats a.scm --json a.json", "1000", 0).stdout;
    assert!(printed.starts_with("332833500\n\nexecuted"), "{printed}");
    assert_has(&printed, &["-O1", "-O2", "removed", "type checks", "tag insertions"]);
    assert_has(&printed, &["checks and tests together", "removed by", "\n  version "]);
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
fn an_input_that_is_waiting_is_ready_for_the_first_run() {
    let source = "(write (make-vector (if (char-ready?) (read) 100000) 0) (current-error-port))";
    let place = Workplace::with(&[("a.scm", source), ("input", "3\n")]);
    let input = std::fs::File::open(place.path("input")).unwrap();
    assert!(
        place.command("stats a.scm --json a.json").stdin(input).output().unwrap().status.success()
    );
    let bytes = &place.json("a.json")["baseline"]["bytes_allocated"];
    assert!(bytes.as_u64().unwrap() < 100_000, "{bytes}");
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

#[test]
fn the_keys_of_the_first_release_stay() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    place.untag("stats a.scm --json a.json", "1000", 0);
    let released = serde_json::from_str(include_str!("released/stats.json")).unwrap();
    assert_keeps_keys(&released, &place.json("a.json"));
}

#[test]
fn several_programs_get_a_summary_as_text_json_and_csv() {
    let files =
        [("all/a,b.scm", SQUARES), ("all/a,b.input", "5000"), ("all/c.scm", "(car (read))")];
    let place = Workplace::with(&[&files[..], &[("d.scm", SQUARES)]].concat());
    let ending = place.untag("stats all d.scm --json a.json --csv a.csv", "10", 1);
    assert_has(&ending.stdout, &["\na,b ", "failed", "\nd ", "\nmean ", "removed by", "\nchecks "]);
    assert_has(&ending.stderr, &["all/c.scm: -O2 ends with exit status: 70"]);
    let json = place.json("a.json");
    let [first, failed, last] = [0, 1, 2].map(|at| &json["programs"][at]);
    assert!(first["baseline"]["checks"].as_u64() > Some(5000) && failed["failed"] == true);
    let share = |program: &serde_json::Value| program["removed"]["checks"].as_f64().unwrap();
    let mean = json["mean_removed"]["checks"].as_f64().unwrap();
    assert!((mean - share(first).midpoint(share(last))).abs() < 1e-9);

    let csv = place.read("a.csv");
    assert_has(&csv, &["\n\"all/a,b.scm\",false,", "\nall/c.scm,true,,"]);
    let [heading, row] = [0, 3].map(|at| csv.lines().nth(at).unwrap().split(','));
    let cell = heading.zip(row).find(|cell| cell.0 == "optimized_checks_and_tests").unwrap().1;
    assert_eq!(cell, last["optimized"]["checks_and_tests"].to_string());
    place.untag("stats all --csv all/a,b.input", "", 2);
}

#[test]
fn notes_on_budgets_are_shown_only_where_they_are_asked_for() {
    let lambdas: String = (0..80).map(|n| format!("(lambda () {n})")).collect();
    let place = Workplace::with(&[(
        "a.scm",
        &format!("((vector-ref (list->vector (list {lambdas})) (read)))"),
    )]);
    for (line, has_note) in
        [("stats a.scm", true), ("build a.scm --time-passes", true), ("build a.scm", false)]
    {
        assert_eq!(place.untag(line, "0", 0).stderr.contains("note"), has_note, "{line}");
    }
}
