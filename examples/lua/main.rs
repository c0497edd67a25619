//! A compiler for a subset of Lua, which uses only untag's public interface. See the README beside it.

mod lexer;
mod parser;
mod syntax;
#[cfg(test)]
mod tests;
mod translate;

use std::error::Error;
use std::process::ExitCode;
use untag::ir::{SourceFile, Sources, core};
use untag::measure::{self, Comparison};

const USAGE: &str = "usage: lua FILE -o OUT | lua FILE --core | lua FILE --stats [ARGUMENT...]";

fn read(name: &str, source: &str) -> Result<core::Program, String> {
    translate::translate(name, source).map_err(|diagnostic| {
        let mut sources = Sources::default();
        sources.alloc(SourceFile::new(name, source, false));
        untag::render(&diagnostic, &sources)
    })
}

/// Counts a run at `-O1` and one at `-O2`.
fn count(program: &core::Program, args: &[&str]) -> Result<Comparison, measure::Error> {
    let mut options = measure::Options::default();
    options.command_line = ["lua"].iter().chain(args).map(Into::into).collect();
    measure::compare(program, &options, &mut |_| {})
}

/// The shares that `-O2` removes: of type checks, and of those with the translator's own type tests.
fn removed(Comparison { baseline, optimized, .. }: &Comparison) -> [f64; 2] {
    let [before, after] =
        [baseline, optimized].map(|it| [it.totals.checks, it.totals.checks + it.totals.tests]);
    [0, 1].map(|index| 1.0 - after[index] as f64 / before[index].max(1) as f64)
}

fn run(args: &[&str]) -> Result<(), Box<dyn Error>> {
    let [file, command @ ..] = args else { return Err(USAGE.into()) };
    let source =
        std::fs::read_to_string(file).map_err(|error| format!("cannot read {file}: {error}"))?;
    let program = read(file, &source)?;
    match command {
        ["-o", out] => untag::build(&program, &Default::default(), out.as_ref())?,
        ["--core"] => print!("{}", core::text::print(&program)),
        ["--stats", args @ ..] => {
            let [checks, all] = removed(&count(&program, args)?).map(|share| 100.0 * share);
            println!("{checks:.1}% of checks removed, {all:.1}% with tests");
        }
        _ => return Err(USAGE.into()),
    }
    Ok(())
}

fn main() -> ExitCode {
    let args: Vec<String> =
        std::env::args_os().skip(1).map(|arg| arg.to_string_lossy().into()).collect();
    let outcome = run(&Vec::from_iter(args.iter().map(String::as_str)));
    outcome.map_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
