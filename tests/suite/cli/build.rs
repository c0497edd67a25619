mod executables;

use super::{SQUARES, Workplace, assert_has, expect};
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

#[test]
fn the_executable_is_named_for_the_source_and_is_the_same_every_time() {
    let place = Workplace::with(&[("src/squares.scm", SQUARES), ("old", "to be replaced")]);
    symlink("old", place.path("link")).unwrap();
    place.untag("build src/squares.scm", "", 0);
    place.untag("build src/squares.scm -o link", "", 0);
    assert_eq!(expect(&mut Command::new(place.path("squares")), "4", 0).stdout, "14\n");
    assert!(place.path("link").is_symlink());
    assert!(fs::read(place.path("old")).unwrap() == fs::read(place.path("squares")).unwrap());
}

#[test]
fn a_failed_build_leaves_the_output_as_it_was() {
    let place = Workplace::with(&[("bad.scm", "1\n(if)"), ("good.scm", "1"), ("out", "precious")]);
    let rejected = place.untag("build bad.scm -o out", "", 1);
    assert_has(&rejected.stderr, &["error", "--> bad.scm:2:1", "2 | (if)", "^"]);
    let without_cc =
        expect(place.command("build good.scm -o out").env("PATH", "").env_remove("CC"), "", 1);
    assert_has(&without_cc.stderr, &["cc", "install"]);
    assert_has(&place.untag("build absent.scm -o out", "", 1).stderr, &["absent.scm"]);
    assert_eq!(place.read("out"), "precious");
    assert_eq!(place.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn the_name_of_a_retired_pass_is_accepted() {
    let place = Workplace::with(&[("a.scm", "(display 1)")]);
    let ending = place.untag("run a.scm --disable closures --dump-after closures", "", 0);
    assert_eq!((&*ending.stdout, &*ending.stderr), ("1", ""));
    place.untag("bench a.scm --cost-only --ablate=closures", "", 0);
    let ssa = place.untag("build a.scm --emit ssa", "", 0).stdout;
    let after = |passes: &str| place.untag(&format!("opt - --passes {passes}"), &ssa, 0).stdout;
    assert_eq!(after("simplify,closures"), after("simplify"));
    assert!(!place.untag("build --help", "", 0).stdout.contains("- closures"));
}

/// With these passes left out, an object that could go in the frame holds the list that `each` reuses.
#[test]
fn the_audit_finds_no_frame_that_holds_a_reused_list() {
    let source = "(define (tell n x) (when (> n 0) (tell (- n 1) x) (write x)))
        (define (each f items) (if (null? items) '() (let ((x (f (car items)))) (cons x (each f (cdr items))))))
        (define all (each (lambda (x) x) (list 1 2)))
        (do ((l all (cdr l))) ((not (pair? l))) (tell 1 (car l)))";
    let line = "run a.scm --audit --disable simplify,alias,flatten,scalars,lanes";
    assert_eq!(Workplace::with(&[("a.scm", source)]).untag(line, "", 0).stdout, "12");
}

#[test]
fn cc_names_the_compiler_that_links() {
    let script = "#!/bin/sh\necho \"$1\" >>\"$0.log\"\nexec cc \"$@\"\n";
    let place = Workplace::with(&[("a.scm", "(display 1)"), ("script", script)]);
    // Another process makes the copies, so that no thread here has one open for writing as it runs.
    for name in ["wrapper", "a wrapper"] {
        expect(Command::new("install").arg(place.path("script")).arg(place.path(name)), "", 0);
    }
    for setting in ["./wrapper  -pipe", "./a wrapper", ""] {
        assert_eq!(expect(place.command("run a.scm").env("CC", setting), "", 0).stdout, "1");
    }
    assert_eq!(
        ["wrapper.log", "a wrapper.log"].map(|log| place.read(log)),
        ["-pipe\n", "-no-pie\n"]
    );
    expect(place.command("bench a.scm --runs 1 --no-cost").env("CC", "./a wrapper"), "", 0);
    assert_has(&place.read("a wrapper.log"), &["-O2"]);
    let absent = expect(place.command("build a.scm").env("CC", "absent-cc -O2"), "", 1);
    assert_has(&absent.stderr, &["cannot run the C compiler `absent-cc`"]);
}

#[test]
fn an_input_is_never_overwritten() {
    let source = "(include \"part.scm\")";
    let place = Workplace::with(&[("a.scm", source), ("part.scm", "1"), ("bare", "2")]);
    symlink("a.scm", place.path("soft")).unwrap();
    fs::hard_link(place.path("a.scm"), place.path("hard")).unwrap();
    for line in [
        "build a.scm -o ./a.scm",
        "build a.scm -o soft",
        "build a.scm -o hard --emit ssa",
        "build a.scm -o part.scm",
        "build bare",
        "stats a.scm --json a.scm",
        "bench a.scm --json a.scm",
        "opt a.scm -o a.scm",
    ] {
        assert_has(&place.untag(line, "", 2).stderr, &["would overwrite the input"]);
    }
    assert_eq!(["a.scm", "part.scm", "bare"].map(|name| place.read(name)), [source, "1", "2"]);
}

#[test]
fn an_output_that_cannot_be_written_is_refused() {
    let place = Workplace::with(&[("a.scm", "1"), ("folder/file", "")]);
    assert_has(&place.untag("build a.scm -o folder", "", 2).stderr, &["is a folder"]);
    assert_has(&place.untag("build a.scm -o absent/a", "", 2).stderr, &["does not exist"]);
}

#[test]
fn each_stage_can_be_emitted() {
    let place = Workplace::with(&[("a.scm", "(exit (+ 1 (string-length \"ab\")))")]);
    for (stage, piece) in
        [("core", "(untag-core 1)"), ("ssa", "untag-ssa 1"), ("clif", "block0"), ("asm", "block0:")]
    {
        assert_has(&place.untag(&format!("build a.scm --emit {stage}"), "", 0).stdout, &[piece]);
    }
    place.untag("build a.scm --emit ssa -o a.ssa", "", 0);
    assert_has(&place.read("a.ssa"), &["function top-level()"]);
    assert!(!place.path("a").exists());
}

#[test]
fn passes_can_be_dumped_timed_and_disabled() {
    let place = Workplace::with(&[("a.scm", "(display 1)")]);
    let line = "build a.scm --dump-after lower,simplify --time-passes --disable inline";
    let said = place.untag(line, "", 0).stderr;
    assert_has(
        &said,
        &["; after lower\nuntag-ssa 1", "; after simplify", "\nsimplify ", "\nlink ", "\ntotal "],
    );
    assert!(!said.contains("\ninline "));
}
