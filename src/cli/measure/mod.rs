//! Runs programs for `stats` and `bench`: each on the same input, with its output kept.

pub mod agreement;
mod input;
pub mod stopwatch;

pub use input::Input;

use super::executable::{Executable, path_of};
use super::messages::{Context, Failure, Outcome};
use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use stopwatch::Reading;

/// The status of a program that ended in an uncaught error.
const UNCAUGHT_ERROR: i32 = 70;

/// One way to run a program.
pub struct Contestant {
    pub name: String,
    program: PathBuf,
    /// From argument 0 on.
    args: Vec<OsString>,
    environment: Option<(&'static str, PathBuf)>,
    /// Keeps `program` in being.
    _executable: Option<Executable>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Full,
    /// Paused for most of the time, so that any clock which the program reads runs fast.
    Slowed,
}

pub struct Run {
    pub reading: Reading,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

pub fn scratch_file() -> Outcome<File> {
    tempfile::tempfile().cannot("make a temporary file")
}

pub fn contents(file: &File) -> Outcome<Vec<u8>> {
    fs::read(path_of(file)).cannot("read a temporary file")
}

impl Contestant {
    pub fn compiled(name: &str, executable: Executable, source: &Path, args: &[OsString]) -> Self {
        Contestant {
            name: name.to_owned(),
            program: executable.path(),
            args: [&[source.into()], args].concat(),
            environment: None,
            _executable: Some(executable),
        }
    }

    pub fn shell(name: &str, command: &str) -> Self {
        let (name, args) = (name.to_owned(), vec!["sh".into(), "-c".into(), command.into()]);
        Contestant { name, program: "/bin/sh".into(), args, environment: None, _executable: None }
    }

    /// Names `file` to the program in an environment variable.
    pub fn with_file(self, variable: &'static str, file: &File) -> Self {
        Contestant { environment: Some((variable, path_of(file))), ..self }
    }

    pub fn run(&self, input: &Input, pace: Pace) -> Outcome<Run> {
        let (stdout, stderr, reading) = (scratch_file()?, scratch_file()?, scratch_file()?);
        let (stdin, _feeding) = input.open()?;
        let share = |file: &File| file.try_clone().cannot("share a temporary file");
        let status = Command::new("/proc/self/exe")
            .args(stopwatch::arguments(&path_of(&reading), pace, &self.program, &self.args))
            .envs(self.environment.clone())
            .stdin(stdin)
            .stdout(share(&stdout)?)
            .stderr(share(&stderr)?)
            .status()
            .cannot("start a measurement")?;
        let (stdout, stderr) = (contents(&stdout)?, contents(&stderr)?);
        let reading = serde_json::from_slice(&contents(&reading)?).map_err(|_| {
            let said = String::from_utf8_lossy(&stderr);
            Failure::new(format!("cannot measure {} ({status})", self.name)).with_help(said.trim())
        })?;
        Ok(Run { reading, stdout, stderr })
    }
}

impl Run {
    pub fn status(&self) -> ExitStatus {
        ExitStatus::from_raw(self.reading.wait_status)
    }

    /// Whether it ended in an uncaught error or by a signal, rather than as it chose.
    pub fn has_crashed(&self) -> bool {
        self.status().code().is_none_or(|code| code == UNCAUGHT_ERROR)
    }
}
