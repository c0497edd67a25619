//! Runs each program under `tests/programs` and `examples`, built in every way.
//!
//! A program is a `NAME.scm` with a `NAME.out` beside it. `NAME.input` is its standard input,
//! `NAME.status` its exit status if that is not 0, and the lines of `NAME.err` are pieces of text that
//! its diagnostics and standard error must hold, in order. `UNTAG_PROGRAMS` picks programs by a part
//! of their path.

use crate::support::{Build, Ending, Subject, caught, check_all, same_text, scheme_files, setting};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use untag::frontend::{Output, read_program};
use untag::passes::Level;

const BUILDS: [Build; 5] = [
    Build::at(Level::O0),
    Build::at(Level::O1),
    Build::at(Level::O2),
    Build::PARANOID,
    Build::AUDITED,
];

fn all_files() -> impl Iterator<Item = PathBuf> {
    ["tests/programs", "examples"].into_iter().flat_map(|folder| scheme_files(folder.as_ref()))
}

fn is_program(path: &Path) -> bool {
    path.with_extension("out").exists()
}

pub fn selected() -> Vec<PathBuf> {
    let filter: String = setting("UNTAG_PROGRAMS").unwrap_or_default();
    let is_selected = |path: &PathBuf| is_program(path) && path.to_string_lossy().contains(&filter);
    let programs: Vec<PathBuf> = all_files().filter(is_selected).collect();
    assert!(!programs.is_empty(), "no program's path has `{filter}` in it");
    programs
}

pub fn read(path: &Path) -> Result<Output, String> {
    caught(|| read_program(path, &Default::default()))
}

fn beside(path: &Path, extension: &str) -> Vec<u8> {
    fs::read(path.with_extension(extension)).unwrap_or_default()
}

fn meets_expectations(path: &Path, diagnostics: &str, ending: &Ending) -> Result<(), String> {
    let expected = |extension| String::from_utf8_lossy(&beside(path, extension)).into_owned();
    let said = format!("{diagnostics}{}", ending.stderr);
    let status = Some(expected("status")).filter(|text| !text.is_empty());
    if ending.status.code() != Some(status.map_or(0, |text| text.trim().parse().unwrap())) {
        return Err(format!("it ends with {}\n{said}", ending.status));
    }
    same_text("the output", &expected("out"), &ending.stdout)?;
    let mut rest = &*said;
    for piece in expected("err").lines() {
        rest =
            rest.split_once(piece).ok_or_else(|| format!("`{piece}` is missing from:\n{said}"))?.1;
    }
    Ok(())
}

fn check(path: &Path) -> Result<(), String> {
    let Output { sources, diagnostics, program, .. } = read(path)?;
    let diagnostics: String =
        diagnostics.iter().map(|d| untag::render(d, &sources) + "\n").collect();
    let Some(program) = program else {
        let (status, stdout, stderr) = (ExitStatus::from_raw(1 << 8), String::new(), String::new());
        return meets_expectations(path, &diagnostics, &Ending { status, stdout, stderr });
    };
    let (mut subject, mut first_stderr) = (Subject::new(program), None);
    BUILDS.iter().try_for_each(|build| {
        let checked = subject.run(*build, &beside(path, "input")).and_then(|ending| {
            meets_expectations(path, &diagnostics, &ending)?;
            let expected = first_stderr.get_or_insert_with(|| ending.stderr.clone());
            same_text("standard error, against -O0's,", expected, &ending.stderr)
        });
        checked.map_err(|fault| format!("{build}: {fault}"))
    })
}

#[test]
fn every_build_gives_what_is_expected() {
    check_all(selected().into_iter(), |path| {
        check(&path).map_err(|fault| format!("{} {fault}", path.display()))
    });
}

#[test]
fn a_file_with_no_expected_output_is_mentioned_by_another() {
    let texts: Vec<u8> = all_files().flat_map(|path| fs::read(path).unwrap()).collect();
    let texts = String::from_utf8_lossy(&texts);
    for path in all_files().filter(|path| !is_program(path)) {
        let name = path.file_name().unwrap().to_string_lossy();
        let is_in_library = path.parent().unwrap().read_dir().unwrap().any(|entry| {
            entry.unwrap().path().extension().is_some_and(|extension| extension == "sld")
        });
        assert!(is_in_library || texts.contains(&*name), "{} has no .out", path.display());
    }
}
