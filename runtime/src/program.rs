//! The tables that the backend wrote into the program.

/// The names of the program's own symbols, by index.
pub fn symbol_names() -> impl ExactSizeIterator<Item = &'static str> {
    std::iter::empty()
}

/// The name of a record type or of a lambda.
pub fn shape_name(_shape: usize) -> &'static str {
    ""
}
