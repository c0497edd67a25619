//! Type-based middle-end passes, and a whole-program Scheme compiler around them.
//!
//! This crate joins the four stages, which it also exports: [`frontend`] reads Scheme into the Core
//! of [`ir`], [`passes`] lowers and optimises it, and [`backend`] makes an executable. [`measure`]
//! counts and times what the passes remove.
//!
//! | Feature | Adds to [`ir`] and [`passes`] |
//! | --- | --- |
//! | `scheme` | [`frontend`] |
//! | `backend` | [`backend`], [`build`] and [`measure`] |
//! | `cli`, the default | both, and the `untag` command |
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let executable = folder.path().join("hello");
//! let read = untag::frontend::read_source("hello.scm", b"(display 42)", &Default::default());
//! for diagnostic in &read.diagnostics {
//!     eprintln!("{}", untag::render(diagnostic, &read.sources));
//! }
//! if let Some(program) = read.program {
//!     untag::build(&program, &untag::Options::default(), &executable)?;
//! }
//! assert_eq!(std::process::Command::new(executable).output()?.stdout, b"42");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs)]

#[cfg(feature = "backend")]
mod executable;
#[cfg(feature = "backend")]
pub mod measure;
mod pipeline;
mod render;

#[cfg(feature = "backend")]
pub use executable::Executable;
#[cfg(feature = "backend")]
pub use pipeline::build;
pub use pipeline::{Error, Optimized, Options, Stage, optimize, optimize_ssa};
pub use render::{render, render_in_colour};
#[cfg(feature = "backend")]
pub use untag_backend as backend;
#[cfg(feature = "scheme")]
pub use untag_frontend as frontend;
pub use untag_ir as ir;
pub use untag_passes as passes;
