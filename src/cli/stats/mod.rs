//! `untag stats`: what `-O2` removes from a run at `-O1`, for one program or for a suite.

mod suite;
mod summary;

pub use summary::ROWS;

use super::counting::{self, Counting};
use super::messages::{self, Failure, Outcome};
use super::output::Destination;
use super::programs;
use super::progress::Progress;
use super::source::Program;
use std::path::{Path, PathBuf};
use suite::Suite;
use untag::measure::{self, Comparison, Input};

const EXAMPLES: &str = "\
Both runs get the same standard input; a terminal counts as empty. With several
programs or a folder, NAME.scm reads NAME.input if that exists.

Examples:
  untag stats fib.scm
  echo 30 | untag stats fib.scm --top 20 --json counts.json
  untag stats benches/ --csv counts.csv";

/// Count the checks, tags and bytes that the type-based passes remove from a run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Programs, and folders whose .scm, .core and .ssa files are programs
    #[arg(value_name = "FILE|DIR", required = true)]
    paths: Vec<PathBuf>,
    /// Also write the counts as JSON; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
    /// Also write a row for each program as CSV; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    csv: Option<Destination>,
    /// How many lines to list for the remaining checks, and for allocation
    #[arg(long, value_name = "N", default_value = "5")]
    top: usize,
    #[command(flatten)]
    counting: Counting,
}

pub fn run(mut args: Args) -> Outcome {
    if args.json.is_some() && args.json == args.csv {
        return Err(Failure::usage("--json and --csv name the same output"));
    }
    match &args.paths.clone()[..] {
        [file] if !file.is_dir() => args.count_one(file),
        paths => args.count_all(programs::find(paths)?),
    }
}

fn compare(
    program: &Program,
    options: &measure::Options,
    observe: &mut dyn FnMut(&measure::Event),
) -> Result<Comparison, measure::Error> {
    match program {
        Program::Core(program) => measure::compare(program, options, observe),
        Program::Ssa(program) => measure::compare_ssa(program, options, observe),
    }
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = &Destination> {
        self.json.iter().chain(&self.csv)
    }

    fn prints_text(&self) -> bool {
        !self.outputs().any(Destination::is_standard_output)
    }

    fn protect(&self, program: &Program) -> Outcome {
        self.outputs().try_for_each(|output| output.check_sources(program.sources()))
    }

    fn count_one(&mut self, file: &Path) -> Outcome {
        let program = self.counting.read(file)?;
        self.protect(&program)?;
        let options = self.counting.options(file, Input::standard());
        let trace = &mut self.counting.trace;
        trace.shows_notes = true;
        let comparison = compare(&program, &options, &mut |event| trace.follow(event))
            .map_err(counting::failure)?;
        let output = comparison.optimized.output.clone();
        counting::pass_on_errors(&output);
        if self.prints_text() {
            messages::print_bytes(&output.stdout)?;
            messages::print(match output.stdout.last() {
                None => "",
                Some(b'\n') => "\n",
                Some(_) => "\n\n",
            })?;
            messages::print(&summary::text(&comparison, self.top))?;
        }
        self.json.iter().try_for_each(|json| json.write_json(summary::json(file, &comparison)))?;
        let suite = Suite { files: vec![file.to_owned()], results: vec![Some(comparison)] };
        self.csv.iter().try_for_each(|csv| csv.write(&suite.csv()))?;
        counting::outcome(&output)
    }

    fn count_all(&mut self, files: Vec<PathBuf>) -> Outcome {
        self.outputs().try_for_each(|output| programs::protect(&files, output))?;
        self.counting.trace.shows_notes = true;
        let (piped, mut progress) = (Input::standard(), Progress::new(files.len())?);
        let mut results = Vec::new();
        for file in &files {
            progress.start(file);
            let program = progress.aside(|| self.counting.read(file));
            program.iter().try_for_each(|program| self.protect(program))?;
            let result = program.and_then(|program| self.count(file, &program, &piped, &progress));
            results.push(result.map_err(|failure| progress.aside(|| failure.report())).ok());
        }
        drop(progress);
        let suite = Suite { files, results };
        if self.prints_text() {
            messages::print(&suite.text())?;
        }
        self.json.iter().try_for_each(|json| json.write_json(suite.json()))?;
        self.csv.iter().try_for_each(|csv| csv.write(&suite.csv()))?;
        if suite.results.iter().any(Option::is_none) { Err(Failure::rejected()) } else { Ok(()) }
    }

    /// The counts of a run that went wrong would spoil the means.
    fn count(
        &mut self,
        file: &Path,
        program: &Program,
        piped: &Input,
        progress: &Progress,
    ) -> Outcome<Comparison> {
        let options = self.counting.options(file, programs::input(file, piped));
        let trace = &mut self.counting.trace;
        compare(program, &options, &mut |event| progress.follow(file, event, trace))
            .and_then(|comparison| match &comparison.optimized.output {
                output if output.status.success() => Ok(comparison),
                output => Err(measure::Error::Ended("-O2".to_owned(), output.clone())),
            })
            .map_err(|error| Failure::new(format!("{}: {error}", file.display())))
    }
}
