//! `untag stats`: runs a program counted at `-O1` and at `-O2`, and says what the difference is.

mod profile;
mod summary;

pub use profile::{Profile, users_site};
pub use summary::ROWS;

use super::counting::Counting;
use super::messages::{self, Outcome};
use super::output::Destination;

const EXAMPLES: &str = "\
Both runs get the same standard input; a terminal counts as empty.

Examples:
  untag stats fib.scm
  echo 30 | untag stats fib.scm --top 20 --json counts.json";

/// Count the checks, tags and bytes that the type-based passes remove from a run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Also write the counts as JSON; with `-`, print nothing else
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
    /// How many lines to list for the remaining checks, and for allocation
    #[arg(long, value_name = "N", default_value = "5")]
    top: usize,
    #[command(flatten)]
    counting: Counting,
}

pub fn run(Args { json, top, mut counting }: Args) -> Outcome {
    let core = counting.read()?;
    json.iter().try_for_each(|json| json.check_sources(&core.sources))?;
    let [baseline, optimized] = counting.compare(&core, &mut |_| {})?;
    let profiles = [&Profile::new(&baseline), &Profile::new(&optimized)];
    if !json.as_ref().is_some_and(Destination::is_standard_output) {
        optimized.print_output()?;
        messages::print(match optimized.run.stdout.last() {
            None => "",
            Some(b'\n') => "\n",
            Some(_) => "\n\n",
        })?;
        messages::print(&summary::text(profiles, top))?;
    }
    json.iter().try_for_each(|json| json.write_json(summary::json(&counting.file, profiles)))?;
    optimized.outcome()
}
