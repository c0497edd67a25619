//! The analyses. Each reads a program and changes nothing.

pub(crate) mod classes;
pub(crate) mod facts;
pub(crate) mod flow;
pub(crate) mod liveness;
pub(crate) mod ownership;
pub(crate) mod ranges;

mod context;

pub(crate) use context::Context;
