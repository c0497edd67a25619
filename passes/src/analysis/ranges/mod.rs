//! The ranges of integers.

mod interval;

pub(crate) use interval::Interval;
