//! Passes from outside this crate.

use crate::memory::unplace;
use crate::support::error::Error;
use std::fmt;
use std::sync::Arc;
use untag_ir::Diagnostic;
use untag_ir::ssa::{self, Program};

type Run = dyn Fn(&mut Program) -> Result<(), Diagnostic> + Send + Sync;

/// A pass of one's own, for [`Options::custom`](crate::Options::custom).
///
/// ```
/// use untag_passes::{CustomPass, Error, Options, lower, optimize};
///
/// let mut options = Options::default();
/// options.custom.push(CustomPass::new("vandal", "inline", |program| {
///     program.functions[program.main].returns.clear();
/// }));
/// let mut program = lower(&untag_ir::core::Builder::new("empty", "").finish().unwrap(), &options)?;
/// let outcome = optimize(&mut program, &options, &mut |_, _| {});
/// assert!(matches!(outcome, Err(Error::BrokenBy(pass, _)) if pass == "vandal"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct CustomPass {
    pub(crate) name: String,
    pub(crate) before: String,
    run: Arc<Run>,
}

impl CustomPass {
    /// The place after every other pass. The program is what the backend gets: objects are in frames
    /// and regions, so a pass there must not make a pointer live for longer.
    pub const END: &str = "end";

    /// It runs once at every level, where the pipeline first comes to the pass or group named
    /// `before`, whether or not that one runs, or at [the end](Self::END).
    pub fn new(
        name: &str,
        before: &str,
        run: impl Fn(&mut Program) + Send + Sync + 'static,
    ) -> CustomPass {
        CustomPass::fallible(name, before, move |program| {
            run(program);
            Ok(())
        })
    }

    /// As [`Self::new`], for a pass whose error ends the build with [`Error::RefusedBy`].
    pub fn fallible(
        name: &str,
        before: &str,
        run: impl Fn(&mut Program) -> Result<(), Diagnostic> + Send + Sync + 'static,
    ) -> CustomPass {
        CustomPass { name: name.to_owned(), before: before.to_owned(), run: Arc::new(run) }
    }

    pub(crate) fn run(&self, program: &mut Program) -> Result<(), Error> {
        if self.before != CustomPass::END {
            unplace::remove_frames(program);
        }
        (self.run)(program).map_err(|why| Error::RefusedBy(self.name.clone(), why))?;
        ssa::verify(program).map_err(|fault| Error::BrokenBy(self.name.clone(), fault))
    }
}

impl fmt::Debug for CustomPass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CustomPass({} before {})", self.name, self.before)
    }
}
