//! What `stats` and `report` share.

use super::linking::Linking;
use super::messages::{Failure, Outcome};
use super::options::{Libraries, Tuning};
use super::source::{self, Program};
use super::trace::Trace;
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ExitStatus, Output};
use untag::ir::core;
use untag::measure::{self, Input};
use untag::passes::Level;

#[derive(clap::Args)]
pub struct Counting {
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    linking: Linking,
    #[command(flatten)]
    pub trace: Trace,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

impl Counting {
    pub fn read(&self, file: &Path) -> Outcome<Program> {
        source::read(file, &self.libraries.options())
    }

    pub fn read_core(&self, file: &Path) -> Outcome<core::Program> {
        source::read_core(file, &self.libraries.options())
    }

    pub fn options(&self, file: &Path, input: Input) -> measure::Options {
        let mut options = measure::Options::default();
        (options.build, options.input) = (self.tuning.options(Level::O2), input);
        options.build.link = self.linking.options();
        options.command_line = [&[file.into()], &self.args[..]].concat();
        options
    }
}

/// A program that left no counts still ends the command with its status.
pub fn failure(error: measure::Error) -> Failure {
    let measure::Error::Ended(build, output) = error else { return Failure::new(error) };
    pass_on_errors(&output);
    let message = format!("at {build} the program left no counts: it ended with {}", output.status);
    Failure::new(message).report();
    Failure::silent(shell_status(output.status).max(1))
}

pub fn pass_on_errors(output: &Output) {
    let _ = std::io::stderr().write_all(&output.stderr);
}

/// Ends the command as the program ended.
pub fn outcome(output: &Output) -> Outcome {
    if output.status.success() { Ok(()) } else { Err(Failure::silent(shell_status(output.status))) }
}

fn shell_status(status: ExitStatus) -> u8 {
    status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}
