//! The steps of a build, each reported to the observer.

use super::{Attempt, Error, Event, Observer};
use crate::backend::{self, Object};
use crate::ir::{core, ssa};
use crate::{Executable, Options};
use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

/// A program in the form that its builds start from.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    Core(&'a core::Program),
    Ssa(&'a ssa::Program),
}

pub(super) fn optimize(
    name: &str,
    program: Start,
    options: &Options,
    observe: Observer,
) -> Result<ssa::Program, Error> {
    observe(&Event::Building(name));
    let show = &mut |stage: &crate::Stage| observe(&Event::Stage(stage));
    let optimized = match program {
        Start::Core(program) => crate::optimize(program, options, show),
        Start::Ssa(program) => crate::optimize_ssa(program, options, show),
    };
    let optimized = optimized.map_err(Error::Build)?;
    optimized.notes.iter().for_each(|note| observe(&Event::Note(note)));
    Ok(optimized.program)
}

pub(super) fn compile(
    program: &ssa::Program,
    options: &backend::Options,
    observe: Observer,
) -> Result<Object, Error> {
    let started = Instant::now();
    let object = backend::compile(program, options)?;
    observe(&Event::Phase("code generation", started.elapsed()));
    Ok(object)
}

pub(super) fn link(
    object: &Object,
    options: &Options,
    observe: Observer,
) -> Result<Executable, Error> {
    let started = Instant::now();
    let executable = Executable::link_with(object, &options.link)
        .map_err(|error| Error::System(error.to_string()))?;
    observe(&Event::Phase("link", started.elapsed()));
    observe(&Event::Built);
    Ok(executable)
}

/// Builds a C program with `compiler -O2`.
pub(super) fn compile_c(
    mut compiler: Command,
    source: &Path,
    what: &str,
) -> Result<Executable, Error> {
    let name = compiler.get_program().display().to_string();
    let compile = |out: &Path| {
        let source = std::path::absolute(source)?;
        let args = ["-O2", "-x", "c"].map(OsStr::new).into_iter().chain([source.as_os_str()]);
        let output =
            compiler.args(args).args(["-lm", "-o"]).arg(out).stdin(Stdio::null()).output()?;
        if output.status.success() {
            return Ok(());
        }
        Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim_end()))
    };
    Executable::made_by(compile).cannot(format_args!("compile {what} with `{name}`"))
}
