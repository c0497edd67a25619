//! The two intermediate representations of untag.
//!
//! [`core`] is the untyped lambda language as a tree; front ends build it and the type systems read
//! it. [`ssa`] has explicit closures, checks and representations; the optimiser and the backend
//! work on it. Both use the primitives of [`prim`].

#![deny(missing_docs)]

pub mod arena;
pub mod constant;
pub mod core;
pub mod diagnostic;
pub mod failure;
pub mod foreign;
pub mod kind;
pub mod name;
pub mod prim;
pub mod source;
pub mod ssa;
mod text;

pub use arena::{Arena, Id, IdMap};
pub use constant::{ConstId, Constant, Constants, FIXNUM_MAX, FIXNUM_MIN};
pub use diagnostic::{Diagnostic, Severity};
pub use kind::{Kinds, Rep};
pub use name::{Name, Names};
pub use prim::Prim;
pub use source::{FileId, SourceFile, Sources, Span};

/// A hash map with a fixed hasher, so that every build of a program gives the same output.
pub type HashMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
/// The set that goes with [`HashMap`].
pub type HashSet<T> = hashbrown::HashSet<T, rustc_hash::FxBuildHasher>;

/// Runs one level of a recursion whose depth the input decides, growing the stack when it is low.
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 16 << 20, level)
}
