//! `untag bench`: time and peak memory with the passes, without them, and beside other systems.

mod race;
mod summary;

use super::measure::{Contestant, Input};
use super::messages::{self, Context, Failure, Outcome};
use super::options::{Libraries, Tuning};
use super::output::Destination;
use super::{compile, trace::Trace};
use indicatif::{ProgressBar, ProgressStyle};
use race::{Race, Results};
use std::path::{Path, PathBuf};
use untag::passes::{Level, PASSES};

const EXAMPLES: &str = "\
NAME.scm reads NAME.input if that exists, and otherwise what is piped to untag.

Examples:
  untag bench benches/ --json times.json
  untag bench fib.scm --ablate --runs 10
  untag bench benches/ --vs 'guile --r7rs {}'";

/// Measure time and peak memory with and without the type-based passes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Scheme programs, and folders whose .scm files are programs
    #[arg(value_name = "FILE|DIR", required = true)]
    paths: Vec<PathBuf>,
    /// Also write every measurement as JSON; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
    /// Also time -O2 with each of its passes switched off
    #[arg(long)]
    ablate: bool,
    /// Also time a shell command, with {} for the program's path; may be repeated
    #[arg(long, value_name = "CMD", value_parser = rival_command)]
    vs: Vec<String>,
    /// Timed runs of each build
    #[arg(long, value_name = "N", default_value = "5", value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Untimed runs of each build, before those
    #[arg(long, value_name = "N", default_value = "1")]
    warmup: u32,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    trace: Trace,
}

/// A column of the results.
#[derive(Clone, PartialEq)]
enum Variant {
    Baseline,
    Optimized,
    Without(&'static str),
    Rival(String),
}

impl Variant {
    fn name(&self) -> String {
        match self {
            Variant::Baseline => "-O1".to_owned(),
            Variant::Optimized => "-O2".to_owned(),
            Variant::Without(pass) => format!("-O2 without {pass}"),
            Variant::Rival(command) => format!("`{command}`"),
        }
    }
}

fn rival_command(command: &str) -> Result<String, &'static str> {
    command.contains("{}").then(|| command.to_owned()).ok_or("put {} where the program's path goes")
}

pub fn run(mut args: Args) -> Outcome {
    args.trace.hides_notes = true;
    let (files, variants) = (programs(&args.paths)?, variants(&args));
    if let Some(json) = &args.json {
        files.iter().try_for_each(|file| json.check(file).and(json.check(&input_of(file))))?;
    }
    let rounds = u64::from(args.warmup) + u64::from(args.runs);
    let steps = variants.len() as u64 * (1 + rounds);
    let style = ProgressStyle::with_template("{bar:24} {percent:>3}%  {elapsed}  {wide_msg}");
    let progress =
        ProgressBar::new(steps * files.len() as u64).with_style(style.cannot("show progress")?);
    let piped = Input::standard();
    let mut all = Vec::new();
    for (done, file) in (1..).zip(&files) {
        if progress.is_hidden() {
            messages::remark(&format!("[{done}/{}] {}\n", files.len(), file.display()));
        }
        match measure(file, &variants, &piped, &mut args, &progress) {
            Ok(results) => all.push(results),
            Err(failure) => {
                progress.suspend(|| failure.report());
                all.push(Results::failed(file));
            }
        }
        progress.set_position(steps * done);
    }
    progress.finish_and_clear();
    if !args.json.as_ref().is_some_and(Destination::is_standard_output) {
        messages::print(&summary::text(&variants, &all, args.runs))?;
    }
    args.json.iter().try_for_each(|json| json.write_json(summary::json(&variants, &all)))?;
    if all.iter().any(Results::has_failed) { Err(Failure::rejected()) } else { Ok(()) }
}

fn programs(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let reading = format!("read `{}`", path.display());
        if !path.metadata().cannot(&reading)?.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = path.read_dir().cannot(&reading)?.flatten().map(|entry| entry.path());
        let is_program =
            |file: &PathBuf| file.extension().is_some_and(|e| e == "scm") && file.is_file();
        let mut found: Vec<PathBuf> = entries.filter(is_program).collect();
        if found.is_empty() {
            return Err(Failure::usage(format!("`{}` holds no .scm files", path.display())));
        }
        found.sort();
        files.extend(found);
    }
    Ok(files)
}

fn input_of(file: &Path) -> PathBuf {
    file.with_extension("input")
}

fn variants(args: &Args) -> Vec<Variant> {
    let priced = PASSES
        .iter()
        .filter(|pass| args.ablate && pass.level == Level::O2)
        .filter(|pass| args.tuning.disable.iter().all(|name| name != pass.name));
    let mut variants = vec![Variant::Baseline, Variant::Optimized];
    variants.extend(priced.map(|pass| Variant::Without(pass.name)));
    variants.extend(args.vs.iter().cloned().map(Variant::Rival));
    variants
}

fn measure(
    file: &Path,
    variants: &[Variant],
    piped: &Input,
    args: &mut Args,
    progress: &ProgressBar,
) -> Outcome<Results> {
    let core = progress.suspend(|| compile::read(file, &args.libraries.options()))?;
    if let Some(Err(failure)) = args.json.as_ref().map(|json| json.check_sources(&core.sources)) {
        args.json = None;
        return Err(failure);
    }
    let mut contestants = Vec::new();
    for variant in variants {
        progress.set_message(format!("{}: building {}", file.display(), variant.name()));
        contestants.push(contestant(variant, file, &core, args)?);
        progress.inc(1);
    }
    let input =
        Some(input_of(file)).filter(|path| path.exists()).map_or(piped.clone(), Input::File);
    Race { file, variants, contestants, input, progress }.run(args.warmup, args.runs)
}

fn contestant(
    variant: &Variant,
    file: &Path,
    core: &untag::ir::core::Program,
    args: &mut Args,
) -> Outcome<Contestant> {
    let mut options = args.tuning.options(Level::O2);
    match variant {
        Variant::Baseline => options.passes.level = Level::O1,
        Variant::Optimized => {}
        Variant::Without(pass) => options.passes.disabled.push(pass.to_string()),
        Variant::Rival(command) => {
            return Ok(Contestant::shell(
                &variant.name(),
                &command.replace("{}", &shell_word(file)),
            ));
        }
    }
    let program = compile::optimize(core, &options, &mut args.trace)?;
    let executable = compile::link(&program, &options, &mut args.trace)?;
    Ok(Contestant::compiled(&variant.name(), executable, file, &[]))
}

fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text.into_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
