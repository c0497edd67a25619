//! The R7RS front end of untag: source files in, a [`Program`] of Core out.
//!
//! A file is decoded, read into syntax, and expanded together with the libraries that it imports.
//! The standard library is Scheme that this crate carries; a program gets only what it reaches.
//!
//! ```
//! let output = untag_frontend::read_source("one.scm", b"(car '(1))", &Default::default());
//! assert!(output.diagnostics.is_empty() && output.program.is_some());
//! ```

#![deny(missing_docs)]

mod decode;
mod expand;
mod limits;
mod reader;
mod syntax;

use std::path::{Path, PathBuf};
use untag_ir::core::Program;
use untag_ir::{Diagnostic, Sources};

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// How to read. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where libraries and included files are looked for, after the program's own folder.
    pub library_paths: Vec<PathBuf>,
    /// Expands the libraries that the file defines even if nothing imports them, for checking.
    pub import_defined_libraries: bool,
    /// More features for `cond-expand` and `(features)`.
    pub features: Vec<String>,
    /// Makes the program write the value of each expression at its top level, as a REPL would.
    pub print_values: bool,
}

/// What reading gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// Every file that a diagnostic can point into.
    pub sources: Sources,
    /// Errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` exactly when a diagnostic is an error. Its arenas may hold expressions and variables
    /// that its items do not lead to.
    pub program: Option<Program>,
}

/// Reads and expands the program in the file `path`.
pub fn read_program(path: &Path, options: &Options) -> Output {
    match decode::read_file(path) {
        Ok(bytes) => expand::expand_program(path, &bytes, options),
        Err(error) => {
            Output { sources: Sources::default(), diagnostics: vec![*error], program: None }
        }
    }
}

/// As [`read_program`], for a file whose path is `name` and which holds `bytes`.
pub fn read_source(name: &str, bytes: &[u8], options: &Options) -> Output {
    expand::expand_program(Path::new(name), bytes, options)
}
