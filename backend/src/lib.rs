//! Native code for untag, through Cranelift.

mod counts;

pub use counts::{COUNTS_VARIABLE, Counts};

use std::path::Path;
use untag_ir::ssa::Program;

/// How to compile. Start from the default and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Asserts what the passes claim, collects very often and poisons freed memory.
    pub paranoid: bool,
    /// Makes the program write its [`Counts`] when it ends.
    pub counting: bool,
}

/// A compiled program that is yet to be linked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object(Vec<u8>);

/// Why no program was made.
#[derive(Debug)]
pub struct Error(String);

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

fn unfinished<T>() -> Result<T, Error> {
    Err(Error("code generation is not written yet".into()))
}

/// Compiles a program that the verifier accepts.
pub fn compile(_program: &Program, _options: &Options) -> Result<Object, Error> {
    unfinished()
}

/// Writes the executable to `out`.
pub fn link(_object: &Object, _out: &Path) -> Result<(), Error> {
    unfinished()
}

/// The Cranelift IR of every function.
pub fn emit_clif(_program: &Program, _options: &Options) -> Result<String, Error> {
    unfinished()
}

/// The assembly of every function.
pub fn emit_asm(_program: &Program, _options: &Options) -> Result<String, Error> {
    unfinished()
}
