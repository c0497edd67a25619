//! From Core to an executable.

use crate::ir::{core, ssa};
use crate::{backend, passes};
use std::fmt;
use std::path::Path;
use std::time::{Duration, Instant};

/// How to build. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub passes: passes::Options,
    pub backend: backend::Options,
    /// Verifies the IR after every pass, as a paranoid build always does.
    pub verify: bool,
}

#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program or the options are malformed.
    Passes(passes::Error),
    Backend(backend::Error),
}

/// The program as lowering or a pass has just left it.
#[non_exhaustive]
pub struct Stage<'a> {
    pub name: &'a str,
    pub elapsed: Duration,
    pub program: &'a ssa::Program,
}

#[non_exhaustive]
pub struct Optimized {
    pub program: ssa::Program,
    /// The analyses that went past their budgets.
    pub notes: Vec<String>,
}

impl<'a> Stage<'a> {
    /// The name of the first stage. The others are named for their passes.
    pub const LOWER: &'static str = "lower";

    #[doc(hidden)]
    pub fn new(name: &'a str, elapsed: Duration, program: &'a ssa::Program) -> Self {
        Stage { name, elapsed, program }
    }

    /// # Panics
    /// If the stage has broken an invariant of SSA, which is a fault in its pass.
    #[doc(hidden)]
    pub fn verify(&self) {
        if let Err(error) = ssa::verify(self.program) {
            panic!("`{0}` left invalid IR (--dump-after {0} shows it): {error}", self.name);
        }
    }
}

/// Lowers a program and runs the passes that `options` select, showing `observe` each stage.
pub fn optimize(
    program: &core::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Stage),
) -> Result<Optimized, Error> {
    let mut started = Instant::now();
    let mut finish = |name: &str, program: &ssa::Program| {
        let stage = Stage::new(name, started.elapsed(), program);
        observe(&stage);
        if options.verify || options.backend.paranoid {
            stage.verify();
        }
        started = Instant::now();
    };
    let mut program = passes::lower(program, &options.passes).map_err(Error::Passes)?;
    finish(Stage::LOWER, &program);
    let notes =
        passes::optimize(&mut program, &options.passes, &mut finish).map_err(Error::Passes)?;
    Ok(Optimized { program, notes })
}

/// Compiles a program to the executable `out`.
pub fn build(program: &core::Program, options: &Options, out: &Path) -> Result<(), Error> {
    let optimized = optimize(program, options, &mut |_| {})?;
    let object = backend::compile(&optimized.program, &options.backend).map_err(Error::Backend)?;
    backend::link(&object, out).map_err(Error::Backend)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Passes(error) => error.fmt(f),
            Error::Backend(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
