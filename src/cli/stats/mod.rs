//! `untag stats`: runs a program counted at `-O1` and at `-O2`, and says what the difference is.

mod profile;
mod summary;

use super::measure::agreement::Agreement;
use super::measure::{self, Contestant, Input, Pace, Run};
use super::messages::{self, Failure, Outcome};
use super::options::{Libraries, Tuning};
use super::output::Destination;
use super::{compile, trace::Trace};
use profile::Profile;
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use untag::backend::{COUNTS_VARIABLE, Counts};
use untag::ir::core;
use untag::passes::{self, Level};

const EXAMPLES: &str = "\
Both runs get the same standard input; a terminal counts as empty.

Examples:
  untag stats fib.scm
  echo 30 | untag stats fib.scm --top 20 --json counts.json";

/// Count the checks, tags and bytes that the type-based passes remove from a run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The Scheme program
    file: PathBuf,
    /// Also write the counts as JSON; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
    /// How many lines to list for the remaining checks, and for allocation
    #[arg(long, value_name = "N", default_value = "5")]
    top: usize,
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
struct Counted {
    contestant: Contestant,
    run: Run,
    profile: Profile,
    /// Later runs write here too.
    _counts: std::fs::File,
}

pub fn run(mut args: Args) -> Outcome {
    let core = compile::read(&args.file, &args.libraries.options())?;
    args.json.iter().try_for_each(|json| json.check_sources(&core.sources))?;
    let input = Input::standard();
    let baseline = count(&core, ("-O1", Level::O1), &mut args, &input)?;
    let optimized = count(&core, ("-O2", Level::O2), &mut args, &input)?;

    let mut agreement = Agreement::default();
    agreement.add(0, &baseline.run);
    agreement.add(1, &optimized.run);
    let contestants = [baseline.contestant, optimized.contestant];
    let probes = [(1, Pace::Full), (1, Pace::Slowed), (0, Pace::Slowed)];
    if let Some(dispute) = agreement.dispute(&contestants, 1, &probes, &input)? {
        return Err(Failure::new(format!("the builds disagree: {dispute}")));
    }

    let (run, profiles) = (optimized.run, [&baseline.profile, &optimized.profile]);
    let _ = std::io::stderr().write_all(&run.stderr);
    if !args.json.as_ref().is_some_and(Destination::is_standard_output) {
        messages::print_bytes(&run.stdout)?;
        messages::print(match run.stdout.last() {
            None => "",
            Some(b'\n') => "\n",
            Some(_) => "\n\n",
        })?;
        messages::print(&summary::text(profiles, args.top))?;
    }
    args.json.iter().try_for_each(|json| json.write_json(summary::json(&args.file, profiles)))?;
    if run.status().success() { Ok(()) } else { Err(Failure::silent(shell_status(&run))) }
}

fn shell_status(run: &Run) -> u8 {
    run.status().code().or(run.status().signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
}

fn count(
    core: &core::Program,
    (name, level): (&str, Level),
    args: &mut Args,
    input: &Input,
) -> Outcome<Counted> {
    let mut options = args.tuning.options(level);
    options.backend.counting = true;
    let mut program = compile::optimize(core, &options, &mut args.trace)?;
    let counters = passes::instrument(&mut program).map_err(Failure::new)?;
    let executable = compile::link(&program, &options, &mut args.trace)?;
    let file = measure::scratch_file()?;
    let contestant = Contestant::compiled(name, executable, &args.file, &args.args)
        .with_file(COUNTS_VARIABLE, &file);
    let run = contestant.run(input, Pace::Full)?;
    let Some(counts) = Counts::parse(&measure::contents(&file)?) else {
        let _ = std::io::stderr().write_all(&run.stderr);
        let message =
            format!("at {name} the program left no counts: it ended with {}", run.status());
        Failure::new(message).report();
        return Err(Failure::silent(shell_status(&run).max(1)));
    };
    let profile = Profile::new(&program, &counters, &counts);
    Ok(Counted { contestant, run, profile, _counts: file })
}
