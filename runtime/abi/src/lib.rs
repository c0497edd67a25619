//! What the backend and the runtime of untag must agree on, written once: tags and object layouts,
//! the address space, the tables in a program, and how sizes are written.

pub mod image;
pub mod memory;
pub mod narrow;
pub mod size;
pub mod value;
