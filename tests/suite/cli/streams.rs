//! Buffered output reaches its file, or is reported lost, however a program ends.

use super::{Workplace, assert_has};
use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Stdio};

fn piped(place: &Workplace) -> Child {
    let mut command = place.command("run a.scm");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn every_way_out_flushes() {
    let source = "(display 'out) (display 'file (open-output-file \"kept\"))
                  (case (read)
                    ((exit) (exit #f))
                    ((emergency) (emergency-exit 259))
                    ((raise) (raise 'oops))
                    ((check) (car (read)))
                    ((stack) (let deeper () (- (deeper))))
                    ((heap) (let more ((all '())) (if (memq 1 (list all)) all (more (list all))))))";
    let place = Workplace::with(&[("a.scm", source)]);
    let errors = ["raise", "check", "stack", "heap"].map(|way| (way, 70));
    for (way, status) in [("return", 0), ("exit", 1), ("emergency", 3)].into_iter().chain(errors) {
        let ending = place.untag("run a.scm -O0 --stack-limit 1M --heap-limit 32M", way, status);
        assert_eq!((&*ending.stdout, &*place.read("kept")), ("out", "file"), "{way}");
        std::fs::remove_file(place.path("kept")).unwrap();
    }
}

#[test]
fn output_lost_at_the_end_is_an_error() {
    let place = Workplace::with(&[("a.scm", "(display 1)")]);
    let output = place.command("run a.scm").stdout(File::create("/dev/full").unwrap()).output();
    let output = output.unwrap();
    assert_eq!(output.status.code(), Some(70));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["standard output", "No space left"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let source = "(display 'file (open-output-file \"kept\")) (let again () (display 1) (again))";
    let place = Workplace::with(&[("a.scm", source)]);
    let mut child = piped(&place);
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(141), &b""[..]));
    assert_eq!(place.read("kept"), "file");
}

#[test]
fn a_prompt_comes_first_and_an_answer_needs_no_lookahead() {
    let source = "(display \"?\") (write (read)) (write (read-char))";
    let place = Workplace::with(&[("a.scm", source)]);
    let mut child = piped(&place);
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    // The second answer completes a character that the first began.
    for (prompt, answer) in [("?", &b"(a)\xce"[..]), ("(a)", b"\xbb"), ("#\\λ", b"")] {
        let mut seen = vec![0; prompt.len()];
        output.read_exact(&mut seen).unwrap();
        assert_eq!(seen, prompt.as_bytes());
        input.write_all(answer).unwrap();
    }
    assert!(child.wait().unwrap().success());
}
