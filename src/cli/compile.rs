//! The steps from a source file to an executable, with their diagnostics reported.

use super::linking::Linking;
use super::messages::{Failure, Outcome};
use super::options::{self, Libraries, Tuning};
use super::output::Destination;
use super::source::{self, Program};
use super::trace::Trace;
use std::path::PathBuf;
use untag::ir::{core, ssa};
use untag::passes::Level;
use untag::{Executable, Options, backend};

fn optimize(program: &Program, options: &Options, trace: &mut Trace) -> Outcome<ssa::Program> {
    let observe = &mut |stage: &untag::Stage| trace.observe(stage);
    let optimized = match program {
        Program::Core(program) => untag::optimize(program, options, observe),
        Program::Ssa(program) => untag::optimize_ssa(program, options, observe),
    };
    let optimized = optimized.map_err(Failure::new)?;
    optimized.notes.iter().for_each(|note| trace.note(note));
    Ok(optimized.program)
}

fn link(program: &ssa::Program, options: &Options, trace: &mut Trace) -> Outcome<Executable> {
    let object = trace.time("code generation", || backend::compile(program, &options.backend));
    let object = object.map_err(Failure::new)?;
    let executable = trace.time("link", || Executable::link_with(&object, &options.link));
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
    /// The program: Scheme, NAME.core or NAME.ssa, or - for Scheme on standard input
    pub file: PathBuf,
    /// How much to optimise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = options::level())]
    #[arg(overrides_with = "level")]
    level: Level,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    linking: Linking,
    /// Link statically, so that the executable needs no shared library
    #[arg(long = "static")]
    is_static: bool,
    /// Add source lines and inlined calls, for gdb and perf
    #[arg(short = 'g')]
    debug_info: bool,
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
        let program = self.trace.time("front end", || source::read(&self.file, &reading))?;
        destination.check_sources(program.sources())?;
        let mut options = self.tuning.options(self.level);
        options.link = self.linking.options();
        (options.link.is_static, options.backend.debug_info) = (self.is_static, self.debug_info);
        options.link.files.iter().try_for_each(|file| destination.check(file))?;
        let mut optimized = || optimize(&program, &options, &mut self.trace);
        let text = match self.emit {
            None => return link(&optimized()?, &options, &mut self.trace).map(Some),
            Some(Emit::Core) => match &program {
                Program::Core(program) => Ok(core::text::print_brief(program)),
                Program::Ssa(_) => return Err(source::needs_core(&self.file)),
            },
            Some(Emit::Ssa) => Ok(ssa::text::print(&optimized()?)),
            Some(Emit::Clif) => backend::emit_clif(&optimized()?, &options.backend),
            Some(Emit::Asm) => backend::emit_asm(&optimized()?, &options.backend),
        };
        self.trace.finish();
        destination.write(&text.map_err(Failure::new)?).map(|()| None)
    }
}
