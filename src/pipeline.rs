//! From Core to an executable.

#[cfg(feature = "backend")]
use crate::backend;
use crate::ir::{core, ssa};
use crate::passes;
use std::fmt;
use std::time::{Duration, Instant};

/// How to build. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which passes run.
    pub passes: passes::Options,
    /// How code is generated.
    #[cfg(feature = "backend")]
    pub backend: backend::Options,
    /// What defines the program's foreign functions.
    #[cfg(feature = "backend")]
    pub link: backend::LinkOptions,
    /// Verifies the IR after every pass, as a paranoid build always does.
    pub verify: bool,
}

/// Why no program was built.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program or the options are malformed.
    Passes(passes::Error),
    /// Code generation or linking failed.
    #[cfg(feature = "backend")]
    Backend(backend::Error),
}

/// The program as lowering or a pass has just left it.
#[non_exhaustive]
pub struct Stage<'a> {
    /// [`Stage::LOWER`], or the name of the pass.
    pub name: &'a str,
    /// How long it took.
    pub elapsed: Duration,
    /// Its result.
    pub program: &'a ssa::Program,
}

/// What the passes leave.
#[non_exhaustive]
pub struct Optimized {
    /// Ready for the backend.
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
    run_passes(|| passes::lower(program, &options.passes), options, observe)
}

/// As [`optimize`], for a program that is lowered already.
pub fn optimize_ssa(
    program: &ssa::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Stage),
) -> Result<Optimized, Error> {
    let verified = || ssa::verify(program).map(|()| program.clone());
    run_passes(|| verified().map_err(passes::Error::MalformedSsa), options, observe)
}

fn run_passes(
    lower: impl FnOnce() -> Result<ssa::Program, passes::Error>,
    options: &Options,
    observe: &mut dyn FnMut(&Stage),
) -> Result<Optimized, Error> {
    let verifies = options.verify;
    #[cfg(feature = "backend")]
    let verifies = verifies || options.backend.paranoid;
    let mut started = Instant::now();
    let mut finish = |name: &str, program: &ssa::Program| {
        let stage = Stage::new(name, started.elapsed(), program);
        observe(&stage);
        if verifies {
            stage.verify();
        }
        started = Instant::now();
    };
    let mut program = lower().map_err(Error::Passes)?;
    finish(Stage::LOWER, &program);
    let notes =
        passes::optimize(&mut program, &options.passes, &mut finish).map_err(Error::Passes)?;
    Ok(Optimized { program, notes })
}

/// Compiles a program to the executable `out`.
#[cfg(feature = "backend")]
pub fn build(
    program: &core::Program,
    options: &Options,
    out: &std::path::Path,
) -> Result<(), Error> {
    let optimized = optimize(program, options, &mut |_| {})?;
    let object = backend::compile(&optimized.program, &options.backend).map_err(Error::Backend)?;
    backend::link_with(&object, &options.link, out).map_err(Error::Backend)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Passes(error) => error.fmt(f),
            #[cfg(feature = "backend")]
            Error::Backend(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
