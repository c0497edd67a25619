//! Passes that remove calls, parameters and stack frames.

pub(crate) mod escapes;
pub(crate) mod inline;
pub(crate) mod signatures;
pub(crate) mod split;
pub(crate) mod tail_cons;
pub(crate) mod unroll;
