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
pub use driver::pipeline::{PASSES, Pass};
pub use driver::query;
pub use driver::run::{Level, Options, lower, optimize};
pub use support::error::Error;
pub use typing::{check, systems};
