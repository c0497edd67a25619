//! What every layer needs: errors, graphs of calls and blocks, and tools for rewriting.

pub(crate) mod edit;
pub(crate) mod error;
pub(crate) mod flat;
pub(crate) mod graph;
