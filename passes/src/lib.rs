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

mod alias;
mod arithmetic;
pub mod check;
mod classes;
mod coercions;
mod custom;
mod edit;
mod error;
mod escapes;
mod facts;
mod fills;
mod flat;
mod flow;
mod frames;
mod fuse;
mod graph;
mod inline;
mod instrument;
mod liveness;
mod lower;
mod pipeline;
mod prune;
pub mod query;
mod ranges;
mod regions;
mod repr;
mod reuse;
mod safety;
mod scalars;
mod signatures;
mod simplify;
mod sink;
mod split;
mod switch;
pub mod systems;
mod tail_cons;
mod unplace;
mod unroll;
mod version;

pub use custom::CustomPass;
pub use error::Error;
pub use instrument::{Category, Counter, instrument};
pub use lower::lower;
pub use pipeline::{Level, Options, PASSES, Pass, optimize};
