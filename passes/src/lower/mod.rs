//! Core to SSA: the naive completion, with every check and coercion that a primitive could need.
//!
//! Three analyses of the tree come first: how variables are used, in what order a `Letrec` makes
//! its bindings, and how each lambda is represented. Each is linear but for sets of free variables.

mod closures;
mod emit;
mod letrec;
mod primitives;
mod procedures;
mod usage;

use crate::{Error, Level, Options};
use untag_ir::{core, ssa};

/// Lowers a Core program. Above `-O0`, calls of known lambdas are direct, and those
/// lambdas become loops or take their free variables as arguments where they can.
pub fn lower(program: &core::Program, options: &Options) -> Result<ssa::Program, Error> {
    core::verify(program).map_err(Error::MalformedCore)?;
    Ok(lower_verified(program, options))
}

pub(crate) fn lower_verified(program: &core::Program, options: &Options) -> ssa::Program {
    let usage = usage::Usage::new(program);
    let order = letrec::Order::new(&usage);
    let closures = closures::Closures::new(program, &usage, &order, options.level > Level::O0);
    emit::emit(program, &usage, &order, &closures)
}
