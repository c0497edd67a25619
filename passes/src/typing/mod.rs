//! The checker and the papers' type systems. They read Core and change nothing, and the optimiser
//! does not know of them. `systems` may use `check`, and both use `common`.

pub mod check;
mod common;
pub mod systems;
