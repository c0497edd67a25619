//! A built program on a machine that is short of something, or whose names are not UTF-8.

use crate::cli::{Workplace, assert_has, expect};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

fn built(source: &str, flags: &str) -> Workplace {
    let place = Workplace::with(&[("a.scm", source)]);
    place.untag(&format!("build a.scm {flags}"), "", 0);
    place
}

/// Runs the program after a line of the shell.
fn after(setting: &str, place: &Workplace) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setting} && exec ./a")]).current_dir(place.path(""));
    command
}

#[test]
fn dropped_ports_give_their_descriptors_back() {
    let source = "(define (name i) (number->string (modulo i 100)))
                  (define held '())
                  (define holds? (read))
                  (do ((i 0 (+ i 1))) ((= i 2500))
                    (let ((output (open-output-file (name i))))
                      (when holds? (set! held (cons output held)))
                      (write (modulo i 100) output)
                      (read-char (open-input-file \"a.scm\"))))
                  (for-each close-port held)";
    for level in ["-O0", "-O2"] {
        let place = built(source, level);
        expect(&mut after("ulimit -n 32", &place), "#f", 0);
        (0..100).for_each(|i| assert_eq!(place.read(&i.to_string()), i.to_string()));
        let ending = expect(&mut after("ulimit -n 32", &place), "#t", 70);
        assert_has(&ending.stderr, &["Too many open files"]);
    }
}

#[test]
fn a_dropped_port_that_cannot_be_flushed_is_reported() {
    let source = "(do ((i 0 (+ i 1))) ((= i 8)) (write i (open-output-file \"/dev/full\")))
                  (do ((i 0 (+ i 1))) ((= i 600)) (open-input-file \"a.scm\"))";
    let ending = Workplace::with(&[("a.scm", source)]).untag("run a.scm", "", 70);
    assert_eq!(ending.stderr.matches("cannot write to /dev/full").count(), 8);
}

#[test]
fn only_symbols_that_are_held_fill_the_heap() {
    let source = "(define held (make-vector (read) #f))
                  (do ((i 0 (+ i 1))) ((= i 500000))
                    (vector-set! held (modulo i (vector-length held))
                                 (string->symbol (number->string i))))
                  (display (vector-ref held 0))";
    let place = built(source, "");
    let run =
        |input, status| expect(&mut after("export UNTAG_HEAP_LIMIT=8M", &place), input, status);
    assert_eq!(run("1000", 0).stdout, "499000");
    assert_has(&run("500000", 70).stderr, &["out of heap space"]);
}

#[test]
fn limits_fit_the_address_space() {
    let source = "(define (count n) (do ((n n (- n 1)) (all '() (cons n all))) ((= n 0) all)))
                  (define (deep n) (if (= n 0) 0 (- 1 (deep (- n 1)))))
                  (define (blocks n) (map (lambda (i) (make-bytevector 1000000 0)) (count n)))
                  (define (spread n) (apply (vector-ref (vector list vector) (read)) (count n)))
                  (let* ((way (read)) (n (read)))
                    (display (case way
                               ((list) (length (count n)))
                               ((stack) (deep n))
                               ((blocks) (apply + (map bytevector-length (blocks n))))
                               ((apply) (length (spread n))))))";
    let place = built(source, "-O1");
    let run = |kilobytes: u32, input, status| {
        expect(&mut after(&format!("ulimit -v {kilobytes}"), &place), input, status)
    };
    assert_eq!(run(500_000, "list 5", 0).stdout, "5");
    assert_eq!(run(500_000, "apply 2000000 0", 0).stdout, "2000000");
    // The data fill nearly all of the limit, and half of all the addresses that the stack leaves.
    assert_eq!(run(120_000, "list 2400000", 0).stdout, "2400000");
    assert_eq!(run(120_000, "blocks 35", 0).stdout, "35000000");
    assert_has(&run(120_000, "list -1", 70).stderr, &["out of heap space: the limit is 4"]);
    assert_has(&run(120_000, "blocks 200", 70).stderr, &["out of heap space: the limit is 4"]);
    assert_has(&run(120_000, "stack -1", 70).stderr, &["out of stack space: the limit is 2"]);
    let mut generous = after("ulimit -v 120000 && export UNTAG_HEAP_LIMIT=1T", &place);
    assert_has(&expect(&mut generous, "list -1", 70).stderr, &["out of heap space", "ulimit -v"]);
}

#[test]
fn names_that_are_not_utf8_come_back_whole() {
    let source = "(define name (cadr (command-line)))
                  (define suffix (get-environment-variable name))
                  (define line (call-with-input-file name read-line))
                  (with-output-to-file (string-append name suffix) (lambda () (display line)))
                  (delete-file name)
                  (display (list name (file-exists? name) (string-length name)))
                  (write-string (cdr (assoc name (get-environment-variables))))
                  (string-for-each write-char name)";
    let place = Workplace::with(&[("a.scm", source)]);
    let path = |name: &[u8]| place.path("").join(OsStr::from_bytes(name));
    std::fs::write(path(b"caf\xe9"), "menu").unwrap();
    let (name, suffix) = (OsStr::from_bytes(b"caf\xe9"), OsStr::from_bytes(b".\xff\xce\xbb"));
    let output = place.command("run a.scm --").arg(name).env(name, suffix).output().unwrap();
    assert_eq!(output.stdout, b"(caf\xe9 #f 4).\xff\xce\xbbcaf\xe9", "{output:?}");
    assert_eq!(std::fs::read(path(b"caf\xe9.\xff\xce\xbb")).unwrap(), b"menu");
}
