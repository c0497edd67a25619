//! What the checker and the type systems share: views of a Core program, and types as text.

pub(crate) mod completion;
pub(crate) mod outline;
pub(crate) mod signature;
pub(crate) mod term;
