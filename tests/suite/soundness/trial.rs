//! Builds a batch in several ways, and compares what its programs do.

use super::batch;
use super::rival::{Mode, Rival};
use super::tree::Program;
use crate::support::{Ending, caught, finish_within, launch, link, same_text};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;
use tempfile::TempDir;
use untag::backend;
use untag::frontend::read_source;
use untag::ir::{core, ssa};

/// A program that takes longer at `-O0`, or more memory, or prints more, is set aside.
const BASE_PATIENCE: Duration = Duration::from_secs(1);
const BASE_MEMORY: &str = "64M";
const MAX_OUTPUT: usize = 1 << 20;
/// Any other build that runs for this long is taken to hang.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Fault {
    pub rival: Rival,
    /// The program that ran wrongly. `None` if the batch could not be built.
    pub seed: Option<u64>,
    pub message: String,
}

pub struct Trial {
    folder: TempDir,
    source: String,
    pub program: core::Program,
    /// What each program does at `-O0`, unless it was set aside.
    pub expected: Vec<(u64, Ending)>,
}

pub fn read(source: &str) -> Result<core::Program, String> {
    let output = caught(|| read_source("generated.scm", source.as_bytes(), &Default::default()))?;
    match (output.program, &output.diagnostics[..]) {
        (Some(program), []) => Ok(program),
        (_, diagnostics) => {
            Err(diagnostics.iter().map(|d| untag::render(d, &output.sources)).collect())
        }
    }
}

impl Trial {
    /// Runs the programs at `-O0`.
    pub fn new(programs: &[Program]) -> Result<Trial, Fault> {
        let fault = |seed, message| Fault { rival: Rival::BASE, seed, message };
        let source = batch::source(programs);
        let program =
            read(&source).map_err(|message| fault(None, format!("rejected: {message}")))?;
        let folder = tempfile::tempdir().unwrap();
        let mut trial = Trial { folder, source, program, expected: Vec::new() };
        trial.build(&Rival::BASE).map_err(|message| fault(None, message))?;
        for &Program { seed, .. } in programs {
            let mut command = launch(&trial.executable());
            command
                .arg(seed.to_string())
                .envs(["UNTAG_HEAP_LIMIT", "UNTAG_STACK_LIMIT"].map(|name| (name, BASE_MEMORY)));
            let Ok(ending) = finish_within(&mut command, BASE_PATIENCE, trial.folder.path()) else {
                continue;
            };
            if ending.status.code().is_none() || ending.stderr.contains("internal error") {
                return Err(fault(
                    Some(seed),
                    format!("it ends with {}\n{}", ending.status, ending.stderr),
                ));
            }
            if ending.stdout.len() + ending.stderr.len() <= MAX_OUTPUT
                && !ending.stderr.contains("_LIMIT")
            {
                trial.expected.push((seed, ending));
            }
        }
        Ok(trial)
    }

    fn executable(&self) -> PathBuf {
        self.folder.path().join("program")
    }

    fn build(&self, rival: &Rival) -> Result<(), String> {
        let Rival::Untag(plan, mode) = rival else {
            return std::fs::write(self.executable(), &self.source)
                .map_err(|error| error.to_string());
        };
        self.link(&plan.optimize(&self.program, &mut |_, _| {})?, *mode)
    }

    pub fn link(&self, program: &ssa::Program, mode: Mode) -> Result<(), String> {
        let work = || link(&backend::compile(program, &mode.options())?, &self.executable());
        caught(work)?.map_err(|error| error.to_string())
    }

    /// A fault for each program that differs.
    pub fn faults(&self, rival: &Rival) -> Vec<Fault> {
        let fault = |seed, message| Fault { rival: rival.clone(), seed, message };
        match self.build(rival) {
            Ok(()) => self
                .differences(rival == &Rival::Guile)
                .map(|(seed, message)| fault(Some(seed), message))
                .collect(),
            Err(message) => vec![fault(None, message)],
        }
    }

    /// How the last build's programs differ from `-O0`'s.
    pub fn differences(&self, is_guile: bool) -> impl Iterator<Item = (u64, String)> {
        // Guile words its errors differently.
        let comparable = self.expected.iter().filter(move |it| !is_guile || it.1.stderr.is_empty());
        comparable.filter_map(move |(seed, expected)| {
            let mut command =
                if is_guile { Command::new("guile") } else { launch(&self.executable()) };
            command.env("UNTAG_AUDIT_BUDGET", "200000");
            if is_guile {
                command.args(["--r7rs", "--no-auto-compile"]).arg(self.executable());
            }
            let found = finish_within(command.arg(seed.to_string()), PATIENCE, self.folder.path());
            let found = found.map(|mut found| {
                found.stderr.retain(|_| !is_guile);
                found
            });
            Some((*seed, found.and_then(|found| same_ending(expected, &found)).err()?))
        })
    }
}

fn same_ending(expected: &Ending, found: &Ending) -> Result<(), String> {
    if expected.status != found.status {
        return Err(format!(
            "it ends with {}, not {}\n{}",
            found.status, expected.status, found.stderr
        ));
    }
    same_text("standard output", &expected.stdout, &found.stdout)?;
    same_text("standard error", &expected.stderr, &found.stderr)
}
