//! Passes that remove tags, and give each class of objects its layout.

pub(crate) mod access;
mod census;
pub(crate) mod coercions;
pub(crate) mod fixnums;
pub(crate) mod flatten;
pub(crate) mod narrow;
pub(crate) mod records;
pub(crate) mod repr;
pub(crate) mod spines;
pub(crate) mod words;
