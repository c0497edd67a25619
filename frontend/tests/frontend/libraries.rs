use crate::{accepted, assert_errors, core, messages, user_core};
use std::fs;
use untag_frontend::{Options, Output, read_program};

/// Reads the first of `files`, with the folder `lib` on the library path.
fn read_files(files: &[(&str, &str)], mut options: Options) -> (Output, Vec<String>) {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    options.library_paths.push(root.path().join("lib"));
    let output = read_program(&root.path().join(files[0].0), &options);
    let folder = format!("{}/", root.path().display());
    let messages = messages(&output).iter().map(|message| message.replace(&folder, "")).collect();
    (output, messages)
}

fn errors(files: &[(&str, &str)]) -> Vec<String> {
    read_files(files, Options::default()).1
}

#[test]
fn libraries_are_found_and_run_once_in_order() {
    let files = [
        ("main.scm", "(import (prefix (a one) p:) (rename (b) (y z))) p:w z"),
        (
            "a/one.sld",
            "(define-library (a one) (include-library-declarations \"head.scm\")
               (cond-expand ((library (b)) (import (b))) (else)) (include-ci \"body.scm\"))",
        ),
        ("a/head.scm", "(import (only (scheme base) define)) (export (rename x w))"),
        ("a/body.scm", "(DEFINE X Y)"),
        (
            "lib/b.sld",
            "(define-library (b) (import (scheme base)) (export y) (begin (define y 1)))",
        ),
    ];
    let (output, messages) = read_files(&files, Options::default());
    assert_eq!(messages, [""; 0]);
    assert_eq!(user_core(accepted(output)), "(define y 1) (define x y) (do x) (do y)");
}

#[test]
fn a_library_file_can_be_checked_by_itself() {
    let files = [
        ("a/one.sld", "(define-library (a one) (import (a two)) (begin 1))"),
        ("a/two.sld", "(define-library (a two) (begin 2))"),
    ];
    assert_eq!(user_core(accepted(read_files(&files, Options::default()).0)), "");
    let mut options = Options::default();
    options.import_defined_libraries = true;
    assert_eq!(user_core(accepted(read_files(&files, options).0)), "(do 2) (do 1)");
}

#[test]
fn an_import_may_follow_other_forms() {
    assert_eq!(
        core("(define x 1) (import (prefix (scheme base) s:)) (s:car x)"),
        "(define x 1) (do (car x))"
    );
}

#[test]
fn cycles_are_refused() {
    let imports = [
        ("main.scm", "(import (a))"),
        ("a.sld", "(define-library (a) (import (b)))"),
        ("b.sld", "(define-library (b) (import (a)))"),
    ];
    assert_eq!(errors(&imports), ["Error: the library (a) imports itself @ (a)"]);
    let includes =
        [("main.scm", "(include \"d/a.scm\")"), ("d/a.scm", "(include \"../main.scm\")")];
    assert_eq!(errors(&includes), ["Error: d/../main.scm includes itself @ \"../main.scm\""]);
}

#[test]
fn an_error_in_a_library_is_reported_once_and_there() {
    let library =
        "(define-library (a) (import (scheme base)) (export f) (begin (define (f) (if))))";
    let files = [("main.scm", "(import (a) (scheme base)) (define (g) (f))"), ("a.sld", library)];
    assert_eq!(errors(&files), ["Error: malformed `if`: it has no test @ (if)"]);
    let files = [("main.scm", "(import (a))"), ("a.sld", "(define-library (b))")];
    assert_eq!(errors(&files), ["Error: a.sld does not define (a) @ (a)"]);
}

#[test]
fn faulty_imports_name_their_cause() {
    assert_errors(&[
        ("(import (no such))", "cannot find the library (no such) @ (no such)"),
        (
            "(import (only (rnrs (6)) syntax-case))",
            "(rnrs (6)) does not export `syntax-case` @ syntax-case",
        ),
        ("(import scheme)", "scheme is not the name of a library @ scheme"),
        ("(import (only (scheme base) kar))", "(scheme base) does not export `kar` @ kar"),
        ("(include \"no such\")", "cannot find the file \"no such\" to include @ \"no such\""),
        (
            "(define-library (a) (export f)) (import (a))",
            "`f` is exported, but neither defined nor imported @ f",
        ),
        (
            "(define-library (a) (define x 1)) (import (a))",
            "malformed `define-library`: expected export, import, begin, include or cond-expand @ (define x 1)",
        ),
    ]);
}

#[test]
fn a_clash_of_imports_is_a_warning() {
    let source = "(import (scheme base) (rename (only (scheme base) cdr) (cdr car))) (car 1)";
    let warning = "Warning: `car` is imported with two meanings @ (rename (only (scheme base) cdr) (cdr car))";
    assert_eq!(errors(&[("main.scm", source)]), [warning]);
    assert_eq!(core(source), "(do (cdr 1))");
}

#[test]
fn a_load_looks_beside_its_file_and_then_beside_the_program() {
    let files = [
        ("main.scm", "(load \"d/a\") (load \"b.scm\")"),
        ("d/a.scm", "(load \"b\") (load \"c\")"),
        ("d/b.scm", "1"),
        ("b.scm", "2"),
        ("c", "3"),
    ];
    let core = user_core(accepted(read_files(&files, Options::default()).0));
    assert_eq!(core.matches(char::is_numeric).collect::<String>(), "132");
}

#[test]
fn a_load_that_cannot_be_compiled_says_why() {
    let missing = "Error: cannot find the file \"a\" to load @ \"a\"";
    assert_eq!(errors(&[("main.scm", "(load \"a\")")]), [missing]);
    assert_eq!(
        errors(&[("main.scm", "(load \"main\")")]),
        ["Error: main.scm loads itself @ \"main\""]
    );
    for source in ["(load (read))", "(lambda () (load \"a\"))"] {
        assert_eq!(errors(&[("main.scm", source)]), ["Warning: `load` is not supported @ load"]);
    }
}

#[test]
fn other_systems_names_for_libraries_are_known() {
    let sources = [
        "(import (scheme base) (srfi :1) (srfi :1 lists) (srfi srfi-1)) fold",
        "(import (srfi 13) (scheme base) (srfi 69) (scheme char)) string-map",
        "(import (srfi 1) (for (rnrs lists (6)) run)) remove printf",
        "(define-module (a) #:use-module (srfi srfi-41) #:export (b)) stream-null",
        "#lang r5rs\nCAR",
        "#lang r7rs\n(import (scheme base)) car",
        "#lang planet neil/sicp\ninc",
    ];
    for source in sources {
        assert_eq!(errors(&[("main.scm", source)]), [""; 0], "{source}");
    }
    let warning = "Warning: untag lacks Guile's module (ice-9 regex) @ (ice-9 regex)";
    assert_eq!(errors(&[("main.scm", "(use-modules (ice-9 regex))")]), [warning]);
}
