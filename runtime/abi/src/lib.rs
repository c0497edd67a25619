//! Tag values and object layouts, written once for the backend and the runtime of untag.

pub mod value;
