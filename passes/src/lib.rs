//! The analyses and transformations of untag.
