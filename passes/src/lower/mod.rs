//! Core to SSA: the naive completion, with every check and coercion that a primitive could need.
//!
//! Three analyses of the tree come first: how variables are used, in what order a `Letrec` makes
//! its bindings, and how each lambda is represented. Each is linear but for sets of free variables.

mod closures;
mod emit;
mod foreign;
mod letrec;
mod primitives;
mod procedures;
mod usage;

use untag_ir::{core, ssa};

/// How calls of known lambdas are lowered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calls {
    ThroughClosures,
    /// Such lambdas become loops, or take their free variables as arguments, where they can.
    Direct,
}

pub(crate) fn lower_verified(program: &core::Program, calls: Calls) -> ssa::Program {
    let usage = usage::Usage::new(program);
    let order = letrec::Order::new(&usage);
    let closures = closures::Closures::new(program, &usage, &order, calls == Calls::Direct);
    emit::emit(program, &usage, &order, &closures)
}
