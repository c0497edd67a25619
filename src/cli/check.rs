//! `untag check`: what must fail, and what is not proven safe.

use super::messages::{self, Failure, Outcome};
use super::options::Libraries;
use std::path::PathBuf;
use untag::frontend;
use untag::ir::{Sources, Span};
use untag::passes::check::{self, Options};

/// What `check` and `types` read.
#[derive(clap::Args)]
pub struct Input {
    /// The Scheme program or library
    pub file: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
}

impl Input {
    pub fn options(&self) -> frontend::Options {
        let mut options = self.libraries.options();
        options.import_defined_libraries = true;
        options
    }
}

/// Find the calls that must fail, and the checks that are not proven safe
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn options() -> Options {
    let mut options = Options::default();
    options.handler_installers = vec!["guard".to_owned(), "with-exception-handler".to_owned()];
    options
}

pub fn place(span: Span, sources: &Sources) -> String {
    let (line, column) = sources[span.file].line_and_column(span.start);
    format!("{}:{line}:{column}", sources[span.file].name)
}

pub fn run(args: Args) -> Outcome {
    let program = super::compile::read(&args.input.file, &args.input.options())?;
    let report = check::check(&program, &options());
    messages::report(&report.errors, &program.sources);
    if report.errors.is_empty() { Ok(()) } else { Err(Failure::rejected()) }
}
