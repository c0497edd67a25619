//! `untag opt`: IR text in, IR text out.

use super::messages::{self, Context, Failure, Outcome};
use super::options::passes_and_groups;
use super::output::Destination;
use super::trace::Trace;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};
use untag::Stage;
use untag::ir::{Diagnostic, Id, SourceFile, Sources, ssa};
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
    let mut program = args.trace.time("parse", || read(&args.file))?;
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

fn read(path: &Path) -> Outcome<ssa::Program> {
    let (name, text) = match path.to_string_lossy() {
        name if name == "-" => ("<stdin>".into(), io::read_to_string(io::stdin())),
        name => (name, fs::read_to_string(path)),
    };
    let text = text.cannot(format_args!("read `{name}`"))?;
    ssa::text::parse(&name, &text).and_then(verified).map_err(|diagnostic| {
        let mut sources = Sources::default();
        sources.alloc(SourceFile::new(name, &text, false));
        messages::report(&[diagnostic], &sources);
        Failure::rejected()
    })
}

fn verified(program: ssa::Program) -> Result<ssa::Program, Diagnostic> {
    let Err(error) = ssa::verify(&program) else { return Ok(program) };
    let span = error.site.map(|site| program.sites[site].span);
    Err(match span.filter(|span| span.file.index() == 0) {
        Some(span) => Diagnostic::error(error.message).at(span, ""),
        None => Diagnostic::error(error.to_string()),
    })
}
