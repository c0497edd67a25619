//! Random whole programs must do the same at `-O0`, at `-O2`, with a pass disabled and under
//! `--paranoid`. `docs/testing.md` lists the settings.
//!
//! Programs share no names, so a batch of them goes into one executable. When a batch fails, its
//! programs are tried alone, and what fails is shrunk and saved.

mod generator;
mod grammar;
mod tree;

use crate::support::{Build, Ending, Subject, caught, check_all, finish, same_text, setting};
use std::fs;
use std::path::Path;
use std::process::Command;
use tree::{Program, Source};
use untag::frontend::read_source;
use untag::passes::{Level, PASSES};

/// The most smaller programs that are tried for one failure.
const SHRINKING_STEPS: usize = 400;

/// What is compared with `-O0`.
#[derive(Clone, Copy)]
enum Rival {
    Untag(Build),
    Guile,
}

impl Rival {
    /// The disabled pass goes by the number of the batch.
    fn all(batch: u64, with_guile: bool) -> Vec<Rival> {
        let optional: Vec<_> = PASSES.iter().filter(|pass| pass.is_optional()).collect();
        let disabled = Some(optional[batch as usize % optional.len()].name);
        let builds =
            [Build::at(Level::O2), Build { disabled, ..Build::at(Level::O2) }, Build::PARANOID];
        builds.map(Rival::Untag).into_iter().chain(with_guile.then_some(Rival::Guile)).collect()
    }

    fn run(self, source: &Source, subject: &mut Subject) -> Result<Ending, String> {
        match self {
            Rival::Untag(build) => subject.run(build, source.input.as_bytes()),
            Rival::Guile => {
                let file = tempfile::NamedTempFile::new().unwrap();
                fs::write(&file, &source.text).unwrap();
                let mut guile = Command::new("guile");
                finish(
                    guile.args(["--r7rs", "--no-auto-compile"]).arg(file.path()),
                    source.input.as_bytes(),
                )
            }
        }
    }
}

impl std::fmt::Display for Rival {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Rival::Untag(build) => build.fmt(f),
            Rival::Guile => f.write_str("guile"),
        }
    }
}

struct Fault {
    /// `None` when `-O0` itself is at fault.
    rival: Option<Rival>,
    message: String,
}

fn read(source: &Source) -> Result<untag::ir::core::Program, String> {
    let output =
        caught(|| read_source("generated.scm", source.text.as_bytes(), &Default::default()))?;
    match (output.program, &output.diagnostics[..]) {
        (Some(program), []) => Ok(program),
        (_, diagnostics) => {
            Err(diagnostics.iter().map(|d| untag::render(d, &output.sources)).collect())
        }
    }
}

/// Programs catch all their errors, so any other ending is a fault.
fn output(ending: Ending) -> Result<String, String> {
    match ending.status.success() {
        true => Ok(ending.stdout),
        false => Err(format!("it ends with {}\n{}", ending.status, ending.stderr)),
    }
}

fn compare(programs: &[Program], rivals: &[Rival]) -> Result<(), Fault> {
    let source = Source::of(programs);
    let at_base = |message| Fault { rival: None, message: format!("-O0: {message}") };
    let mut subject = Subject::new(read(&source).map_err(at_base)?);
    let base = subject.run(Build::at(Level::O0), source.input.as_bytes());
    let expected = base.and_then(output).map_err(at_base)?;
    rivals.iter().try_for_each(|&rival| {
        let found = rival.run(&source, &mut subject).and_then(output);
        found
            .and_then(|found| same_text("the output, against -O0's,", &expected, &found))
            .map_err(|message| Fault { rival: Some(rival), message: format!("{rival}: {message}") })
    })
}

/// Shrinks and saves programs that fail, and says what is wrong and where they are.
fn report(mut programs: Vec<Program>, mut fault: Fault) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("soundness");
    let path = folder.join(format!("seed-{}.scm", programs[0].seed));
    let rivals = Vec::from_iter(fault.rival);
    tree::shrink(&mut programs, setting("UNTAG_SHRINK").unwrap_or(SHRINKING_STEPS), |smaller| {
        compare(smaller, &rivals).map_err(|found| fault = found).is_err()
    });
    let source = Source::of(&programs);
    fs::create_dir_all(folder).unwrap();
    fs::write(&path, source.text).unwrap();
    fs::write(path.with_extension("input"), source.input).unwrap();
    let report = format!("{} {}", path.display(), fault.message);
    eprintln!("{report}");
    report
}

fn check(batch: Vec<Program>, rivals: &[Rival]) -> Result<(), String> {
    let Err(fault) = compare(&batch, rivals) else { return Ok(()) };
    let alone = batch
        .chunks(1)
        .find_map(|one| Some((one.to_vec(), compare(one, fault.rival.as_slice()).err()?)));
    let (programs, fault) = alone.unwrap_or((batch, fault));
    Err(report(programs, fault))
}

#[test]
fn generated_programs_do_the_same_however_they_are_built() {
    let first: u64 = setting("UNTAG_SEED").unwrap_or(0);
    let end = first + setting("UNTAG_COUNT").unwrap_or(96);
    let size = setting("UNTAG_BATCH").unwrap_or(8u64).max(1);
    let with_guile = setting::<u8>("UNTAG_GUILE").is_some_and(|wanted| wanted != 0);
    check_all((first..end).step_by(size as usize), |start| {
        let batch = (start..end.min(start + size)).map(|seed| generator::program(seed, with_guile));
        check(batch.collect(), &Rival::all(start / size, with_guile))
    });
}

#[test]
fn every_rule_of_the_grammar_gets_used() {
    let mut unused: Vec<_> = grammar::RULES.iter().map(|rule| &rule.template).collect();
    for seed in 0..1500 {
        let used = generator::program(seed, false).templates();
        unused.retain(|&template| !used.contains(template));
    }
    assert!(unused.is_empty(), "{unused:#?}");
}
