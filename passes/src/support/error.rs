//! What the public entry points refuse. Each verifies its input, so the passes need not.

use std::fmt;
use untag_ir::Diagnostic;
use untag_ir::ssa::VerifyError;

/// Why a program was not lowered, optimised or analysed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input breaks an invariant of Core.
    MalformedCore(Diagnostic),
    /// The input breaks an invariant of SSA.
    MalformedSsa(VerifyError),
    /// The custom pass of this name broke an invariant of SSA.
    BrokenBy(String, VerifyError),
    /// The pass, function or value so described does not exist.
    NotFound(String),
    /// The custom pass of this name gave up, for this reason.
    RefusedBy(String, Diagnostic),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::MalformedCore(fault) => write!(f, "malformed Core: {}", fault.message),
            Error::MalformedSsa(fault) => write!(f, "malformed SSA: {fault}"),
            Error::BrokenBy(pass, fault) => write!(f, "`{pass}` left malformed SSA: {fault}"),
            Error::RefusedBy(pass, why) => write!(f, "`{pass}` failed: {}", why.message),
            Error::NotFound(what) => write!(f, "there is no {what}"),
        }
    }
}

impl std::error::Error for Error {}
