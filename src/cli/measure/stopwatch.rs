//! A hidden subcommand that runs one program and records its time and peak memory.
//!
//! Linux counts a parent's peak memory at the time of the spawn towards its child's. So a program is
//! started from a fresh untag, which is small, and not from the one that compiled it.

use super::Pace;
use crate::cli::messages::{Context, Outcome};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

pub const SUBCOMMAND: &str = "internal-stopwatch";

/// A slowed program runs for one of these, then pauses for `PAUSE` times as long as it ran.
const SLICE: Duration = Duration::from_micros(200);
const PAUSE: u32 = 3;

#[derive(clap::Args)]
pub struct Args {
    reading: PathBuf,
    program: PathBuf,
    #[arg(long)]
    slowed: bool,
    #[arg(last = true, required = true)]
    args: Vec<OsString>,
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Reading {
    pub seconds: f64,
    pub peak_bytes: u64,
    pub wait_status: i32,
}

pub fn arguments(reading: &Path, pace: Pace, program: &Path, args: &[OsString]) -> Vec<OsString> {
    let mut all = vec![SUBCOMMAND.into(), reading.into(), program.into()];
    all.extend((pace == Pace::Slowed).then(|| "--slowed".into()));
    [&all[..], &["--".into()], args].concat()
}

pub fn run(Args { reading, program, slowed, args }: Args) -> Outcome {
    let started = Instant::now();
    let child = Command::new(program).arg0(&args[0]).args(&args[1..]).spawn();
    let wait = |mut child: Child| if slowed { wait_slowly(child) } else { child.wait() };
    let wait_status = child.and_then(wait).cannot("run the program")?.into_raw();
    let seconds = started.elapsed().as_secs_f64();
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).cannot("read the program's memory use")?;
    let measured = Reading { seconds, peak_bytes: usage.max_rss() as u64 * 1024, wait_status };
    fs::write(reading, serde_json::json!(measured).to_string()).cannot("record a measurement")
}

fn wait_slowly(mut child: Child) -> io::Result<ExitStatus> {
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
