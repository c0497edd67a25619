//! Passes that spare the collector work, by not allocating or by freeing early.

pub(crate) mod frames;
pub(crate) mod regions;
pub(crate) mod reuse;
pub(crate) mod scalars;
pub(crate) mod unplace;
