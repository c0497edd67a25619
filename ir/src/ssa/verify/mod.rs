//! Holds a program to the invariants of [`ssa`](super), in near-linear time.
//!
//! Callers owe nothing: any id may be malformed. Unreachable blocks and unused values are ignored.

mod body;
mod tables;

use super::{BlockId, FuncId, Program, SiteId};
use crate::Rep;
use std::fmt;

/// The first broken invariant that [`verify`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyError {
    /// What is wrong.
    pub message: String,
    /// The function at fault, and its name.
    pub function: Option<(FuncId, String)>,
    /// The block at fault.
    pub block: Option<BlockId>,
    /// The site of the instruction or terminator at fault.
    pub site: Option<SiteId>,
}

/// Gives the first invariant that a program breaks.
pub fn verify(program: &Program) -> Result<(), VerifyError> {
    tables::verify(program).map_err(VerifyError::new)?;
    program.live_functions().try_for_each(|(id, function)| {
        body::verify(program, function).map_err(|error| VerifyError {
            function: Some((id, program.names[function.name].to_owned())),
            ..error
        })
    })
}

impl VerifyError {
    fn new(message: String) -> VerifyError {
        VerifyError { message, function: None, block: None, site: None }
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.function, self.block) {
            (Some((id, name)), Some(block)) => write!(f, "in `{name}` ({id}), {block}: ")?,
            (Some((id, name)), None) => write!(f, "in `{name}` ({id}): ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for VerifyError {}

fn same_reps(what: &str, expected: &[Rep], found: &[Rep]) -> Result<(), String> {
    if expected == found {
        return Ok(());
    }
    let list = |reps: &[Rep]| reps.iter().map(|rep| rep.name()).collect::<Vec<_>>().join(", ");
    Err(format!("{what} must be ({}), not ({})", list(expected), list(found)))
}
