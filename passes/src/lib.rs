//! The analyses and transformations of untag.
//!
//! [`lower`] turns Core into SSA. [`optimize`] runs the pipeline on it, with any [`CustomPass`], and
//! [`Pass::run`] runs one pass. [`query`] asks the analyses about SSA; [`check`] and [`systems`]
//! report on Core. Each verifies its input first, and returns an [`Error`] if that is malformed.
//!
//! ```
//! use untag_ir::{Prim, core::Builder, ssa::Op};
//! use untag_passes::{Level, Options, Pass, lower};
//!
//! let b = Builder::new("a.txt", "");
//! b.run(b.prim(Prim::Car, [b.prim(Prim::Cons, [b.integer(1), b.integer(2)])]));
//! let mut program = lower(&b.finish().unwrap(), &Options::new(Level::O0))?;
//! for name in ["safety", "simplify"] {
//!     Pass::named(name).unwrap().run(&mut program)?;
//! }
//! assert!(program.functions[program.main].insts().all(|inst| !matches!(inst.op, Op::Check(_))));
//! # Ok::<(), untag_passes::Error>(())
//! ```

#![deny(missing_docs)]

// A layer imports only from those that come before it.
mod support;

mod analysis;

mod lower;

mod basic;
mod calls;
mod checks;
mod loops;
mod memory;
mod tags;

mod driver;

mod typing;

pub use driver::custom::CustomPass;
pub use driver::groups::{GROUPS, Group};
pub use driver::instrument::{Category, Counter, instrument};
pub use driver::pipeline::{PASSES, Pass, RETIRED};
pub use driver::query;
pub use driver::run::{Level, Options, lower, optimize};
pub use support::error::Error;
pub use typing::{check, systems};

/// Tools for a [`CustomPass`] to change functions with. They expect a program that verifies.
///
/// ```
/// use untag_ir::{Prim, Rep, ssa::{self, Op}};
/// use untag_passes::edit::{for_each_function, rewrite_insts};
///
/// let source = "untag-ssa 1\nfunction main() -> float {\n x = flnegate 2.0\n return x\n}";
/// let mut program = ssa::text::parse("a.ssa", source).unwrap();
/// for_each_function(&mut program, |program, _, function| {
///     rewrite_insts(function, &mut program.constants, |builder, mut inst| {
///         if inst.op == Op::Prim(Prim::FlNegate) {
///             inst.args.push(builder.constant(untag_ir::Constant::flonum(-1.0), Rep::Float));
///             inst.op = Op::Prim(Prim::FlMul);
///         }
///         builder.push(inst);
///     })
/// });
/// assert!(ssa::text::print_brief(&program).contains("fl* 2.0, -1.0"));
/// ```
pub mod edit {
    pub use crate::support::edit::{Builder, Repair, Substitution, for_each_function, inline_call};
    pub use crate::support::edit::{rewrite_insts, split_block, with_function};
}

/// Facts about the shape of a program that verifies, for a [`CustomPass`].
pub mod graph {
    pub use crate::support::graph::{CallGraph, CallSite, Definitions, count_uses};
    pub use untag_ir::ssa::{Dominators, Live, Loop, Loops};
}
