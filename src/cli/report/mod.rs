//! `untag report`: one HTML page that shows, on the source, what the passes did.

mod findings;
mod history;
mod page;
mod source;
mod types;

use super::counting::Counting;
use super::messages::{Failure, Outcome};
use super::output::Destination;
use history::History;

const EXAMPLES: &str = "\
The program runs at -O1 and at -O2 with the same standard input; a terminal counts as empty.

Examples:
  untag report sort.scm                 Writes ./sort.html
  echo 30 | untag report fib.scm -o page.html";

/// Write an HTML page that marks each check and allocation with what the passes did to it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The page [default: FILE's name with the extension .html]
    #[arg(short, long, value_name = "OUT")]
    output: Option<Destination>,
    #[command(flatten)]
    counting: Counting,
}

pub fn run(Args { output, mut counting }: Args) -> Outcome {
    let destination = output.unwrap_or_else(|| {
        let mut name = counting.file.file_stem().unwrap_or_default().to_owned();
        name.push(".html");
        name.into()
    });
    destination.check(&counting.file)?;
    let core = counting.read()?;
    destination.check_sources(&core.sources)?;
    let mut history = History::default();
    let [baseline, optimized] = counting.compare(&core, &mut |stage| history.observe(stage))?;
    if !destination.is_standard_output() {
        optimized.print_output()?;
    }
    let page = page::Page {
        title: &counting.file.to_string_lossy(),
        sources: &core.sources,
        findings: &findings::gather(&core, history, &baseline, &optimized).map_err(Failure::new)?,
        types: &types::infer(&core).map_err(Failure::new)?,
        baseline: &baseline,
        optimized: &optimized,
    };
    destination.write(&page.to_string())?;
    optimized.outcome()
}
