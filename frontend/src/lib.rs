//! The R7RS Scheme front end of untag.
