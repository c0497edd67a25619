//! The command line. Each subcommand is a module with its `Args` and its `run`.

mod bench;
mod build;
mod check;
mod compile;
mod counting;
mod linking;
mod messages;
mod opt;
mod options;
mod output;
mod programs;
mod progress;
mod report;
mod run;
mod script;
mod source;
mod stats;
mod table;
mod trace;
mod types;

use clap::{ColorChoice, CommandFactory, Parser, Subcommand};
use messages::Outcome;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  untag hello.scm one two           Compile and run, as a #! line does
  untag run hello.scm -- one two    The same
  untag build hello.scm -o hello    Make an executable
  untag stats sort.scm < input      Count the checks and tags that were removed
  untag report sort.scm < input     Show them on the source, as HTML
  untag bench benches/ --ablate     Time programs, and price each pass

Exit status: 0; 1 for a rejected program; 2 for usage; 70 for an uncaught run-time error.";

/// A whole-program Scheme compiler that removes run-time tags and checks, safely
#[derive(Parser)]
#[command(name = "untag", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Build(build::Args),
    Stats(stats::Args),
    Report(report::Args),
    Bench(bench::Args),
    Check(check::Args),
    Types(types::Args),
    Opt(opt::Args),
    /// Print a script that completes untag's commands in a shell
    #[command(after_help = "Example:\n  source <(untag completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    let cli = Cli::parse_from(script::spelled_out(std::env::args_os().collect(), Cli::command));
    match cli.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    let outcome = match cli.command {
        Command::Run(args) => run::run(args),
        Command::Build(args) => build::run(args),
        Command::Stats(args) => stats::run(args),
        Command::Report(args) => report::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Check(args) => check::run(args),
        Command::Types(args) => types::run(args),
        Command::Opt(args) => opt::run(args),
        Command::Completions { shell } => completions(shell),
    };
    outcome.map_or_else(|failure| ExitCode::from(failure.report()), |()| ExitCode::SUCCESS)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "untag", &mut script);
    messages::print_bytes(&script)
}
