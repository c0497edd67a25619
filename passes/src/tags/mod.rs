//! Passes that remove tags: from fields and elements, then from variables.

pub(crate) mod coercions;
pub(crate) mod repr;
