//! Passes that remove work from the turns of a loop.

pub(crate) mod counted;
pub(crate) mod lanes;
pub(crate) mod peel;
pub(crate) mod rotate;
pub(crate) mod select;
