//! Passes that any compiler has. They remove dead code, and work whose outcome is plain.

pub(crate) mod arithmetic;
pub(crate) mod prune;
pub(crate) mod simplify;
pub(crate) mod sink;
pub(crate) mod switch;
