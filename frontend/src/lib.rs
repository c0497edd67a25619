//! The R7RS front end of untag: source files in, a [`Program`] of Core out.

use std::path::{Path, PathBuf};
use untag_ir::core::Program;
use untag_ir::{Diagnostic, Sources};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where libraries and included files are looked for, after the program's own folder.
    pub library_paths: Vec<PathBuf>,
    /// Expands the libraries that the file defines even if nothing imports them, for checking.
    pub import_defined_libraries: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// Every file that a diagnostic can point into.
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// `None` exactly when a diagnostic is an error.
    pub program: Option<Program>,
}

/// Reads and expands the program in the file `path`.
pub fn read_program(path: &Path, options: &Options) -> Output {
    read_source(&path.to_string_lossy(), &[], options)
}

/// As [`read_program`], for a file called `name` that holds `bytes`.
pub fn read_source(_name: &str, _bytes: &[u8], _options: &Options) -> Output {
    let diagnostics = vec![Diagnostic::error("the front end has no expander yet")];
    Output { sources: Sources::default(), diagnostics, program: None }
}
