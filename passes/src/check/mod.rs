//! Tells what must fail in a program, and what is not proven safe.

pub(crate) mod must;

use crate::systems::outline::Outline;
use untag_ir::Diagnostic;
use untag_ir::core::Program;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The operations that call a procedure with an exception handler installed. What fails
    /// during such a call is caught on purpose, and is no error.
    pub handler_installers: Vec<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Calls that fail whenever they are reached in some calling context.
    pub errors: Vec<Diagnostic>,
}

/// Checks the user's code. The program must keep the invariants of Core.
pub fn check(program: &Program, options: &Options) -> Report {
    let outline = Outline::new(program);
    Report { errors: must::Analysis::new(&outline, options).errors }
}
