//! What the backend and the runtime of untag must agree on, written once: tags and object layouts,
//! the address space, and the tables in a program.

pub mod image;
pub mod memory;
pub mod narrow;
pub mod value;
