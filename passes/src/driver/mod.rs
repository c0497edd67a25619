//! What users call: the pipeline, their own passes, queries and counting.

pub(crate) mod custom;
pub(crate) mod groups;
pub(crate) mod instrument;
pub(crate) mod pipeline;
pub mod query;
pub(crate) mod run;
