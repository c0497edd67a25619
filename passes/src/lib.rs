//! The analyses and transformations of untag.

mod alias;
mod arithmetic;
pub mod check;
mod classes;
mod coercions;
mod edit;
mod facts;
mod flat;
mod flow;
mod fuse;
mod graph;
mod inline;
mod instrument;
mod lower;
mod pipeline;
mod prune;
mod ranges;
mod repr;
mod safety;
mod signatures;
mod simplify;
mod sink;
mod split;
mod switch;
pub mod systems;
mod unroll;
mod version;

pub use instrument::{Category, Counter, instrument};
pub use lower::lower;
pub use pipeline::{Level, Options, PASSES, Pass, optimize};
