mod machines;

use super::{SQUARES, Workplace, assert_has};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

#[test]
fn streams_arguments_and_status_are_the_programs() {
    let source = "(write (list (read) (command-line))) (write 'oops (current-error-port)) (exit 3)";
    let ending = Workplace::with(&[("a.scm", source)]).untag("run a.scm -- -O1 two", "one", 3);
    assert_eq!((&*ending.stdout, &*ending.stderr), (r#"(one ("a.scm" "-O1" "two"))"#, "oops"));
}

#[test]
fn a_file_alone_is_run_with_all_that_follows_it() {
    let place = Workplace::with(&[("script", "#!/usr/bin/env untag\n(write (command-line))")]);
    for line in ["script -O1 two", "-O0 script -- -O1 two"] {
        assert_eq!(place.untag(line, "", 0).stdout, r#"("script" "-O1" "two")"#);
    }
    assert_has(&place.untag("missing.scm", "", 1).stderr, &["cannot read missing.scm"]);
    assert_has(&place.untag("rnu script", "", 2).stderr, &["rnu"]);
}

#[test]
fn a_source_may_come_from_standard_input_and_test_features() {
    let (place, source) =
        (Workplace::with(&[]), "(display (cond-expand (fast 1) (else 2))) (car 3)");
    let ending = place.untag("run -O0 -D fast -", source, 70);
    assert_eq!(ending.stdout, "1");
    assert_has(&ending.stderr, &["<stdin>:1:43"]);
}

#[test]
fn print_shows_the_values_that_a_repl_would() {
    let source =
        r#"(define x 1) (set! x 2) x "a" (begin 3 4) (values 5 6) (values) (load "b") (when x 7)"#;
    let place = Workplace::with(&[("a.scm", source), ("b.scm", "8")]);
    assert_eq!(place.untag("run -O0 --print a.scm", "", 0).stdout, "2\n\"a\"\n4\n5\n6\n7\n");
}

#[test]
fn every_way_of_building_gives_one_answer() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    for flags in ["-O0", "-O1", "-O0 -O2 --paranoid", "--disable inline,simplify"] {
        assert_eq!(place.untag(&format!("run a.scm {flags}"), "10", 0).stdout, "285\n");
    }
}

#[test]
fn a_signal_reaches_the_program() {
    let place = Workplace::with(&[("a.scm", "(display 1) (flush-output-port) (read)")]);
    let mut child =
        place.command("run a.scm").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
}

#[test]
fn a_run_time_error_names_its_operation_value_and_place() {
    let place = Workplace::with(&[("a.scm", "(display 1)\n  (car (read))")]);
    let ending = place.untag("run a.scm", "seven", 70);
    assert_eq!(ending.stdout, "1");
    assert_has(&ending.stderr, &["car", "seven", "a.scm:2:3"]);
}

#[test]
fn an_unbound_name_is_a_warning_until_it_is_reached() {
    let place = Workplace::with(&[("a.scm", "(if (read) (dispaly 1))")]);
    assert_has(
        &place.untag("run a.scm", "#f", 0).stderr,
        &["warning", "dispaly", "display", "a.scm:1:13"],
    );
    assert_has(&place.untag("run a.scm", "#t", 70).stderr, &["error"]);
}

#[test]
fn limits_can_be_set() {
    let source = "(define (count n) (if (= n 0) '() (cons n (count (- n 1)))))
                  (define (deep n) (if (= n 0) 0 (- 1 (deep (- n 1)))))
                  (display (if (read) (length (count 3000000)) (deep 3000000)))";
    let place = Workplace::with(&[("a.scm", source)]);
    assert_has(&place.untag("run a.scm --heap-limit 16M", "#t", 70).stderr, &["heap"]);
    assert_has(&place.untag("run a.scm --stack-limit 1m", "#f", 70).stderr, &["stack"]);
    assert_has(&place.untag("run a.scm --stack-limit lots", "", 2).stderr, &["such as 512M"]);
}

#[test]
fn libraries_are_found_under_include_folders() {
    let library = "(define-library (my seven) (import (scheme base)) (export seven) (begin (define seven 7)))";
    let program = "(import (scheme write) (my seven)) (write seven)";
    let place = Workplace::with(&[("lib/my/seven.sld", library), ("a.scm", program)]);
    assert_eq!(place.untag("run -I lib a.scm", "", 0).stdout, "7");
    assert_has(&place.untag("run a.scm", "", 1).stderr, &["my seven"]);
}
