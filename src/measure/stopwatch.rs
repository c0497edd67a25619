//! Takes the time and the peak memory of one run.
//!
//! Linux counts a parent's memory at the time of the spawn towards its child's peak. So a program is
//! started by a few lines of C, which take less memory than anything that they can start.

use super::building::compile_c;
use super::process::{Contestant, Pace, contents, ending, scratch_file};
use super::{Attempt, Error, Input};
use crate::backend::c_compiler;
use crate::executable::{Executable, path_of};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Output};
use std::sync::OnceLock;

pub(super) struct Reading {
    pub seconds: f64,
    pub peak_bytes: u64,
}

fn stopwatch() -> Result<&'static Executable, Error> {
    static BUILT: OnceLock<Executable> = OnceLock::new();
    if let Some(built) = BUILT.get() {
        return Ok(built);
    }
    let mut source = scratch_file()?;
    source.write_all(include_bytes!("stopwatch.c")).cannot("write a temporary file")?;
    let built = compile_c(c_compiler(), &path_of(&source), "the stopwatch")?;
    Ok(BUILT.get_or_init(|| built))
}

pub(super) fn time(contestant: &Contestant, input: &Input) -> Result<(Output, Reading), Error> {
    let file = scratch_file()?;
    let mut command = Command::new(stopwatch()?.path());
    command.arg(path_of(&file)).arg(&contestant.program).args(&contestant.args);
    let output = contestant.run_by(command, input, Pace::Full)?;
    let text = contents(&file)?;
    let text = String::from_utf8_lossy(&text);
    let numbers: Vec<u64> = text.split(' ').map_while(|word| word.parse().ok()).collect();
    let [nanoseconds, kibibytes, status] = numbers[..] else {
        return Err(ending("the stopwatch", &output)).cannot(format!("time {}", contestant.name));
    };
    let reading = Reading { seconds: nanoseconds as f64 / 1e9, peak_bytes: kibibytes * 1024 };
    Ok((Output { status: ExitStatus::from_raw(status as i32), ..output }, reading))
}
