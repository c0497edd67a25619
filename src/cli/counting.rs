//! Runs a program with counters at `-O1` and at `-O2`, and makes sure that the two runs agree.

use super::measure::agreement::Agreement;
use super::measure::{self, Contestant, Input, Pace, Run};
use super::messages::{self, Failure, Outcome};
use super::options::{Libraries, Tuning};
use super::{compile, trace::Trace};
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use untag::Stage;
use untag::backend::{COUNTS_VARIABLE, Counts};
use untag::ir::{core, ssa};
use untag::passes::{self, Counter, Level};

/// What `stats` and `report` share.
#[derive(clap::Args)]
pub struct Counting {
    /// The Scheme program
    pub file: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    trace: Trace,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

/// A counting build that has run once.
pub struct Counted {
    pub program: ssa::Program,
    pub run: Run,
    pub counts: Counts,
    counters: Vec<Counter>,
    /// Later runs write here too.
    _counts: std::fs::File,
}

impl Counting {
    pub fn read(&self) -> Outcome<core::Program> {
        compile::read(&self.file, &self.libraries.options())
    }

    /// The baseline and the optimised build. `observe` sees each stage of the second.
    pub fn compare(
        &mut self,
        core: &core::Program,
        observe: &mut dyn FnMut(&Stage),
    ) -> Outcome<[Counted; 2]> {
        let input = Input::standard();
        let (first, baseline) = self.count(core, ("-O1", Level::O1), &input, &mut |_| {})?;
        let (second, optimized) = self.count(core, ("-O2", Level::O2), &input, observe)?;
        let mut agreement = Agreement::default();
        agreement.add(0, &baseline.run);
        agreement.add(1, &optimized.run);
        let probes = [(1, Pace::Full), (1, Pace::Slowed), (0, Pace::Slowed)];
        if let Some(dispute) = agreement.dispute(&[first, second], 1, &probes, &input)? {
            return Err(Failure::new(format!("the builds disagree: {dispute}")));
        }
        let _ = std::io::stderr().write_all(&optimized.run.stderr);
        Ok([baseline, optimized])
    }

    fn count(
        &mut self,
        core: &core::Program,
        (name, level): (&str, Level),
        input: &Input,
        observe: &mut dyn FnMut(&Stage),
    ) -> Outcome<(Contestant, Counted)> {
        let mut options = self.tuning.options(level);
        options.backend.counting = true;
        let mut program = compile::optimize_observed(core, &options, &mut self.trace, observe)?;
        let counters = passes::instrument(&mut program).map_err(Failure::new)?;
        let executable = compile::link(&program, &options, &mut self.trace)?;
        let file = measure::scratch_file()?;
        let contestant = Contestant::compiled(name, executable, &self.file, &self.args)
            .with_file(COUNTS_VARIABLE, &file);
        let run = contestant.run(input, Pace::Full)?;
        let Some(counts) = Counts::parse(&measure::contents(&file)?) else {
            let _ = std::io::stderr().write_all(&run.stderr);
            let message =
                format!("at {name} the program left no counts: it ended with {}", run.status());
            Failure::new(message).report();
            return Err(Failure::silent(shell_status(&run).max(1)));
        };
        Ok((contestant, Counted { program, run, counts, counters, _counts: file }))
    }
}

impl Counted {
    /// Each counter with its count.
    pub fn counters(&self) -> impl Iterator<Item = (&Counter, u64)> {
        self.counters.iter().zip(self.counts.counters.iter().copied())
    }

    pub fn print_output(&self) -> Outcome {
        messages::print_bytes(&self.run.stdout)
    }

    /// Ends the command as the program ended.
    pub fn outcome(&self) -> Outcome {
        let is_success = self.run.status().success();
        if is_success { Ok(()) } else { Err(Failure::silent(shell_status(&self.run))) }
    }
}

fn shell_status(run: &Run) -> u8 {
    run.status().code().or(run.status().signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}
