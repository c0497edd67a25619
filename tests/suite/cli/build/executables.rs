//! What is in an executable, as binutils reads it. The C compiler needs those tools too.

use crate::cli::{Workplace, assert_has, expect};
use crate::support::Build;
use std::path::PathBuf;
use std::process::Command;
use untag::passes::Level;
use untag::{Options, backend, frontend};

const NESTED: &str = "\
(define (inner x)
  (car x))
(define (outer x)
  (+ 1
     (inner x)))
(display
  (outer (read)))
";

fn build(place: &Workplace, name: &str, options: &Options) -> Result<PathBuf, backend::Error> {
    let read = frontend::read_source("nested.scm", NESTED.as_bytes(), &Default::default());
    let program = untag::optimize(&read.program.unwrap(), options, &mut |_| {}).unwrap().program;
    let (object, path) = (backend::compile(&program, &options.backend)?, place.path(name));
    backend::link_with(&object, &options.link, &path).map(|()| path)
}

fn tool(line: &str, file: &PathBuf, input: &str) -> String {
    let mut words = line.split(' ');
    let ending = expect(Command::new(words.next().unwrap()).args(words).arg(file), input, 0);
    assert_eq!(ending.stderr, "");
    ending.stdout
}

#[test]
fn debugging_information_has_lines_and_inlined_calls_and_changes_no_code() {
    let (place, mut options) = (Workplace::with(&[]), Build::at(Level::O2).options());
    let plain = build(&place, "plain", &options).unwrap();
    options.backend.debug_info = true;
    let described = build(&place, "described", &options).unwrap();
    let plain_code = tool("readelf -x .untag.code", &plain, "").replace(".untag.code", ".text");
    let code = tool("readelf -x .text", &described, "");
    assert!(plain_code == code && !tool("readelf -S", &plain, "").contains(".debug"));

    options.backend.metering = true;
    for file in [described, build(&place, "metered", &options).unwrap()] {
        let rows = tool("readelf --debug-dump=decodedline", &file, "");
        let rows = rows.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
        let addresses = rows.filter(|row| row.starts_with(&["nested.scm", "2"])).map(|row| row[2]);
        let frames = tool("addr2line -fips -e", &file, &addresses.collect::<Vec<_>>().join("\n"));
        let expected = "inner at nested.scm:2\n (inlined by) outer at nested.scm:5\n \
            (inlined by) top-level at nested.scm:7\n";
        assert!(!frames.is_empty() && frames.replace(expected, "").is_empty(), "{frames}");
    }
}

#[test]
fn the_flags_ask_for_both() {
    let place = Workplace::with(&[("a.scm", NESTED)]);
    place.untag("build -g --static a.scm", "", 0);
    let sections = tool("readelf -S", &place.path("a"), "");
    assert!(sections.contains(".debug_line") && !sections.contains(".interp"), "{sections}");
}

#[test]
fn a_static_executable_needs_no_library() {
    let (place, mut options) = (Workplace::with(&[("libx.so", "")]), Options::default());
    options.link.is_static = true;
    let file = build(&place, "static", &options).unwrap();
    let segments = tool("readelf -l", &file, "");
    assert!(
        segments.contains("LOAD") && !segments.contains("INTERP") && !segments.contains("DYNAMIC")
    );
    assert_eq!(expect(&mut Command::new(file), "(41)", 0).stdout, "42");

    options.link.files.push(place.path("libx.so"));
    let refusal = build(&place, "static", &options).unwrap_err().to_string();
    assert_has(&refusal, &["static executable", "libx.so"]);
}
