//! `untag opt`: IR text in, IR text out.

use super::messages::{Failure, Outcome};
use super::options::passes_and_groups;
use super::output::Destination;
use super::trace::Trace;
use std::path::PathBuf;
use std::time::Instant;
use untag::Stage;
use untag::ir::ssa;
use untag::passes::Pass;

const EXAMPLES: &str = "\
Example:
  untag build fib.scm -O0 --emit ssa | untag opt - --passes simplify --brief";

/// Run chosen passes on the IR's text form, verifying before and after each
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The IR, or `-` for standard input
    file: PathBuf,
    /// The passes or groups, in order; with none, the IR is only verified and printed
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = passes_and_groups(|_| true))]
    passes: Vec<String>,
    /// Leave out sites, and write constants where they are used
    #[arg(long)]
    brief: bool,
    /// The output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: Destination,
    #[command(flatten)]
    trace: Trace,
}

pub fn run(mut args: Args) -> Outcome {
    args.output.check(&args.file)?;
    let mut program = args.trace.time("parse", || super::source::read_ssa(&args.file))?;
    for pass in args.passes.iter().flat_map(|name| Pass::all_named(name)) {
        let started = Instant::now();
        pass.run(&mut program).map_err(Failure::new)?.iter().for_each(|note| args.trace.note(note));
        let stage = Stage::new(pass.name, started.elapsed(), &program);
        args.trace.observe(&stage);
        stage.verify();
    }
    args.trace.finish();
    args.output.write(&if args.brief { ssa::text::print_brief } else { ssa::text::print }(&program))
}
