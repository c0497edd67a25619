//! `untag run`. The program replaces this process, so its streams, signals and status are its own.

use super::compile::Compilation;
use super::messages::{Failure, Outcome};
use super::options::size;
use super::output::Destination;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

const EXAMPLES: &str = "\
Examples:
  untag run hello.scm
  untag run -O0 --heap-limit 512M sort.scm -- --reverse words.txt";

/// Compile a program and run it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    compilation: Compilation,
    /// The most heap that the program may use, such as 512M
    #[arg(long, value_name = "SIZE", value_parser = size)]
    heap_limit: Option<u64>,
    /// The most stack that the program may use, such as 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    stack_limit: Option<u64>,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

pub fn run(mut args: Args) -> Outcome {
    let Some(executable) = args.compilation.run(&Destination::standard_output())? else {
        return Ok(());
    };
    let limits = [("UNTAG_HEAP_LIMIT", args.heap_limit), ("UNTAG_STACK_LIMIT", args.stack_limit)];
    let error = Command::new(executable.path())
        .arg0(&args.compilation.file)
        .args(&args.args)
        .envs(limits.into_iter().filter_map(|(name, bytes)| Some((name, bytes?.to_string()))))
        .exec();
    Err(Failure::new(format!("cannot start the compiled program: {error}"))
        .with_help("`run` needs /proc, and a TMPDIR from which programs may be run"))
}
