//! The steps from a source file to an executable, with their diagnostics reported.

use super::messages::{self, Context, Failure, Outcome};
use super::options::{self, Libraries, Tuning};
use super::output::Destination;
use super::trace::Trace;
use std::io::Read;
use std::path::{Path, PathBuf};
use untag::ir::{core, ssa};
use untag::passes::Level;
use untag::{Executable, Options, backend, frontend};

/// Runs the front end on a file, or on standard input for `-`.
pub fn expand(path: &Path, options: &frontend::Options) -> Outcome<frontend::Output> {
    if path != Path::new("-") {
        return Ok(frontend::read_program(path, options));
    }
    // The front end refuses a source of this size, so endless input ends too.
    const TOO_LARGE: u64 = 257 << 20;
    let mut source = Vec::new();
    std::io::stdin().take(TOO_LARGE).read_to_end(&mut source).cannot("read standard input")?;
    Ok(frontend::read_source("<stdin>", &source, options))
}

pub fn read(path: &Path, options: &frontend::Options) -> Outcome<core::Program> {
    let output = expand(path, options)?;
    messages::report(&output.diagnostics, &output.sources);
    output.program.ok_or_else(Failure::rejected)
}

fn optimize(
    program: &core::Program,
    options: &Options,
    trace: &mut Trace,
) -> Outcome<ssa::Program> {
    let optimized = untag::optimize(program, options, &mut |stage| trace.observe(stage))
        .map_err(Failure::new)?;
    optimized.notes.iter().for_each(|note| trace.note(note));
    Ok(optimized.program)
}

fn link(program: &ssa::Program, options: &Options, trace: &mut Trace) -> Outcome<Executable> {
    let object = trace.time("code generation", || backend::compile(program, &options.backend));
    let object = object.map_err(Failure::new)?;
    let executable = trace.time("link", || Executable::link(&object));
    trace.finish();
    executable.map_err(Failure::new)
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Emit {
    /// The expanded program
    Core,
    /// The IR after the last pass, which `untag opt` reads
    Ssa,
    /// Cranelift's IR
    Clif,
    /// Assembly
    Asm,
}

/// What `run` and `build` share.
#[derive(clap::Args)]
pub struct Compilation {
    /// The Scheme program, or - for standard input
    pub file: PathBuf,
    /// How much to optimise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = options::level())]
    #[arg(overrides_with = "level")]
    level: Level,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    /// Write the value of each top-level expression, as a REPL would
    #[arg(long)]
    print: bool,
    /// Stop at a stage, and write it as text
    #[arg(long, value_name = "STAGE")]
    pub emit: Option<Emit>,
    #[command(flatten)]
    trace: Trace,
}

impl Compilation {
    /// Gives the executable, unless `--emit` asks for text, which goes to `destination`.
    pub fn run(&mut self, destination: &Destination) -> Outcome<Option<Executable>> {
        destination.check(&self.file)?;
        let mut reading = self.libraries.options();
        reading.print_values = self.print;
        let core = self.trace.time("front end", || read(&self.file, &reading))?;
        destination.check_sources(&core.sources)?;
        let options = self.tuning.options(self.level);
        let mut optimized = || optimize(&core, &options, &mut self.trace);
        let text = match self.emit {
            None => return link(&optimized()?, &options, &mut self.trace).map(Some),
            Some(Emit::Core) => Ok(core::text::print_brief(&core)),
            Some(Emit::Ssa) => Ok(ssa::text::print(&optimized()?)),
            Some(Emit::Clif) => backend::emit_clif(&optimized()?, &options.backend),
            Some(Emit::Asm) => backend::emit_asm(&optimized()?, &options.backend),
        };
        self.trace.finish();
        destination.write(&text.map_err(Failure::new)?).map(|()| None)
    }
}
