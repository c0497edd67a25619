//! `untag bench`: time, exact cost and peak memory with the passes, without them, and beside other
//! systems.

mod json;
mod results;
mod stored;
mod text;
mod variant;

use super::linking::Linking;
use super::messages::{self, Failure, Outcome};
use super::options::{Libraries, Tuning, passes_and_groups};
use super::output::Destination;
use super::progress::Progress;
use super::source::{self, Program};
use super::{programs, trace::Trace};
use results::Results;
use std::path::{Path, PathBuf};
use std::time::Duration;
use stored::Stored;
use untag::ir::{Diagnostic, Sources};
use untag::measure::{self, Input, Sample, Schedule};
use untag::passes::{GROUPS, Level, PASSES, Pass};
use variant::{OPTIMIZED, Variant};

const EXAMPLES: &str = "\
NAME.scm reads NAME.input if that exists, and otherwise what is piped to untag.

Examples:
  untag bench benches/ --json times.json
  untag bench fib.scm --ablate --cumulative
  untag bench benches/ --vs 'guile --r7rs {}'
  untag bench benches/versus-c/ --c
  untag bench fib.scm --cost-only --baseline old.json --max-regression 2";

/// Measure time, exact cost and peak memory with and without the type-based passes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Programs, and folders whose .scm, .core and .ssa files are programs
    #[arg(value_name = "FILE|DIR", required = true)]
    paths: Vec<PathBuf>,
    /// Also write every measurement as JSON; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
    /// Also measure -O2 with each group and each pass switched off, or each of those named
    #[arg(long, value_name = "PASS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    #[arg(value_parser = passes_and_groups(Pass::is_optional), hide_possible_values = true)]
    ablate: Option<Vec<String>>,
    /// Also measure the way from -O1 to -O2, adding one group of passes at a time
    #[arg(long)]
    cumulative: bool,
    /// Also time a shell command, with {} for the program's path; may be repeated
    #[arg(long, value_name = "CMD", value_parser = rival_command, conflicts_with = "cost_only")]
    vs: Vec<String>,
    /// Also time NAME.c, built with `gcc -O2`, where it lies beside NAME.scm
    #[arg(long, visible_alias = "gcc", conflicts_with = "cost_only")]
    c: bool,
    /// Timed runs of each build; with --precision or --budget, the least [default: 5 or more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Untimed runs of each build, before those
    #[arg(long, value_name = "N", default_value = "1")]
    warmup: u32,
    /// Add runs until each ratio of times is known to within this [default: 2]
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    precision: Option<f64>,
    /// Add no runs once a program has been timed for this long [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,
    /// Take only the exact costs, which are the same on every run and machine
    #[arg(long, conflicts_with_all = ["no_cost", "runs", "precision", "budget"])]
    cost_only: bool,
    /// Take no exact costs
    #[arg(long)]
    no_cost: bool,
    /// Compare -O2 with a run that --json stored
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
    /// Fail if a program's exact cost has grown by more than this since that run
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    #[arg(requires = "baseline", conflicts_with = "no_cost")]
    max_regression: Option<f64>,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    linking: Linking,
    #[command(flatten)]
    trace: Trace,
}

fn rival_command(command: &str) -> Result<String, &'static str> {
    command.contains("{}").then(|| command.to_owned()).ok_or("put {} where the program's path goes")
}

/// As a share of 1.
fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse::<f64>().ok();
    let number = number.filter(|number| number.is_finite() && *number >= 0.0);
    number.map(|number| number / 100.0).ok_or("expected a percentage such as 2 or 0.5")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    number.and_then(|it| Duration::try_from_secs_f64(it).ok()).ok_or("expected seconds, such as 30")
}

pub fn run(mut args: Args) -> Outcome {
    let files = programs::find(&args.paths)?;
    args.json.iter().try_for_each(|json| programs::protect(&files, json))?;
    let stored = args.baseline.as_deref().map(Stored::read).transpose()?;
    if let (Some(stored), Some(_)) = (&stored, args.max_regression) {
        stored.require_costs(&files)?;
    }
    let results = args.measure_all(files)?;
    if !args.json.as_ref().is_some_and(Destination::is_standard_output) {
        messages::print(&text::tables(&results, stored.as_ref()))?;
    }
    args.json
        .iter()
        .try_for_each(|out| out.write_json(json::document(&results, stored.as_ref())))?;
    if let (Some(stored), Some(most)) = (&stored, args.max_regression) {
        stored.judge(&results, most)?;
    }
    if results.programs().any(|row| row.has_failed()) { Err(Failure::rejected()) } else { Ok(()) }
}

impl Args {
    fn variants(&self) -> Vec<Variant> {
        let mut variants = vec![Variant::Baseline, Variant::Optimized];
        let passes = PASSES.iter().filter(|pass| pass.level == Level::O2).map(|pass| pass.name);
        let priced = match &self.ablate {
            Some(names) if names.is_empty() => {
                GROUPS.iter().map(|group| group.name).chain(passes).map(String::from).collect()
            }
            names => names.clone().unwrap_or_default(),
        };
        let is_off = |pass: &Pass| self.tuning.disable.iter().any(|name| pass.answers_to(name));
        let priced =
            priced.into_iter().filter(|name| !Pass::all_named(name).into_iter().all(is_off));
        variants.extend(priced.map(Variant::Without));
        variants.extend((0..GROUPS.len()).filter(|_| self.cumulative).map(Variant::Through));
        variants.extend(self.c.then_some(Variant::C));
        variants.extend(self.vs.iter().cloned().map(Variant::Rival));
        variants
    }

    fn schedule(&self) -> Schedule {
        let mut schedule = Schedule::default();
        let is_fixed = self.runs.is_some() && self.precision.is_none();
        schedule.budget =
            self.budget.unwrap_or(if is_fixed { Duration::ZERO } else { schedule.budget });
        schedule.runs = if self.cost_only { 0 } else { self.runs.unwrap_or(schedule.runs) };
        schedule.precision = self.precision.unwrap_or(schedule.precision);
        (schedule.warmup, schedule.reference) = (self.warmup, OPTIMIZED);
        schedule.takes_cost = !self.no_cost;
        schedule
    }

    fn measure_all(&mut self, files: Vec<PathBuf>) -> Outcome<Results> {
        let (variants, mut samples) = (self.variants(), Vec::new());
        let (piped, mut progress) = (Input::standard(), Progress::new(files.len())?);
        for file in &files {
            progress.start(file);
            let program = progress.aside(|| source::read(file, &self.libraries.options()));
            if let (Ok(program), Some(json)) = (&program, &self.json) {
                json.check_sources(program.sources())?;
            }
            let measured = program
                .and_then(|program| self.measure(file, &program, &variants, &piped, &progress));
            samples.push(measured.unwrap_or_else(|failure| {
                progress.aside(|| failure.report());
                Vec::new()
            }));
        }
        Ok(Results { files, variants, samples })
    }

    fn measure(
        &mut self,
        file: &Path,
        program: &Program,
        variants: &[Variant],
        piped: &Input,
        progress: &Progress,
    ) -> Outcome<Vec<Option<Sample>>> {
        let mut options = measure::Options::default();
        (options.build, options.input) =
            (self.tuning.options(Level::O2), programs::input(file, piped));
        options.build.link = self.linking.options();
        options.command_line = vec![file.into()];
        let entrant = |variant: &Variant| {
            Some((variant.name(), variant.entrant(file, &options.build.passes)?))
        };
        let places: Vec<_> = variants.iter().map(entrant).collect();
        let entrants: Vec<_> = places.iter().flatten().cloned().collect();
        let (schedule, trace) = (self.schedule(), &mut self.trace);
        let follow = &mut |event: &measure::Event| progress.follow(file, event, trace);
        let samples = match program {
            Program::Core(program) => {
                measure::race(program, &entrants, &schedule, &options, follow)
            }
            Program::Ssa(program) => {
                measure::race_ssa(program, &entrants, &schedule, &options, follow)
            }
        };
        let samples =
            samples.map_err(|error| Failure::new(format!("{}: {error}", file.display())))?;
        for dispute in samples.iter().filter_map(|sample| sample.dispute.as_ref()) {
            let warning = Diagnostic::warning(format!("{}: {dispute}", file.display()));
            progress.aside(|| messages::report(&[warning], &Sources::default()));
        }
        let mut samples = samples.into_iter();
        Ok(places.iter().map(|place| place.as_ref().and_then(|_| samples.next())).collect())
    }
}
