//! What programs written for other Scheme systems need of the expander. The names that they need
//! are Scheme, in `scheme/dialects`.

mod forms;
mod headers;
mod load;
mod records;

pub use headers::{is_foreign, other_name};
