//! Buffered output reaches its file, or is reported lost, however a program ends.

use super::{Workplace, assert_has};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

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

/// Waits for a byte on standard error, and then sends the signal.
fn signal_when_ready(child: &mut Child, signal: Signal) {
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

/// Writes to the file `kept` and says that it is ready, with output that is still in its buffers.
const READY: &str = "(define file (open-output-file \"kept\"))
                     (define ready (open-output-file \"/dev/stderr\"))
                     (define (say-ready) (display 1 ready) (flush-output-port ready))
                     (display 'file file)";

#[test]
fn a_signal_flushes_and_then_ends_the_program() {
    let source = format!("{READY} (display 'out) (say-ready) (let spin () (spin))");
    let place = Workplace::with(&[("a.scm", &source)]);
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let mut child = started(&place, "--default-signal");
        signal_when_ready(&mut child, signal);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), &*output.stdout), (Some(signal as i32), &b"out"[..]));
        assert_eq!(place.read("kept"), "file");
    }
    let mut child = started(&place, "--ignore-signal=HUP");
    signal_when_ready(&mut child, Signal::SIGHUP);
    kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
}

/// The built program, with the signals that `env` gives it under `flag`.
fn started(place: &Workplace, flag: &str) -> Child {
    place.untag("build a.scm", "", 0);
    let mut command = Command::new("env");
    command.args([flag, "./a"]).current_dir(place.path(""));
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_signal_in_the_middle_of_writing_loses_and_repeats_nothing() {
    let source = format!(
        "{READY} (do ((i 0 (+ i 1))) (#f) (when (= i 5000) (say-ready)) (write i) (newline))"
    );
    let place = Workplace::with(&[("a.scm", &source)]);
    let mut child = piped(&place);
    signal_when_ready(&mut child, Signal::SIGTERM);
    let output = child.wait_with_output().unwrap();
    let expected: String = (0..output.stdout.len()).map(|i| format!("{i}\n")).collect();
    assert!(expected.as_bytes().starts_with(&output.stdout));
    assert!(output.stdout.len() >= expected.find("5000").unwrap());

    // A reader that takes nothing cannot keep the program alive, nor its other files unwritten.
    std::fs::remove_file(place.path("kept")).unwrap();
    let mut child = piped(&place);
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal_when_ready(&mut child, Signal::SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert_eq!(place.read("kept"), "file");
}
