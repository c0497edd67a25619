//! Runs a program on a given input, and keeps its output.

use super::{Attempt, Error, Input, Options};
use crate::executable::{Executable, path_of};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Output};
use std::time::{Duration, Instant};
use std::{io, thread};

/// The status of a program that ended in an uncaught error.
const UNCAUGHT_ERROR: i32 = 70;

/// A slowed program runs for one of these, then pauses for `PAUSE` times as long as it ran.
const SLICE: Duration = Duration::from_micros(200);
const PAUSE: u32 = 3;

/// One way to run a program.
pub(super) struct Contestant {
    pub name: String,
    pub program: PathBuf,
    /// From argument 0 on.
    pub args: Vec<OsString>,
    /// A variable of the environment, and the file that it names for the program's figures.
    figures: Option<(&'static str, File)>,
    /// Keeps `program` in being.
    _executable: Option<Executable>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Full,
    /// Paused for most of the time, so that any clock which the program reads runs fast.
    Slowed,
}

pub(super) fn scratch_file() -> Result<File, Error> {
    tempfile::tempfile().cannot("make a temporary file")
}

pub(super) fn contents(file: &File) -> Result<Vec<u8>, Error> {
    fs::read(path_of(file)).cannot("read a temporary file")
}

impl Contestant {
    pub fn compiled(name: &str, executable: Executable, options: &Options) -> Self {
        let args = Some(options.command_line.clone()).filter(|args| !args.is_empty());
        Contestant {
            name: name.to_owned(),
            program: executable.path(),
            args: args.unwrap_or_else(|| vec!["program".into()]),
            figures: None,
            _executable: Some(executable),
        }
    }

    pub fn shell(name: &str, command: &str) -> Self {
        let (name, args) = (name.to_owned(), vec!["sh".into(), "-c".into(), command.into()]);
        Contestant { name, program: "/bin/sh".into(), args, figures: None, _executable: None }
    }

    pub fn with_figures_in(self, variable: &'static str) -> Result<Self, Error> {
        Ok(Contestant { figures: Some((variable, scratch_file()?)), ..self })
    }

    /// What the latest run wrote there.
    pub fn figures(&self) -> Result<Vec<u8>, Error> {
        self.figures.as_ref().map_or(Ok(Vec::new()), |(_, file)| contents(file))
    }

    pub fn run(&self, input: &Input, pace: Pace) -> Result<Output, Error> {
        let mut command = Command::new(&self.program);
        command.arg0(&self.args[0]).args(&self.args[1..]);
        command.envs(self.figures.iter().map(|(variable, file)| (variable, path_of(file))));
        self.run_by(command, input, pace)
    }

    /// `command` is the program, or something that starts it.
    pub fn run_by(&self, mut command: Command, input: &Input, pace: Pace) -> Result<Output, Error> {
        let (stdout, stderr) = (scratch_file()?, scratch_file()?);
        let (stdin, _feeding) = input.open()?;
        let share = |file: &File| file.try_clone().cannot("share a temporary file");
        let child = command.stdin(stdin).stdout(share(&stdout)?).stderr(share(&stderr)?).spawn();
        let wait = |mut child: Child| if pace == Pace::Full { child.wait() } else { slow(child) };
        let status = child.and_then(wait).cannot(format_args!("run {}", self.name))?;
        Ok(Output { status, stdout: contents(&stdout)?, stderr: contents(&stderr)? })
    }
}

fn slow(mut child: Child) -> io::Result<ExitStatus> {
    let pid = Pid::from_raw(child.id() as i32);
    loop {
        let resumed = Instant::now();
        thread::sleep(SLICE);
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        kill(pid, Signal::SIGSTOP)?;
        thread::sleep(resumed.elapsed() * PAUSE);
        kill(pid, Signal::SIGCONT)?;
    }
}

/// Whether it ended in an uncaught error or by a signal, rather than as it chose.
pub(super) fn has_crashed(status: ExitStatus) -> bool {
    status.code().is_none_or(|code| code == UNCAUGHT_ERROR)
}

/// How a run ended, with the start of what it said.
pub(super) fn ending(name: &str, output: &Output) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr);
    let said: String = stderr.lines().take(6).flat_map(|line| ["\n", line]).collect();
    let saying = if said.is_empty() { "" } else { ", saying:" };
    format!("{name} ends with {}{saying}{said}", output.status)
}
