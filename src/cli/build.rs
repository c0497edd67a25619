//! `untag build`.

use super::compile::Compilation;
use super::messages::{Context, Outcome};
use super::output::Destination;
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  untag build hello.scm                 Writes ./hello
  untag build -I lib main.scm -o app
  untag build hello.scm --static        Needs no shared library
  untag build hello.scm --emit ssa      Prints the optimised IR";

/// Compile a program to a native executable
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    compilation: Compilation,
    /// The output [default: FILE's name without its extension; with --emit, standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<Destination>,
}

pub fn run(Args { mut compilation, output }: Args) -> Outcome {
    let destination = output.unwrap_or_else(|| match compilation.file.file_stem() {
        Some(stem) if stem == "-" && compilation.emit.is_none() => OsString::from("a.out").into(),
        Some(stem) if compilation.emit.is_none() => stem.to_owned().into(),
        _ => Destination::standard_output(),
    });
    let Some(executable) = compilation.run(&destination)? else { return Ok(()) };
    destination
        .write_executable(&std::fs::read(executable.path()).cannot("read the linked program")?)
}
