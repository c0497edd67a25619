//! Each `NAME.out` is what Lua 5.4 prints for `NAME.lua`, run in its folder.

use crate::{count, read, removed};
use std::process::{Command, Output};
use untag::ir::core::Program;
use untag::passes::Level;

fn program_and_output(folder: &str, name: &str) -> (Program, String) {
    let file = |extension| {
        let path =
            format!("{}/examples/lua/{folder}/{name}.{extension}", env!("CARGO_MANIFEST_DIR"));
        std::fs::read_to_string(path).unwrap()
    };
    (read(&format!("{name}.lua"), &file("lua")).unwrap(), file("out"))
}

fn run(program: &Program, level: Level, paranoid: bool) -> Output {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), untag::Options::default());
    (options.passes.level, options.backend.paranoid) = (level, paranoid);
    untag::build(program, &options, &folder.path().join("program")).unwrap();
    Command::new(folder.path().join("program")).args(["one", "2"]).output().unwrap()
}

#[test]
fn the_classic_programs_print_what_lua_does_and_lose_their_checks() {
    for name in ["n-body", "spectral-norm", "fannkuch", "binary-trees", "sieve"] {
        let (program, expected) = program_and_output("programs", name);
        let counts = count(&program, &[]).unwrap();
        assert_eq!(String::from_utf8_lossy(&counts.optimized.output.stdout), expected, "{name}");
        assert!(removed(&counts)[0] >= 0.8, "{name}: {:?}", removed(&counts));
    }
}

#[test]
fn the_language_and_its_errors_are_luas_at_every_level() {
    let (program, expected) = program_and_output("tests", "language");
    for (level, paranoid) in [(Level::O0, false), (Level::O2, true)] {
        let output = run(&program, level, paranoid);
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{level:?}: {output:?}");
    }
}

#[test]
fn an_uncaught_error_ends_the_program() {
    let output =
        run(&read("a.lua", "print(#arg, ...)\nlocal t\nt.x = 1").unwrap(), Level::O1, false);
    assert_eq!((output.status.code(), &*output.stdout), (Some(1), &b"2\tone\t2\n"[..]));
    assert_eq!(output.stderr, b"lua: a.lua:3: attempt to index a nil value (local 't')\n");
}

#[test]
fn a_malformed_program_gets_a_place_and_a_cause() {
    let deep = format!("x = {}1", "(".repeat(1000));
    for (source, cause, place) in [
        ("if x then", "'end' expected", "1:10"),
        ("x = 'λ", "unfinished string", "1:5"),
        ("x = 1e", "malformed number", "1:5"),
        ("x = λ", "unexpected symbol", "1:5"),
        ("f(", "unexpected symbol", "1:3"),
        ("while x do f(function() break end) end", "break outside a loop", "1:25"),
        ("function f() return ... end", "outside a vararg function", "1:21"),
        ("local m = math", "write `math.NAME`", "1:11"),
        (&deep, "nested too deeply", "1:"),
    ] {
        let error = read("a.lua", source).unwrap_err();
        assert!(error.contains(cause) && error.contains(&format!("a.lua:{place}")), "{error}");
    }
}
