//! The analyses and transformations of untag.

mod arithmetic;
mod edit;
mod facts;
mod flat;
mod graph;
mod inline;
mod instrument;
mod lower;
mod pipeline;
mod prune;
mod signatures;
mod simplify;

pub use instrument::{Category, Counter, instrument};
pub use lower::lower;
pub use pipeline::{Level, Options, PASSES, Pass, optimize};
