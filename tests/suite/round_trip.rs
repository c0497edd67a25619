//! The text forms of both IRs, on real programs.

use crate::programs;
use crate::support::{Build, Subject, caught, check_all, finish, same_text};
use std::path::Path;
use std::process::Command;
use untag::ir::{core, ssa};
use untag::passes::Level;
use untag::{backend, frontend};

/// Every program would add little but time.
const SAMPLES: usize = 12;

fn optimized(program: &core::Program, level: Level) -> ssa::Program {
    untag::optimize(program, &Build::at(level).options(), &mut |_| {}).unwrap().program
}

fn check(path: &Path) -> Result<(), String> {
    let Some(program) = programs::read(path)?.program else { return Ok(()) };
    let text = core::text::print(&program);
    let reread = core::text::parse("text", &text).map_err(|error| error.message)?;
    core::verify(&reread).map_err(|error| error.message)?;
    same_text("Core", &text, &core::text::print(&reread))?;
    for level in [Level::O0, Level::O2] {
        let program = caught(|| optimized(&program, level))?;
        for print in [ssa::text::print, ssa::text::print_brief] {
            let text = print(&program);
            let reread = ssa::text::parse("text", &text).map_err(|error| error.message)?;
            ssa::verify(&reread).map_err(|error| error.to_string())?;
            same_text("SSA", &text, &print(&reread))?;
        }
    }
    Ok(())
}

#[test]
fn programs_read_back_as_they_print() {
    let all = programs::selected();
    check_all(all.iter().step_by(all.len().div_ceil(SAMPLES)), |path| {
        check(path).map_err(|fault| format!("{}: {fault}", path.display()))
    });
}

#[test]
fn a_program_that_was_read_back_runs_and_fails_as_before() {
    let source = "(define ring '#0=(1.5 \"two\" . #0#))\n(write ring)\n\
                  (define (first x) (+ 1 (car x)))\n(write (first (read)))";
    let read = frontend::read_source("ring.scm", source.as_bytes(), &Default::default());
    let program = read.program.unwrap();
    let text = ssa::text::print(&optimized(&program, Level::O2));
    let object = backend::compile(&ssa::text::parse("text", &text).unwrap(), &Default::default());
    let folder = tempfile::tempdir().unwrap();
    backend::link(&object.unwrap(), &folder.path().join("ring")).unwrap();
    let ending = finish(&mut Command::new(folder.path().join("ring")), b"7").unwrap();
    assert_eq!(ending.stdout, "#0=(1.5 \"two\" . #0#)");
    assert!(ending.stderr.contains("ring.scm:3:24"), "{}", ending.stderr);
    assert_eq!(ending, Subject::new(program).run(Build::at(Level::O2), b"7").unwrap());
}
