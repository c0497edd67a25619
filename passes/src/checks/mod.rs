//! Passes that remove checks of types, bounds and overflow, and the loads that feed them.

pub(crate) mod alias;
pub(crate) mod fills;
pub(crate) mod fuse;
pub(crate) mod ranges;
pub(crate) mod safety;
pub(crate) mod version;
