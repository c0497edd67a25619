//! `untag report`: one HTML page that shows, on the source, what the passes did.

mod page;
mod source;

use super::counting::{self, Counting};
use super::messages::{self, Failure, Outcome};
use super::output::Destination;
use std::path::PathBuf;
use untag::measure::{self, Input};

const EXAMPLES: &str = "\
The program runs at -O1 and at -O2 with the same standard input; a terminal counts as empty.

Examples:
  untag report sort.scm                 Writes ./sort.html
  echo 30 | untag report fib.scm -o page.html";

/// Write an HTML page that marks each check and allocation with what the passes did to it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The Scheme program, or NAME.core
    file: PathBuf,
    /// The page [default: FILE's name with the extension .html]
    #[arg(short, long, value_name = "OUT")]
    output: Option<Destination>,
    #[command(flatten)]
    counting: Counting,
}

pub fn run(Args { file, output, mut counting }: Args) -> Outcome {
    let destination = output.unwrap_or_else(|| {
        let mut name = file.file_stem().unwrap_or_default().to_owned();
        name.push(".html");
        name.into()
    });
    destination.check(&file)?;
    let core = counting.read_core(&file)?;
    destination.check_sources(&core.sources)?;
    let options = counting.options(&file, Input::standard());
    let (comparison, findings) =
        measure::explain(&core, &options, &mut |event| counting.trace.follow(event))
            .map_err(counting::failure)?;
    let output = &comparison.optimized.output;
    counting::pass_on_errors(output);
    if !destination.is_standard_output() {
        messages::print_bytes(&output.stdout)?;
    }
    let page = page::Page {
        title: &file.to_string_lossy(),
        sources: &core.sources,
        findings: &findings,
        types: &measure::types(&core, &super::check::options()).map_err(Failure::new)?,
        layouts: &measure::layouts(&core, &options.build.passes).map_err(Failure::new)?,
        comparison: &comparison,
    };
    destination.write(&page.to_string())?;
    counting::outcome(output)
}
