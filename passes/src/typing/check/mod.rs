//! Tells what must fail in a program, and what is not proven safe.

pub(crate) mod must;
pub(crate) mod probes;
pub(crate) mod proof;
mod warnings;

use crate::support::error::Error;
use crate::typing::common::outline::Outline;
use untag_ir::core::{self, Program};
use untag_ir::{Diagnostic, Span};

/// What the checker must know of the language. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The operations that call a procedure with an exception handler installed. What fails
    /// during such a call is no error if the handler catches it on purpose.
    pub handler_installers: Vec<String>,
    /// The operations that raise or exit. A handler that ends with one catches nothing.
    pub fatal_operations: Vec<String>,
}

/// What [`check`] finds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Calls that fail whenever they are reached in some calling context.
    pub errors: Vec<Diagnostic>,
    /// The other checks that are not proven, the most suspicious first.
    pub warnings: Vec<WarningGroup>,
    /// How many type checks the user's code has.
    pub checks: usize,
    /// How many of those cannot fail.
    pub proven: usize,
}

/// How suspicious a warning is, most first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rank {
    /// No value that was found to arrive passes the check, though it may never be reached.
    Likely,
    /// A value of some particular wrong kind may arrive.
    Possible,
    /// Too little is known.
    Unknown,
}

/// Warnings that one value, or one sort of doubt, accounts for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WarningGroup {
    /// How suspicious they are.
    pub rank: Rank,
    /// What may arrive, in words.
    pub cause: String,
    /// Where the user's code makes the value.
    pub origin: Option<Span>,
    /// In the order of the source.
    pub warnings: Vec<Diagnostic>,
}

/// Checks the user's code.
pub fn check(program: &Program, options: &Options) -> Result<Report, Error> {
    core::verify(program).map_err(Error::MalformedCore)?;
    let outline = Outline::new(program);
    let mut analysis = must::Analysis::new(&outline, options);
    let warnings::Findings { groups, checks, proven } = warnings::find(&outline, &mut analysis);
    Ok(Report { errors: analysis.errors, warnings: groups, checks, proven })
}
