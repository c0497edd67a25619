//! Core as S-expressions, which `docs/ir.md` describes.
//!
//! ```
//! use untag_ir::core::{text, verify};
//!
//! let source = "(untag-core 1)\n(define id (lambda ((x) x)))\n(do (call id 42))\n";
//! let program = text::parse("id.core", source).unwrap();
//! verify(&program).unwrap();
//! assert_eq!(text::print_brief(&program), source);
//! ```
//!
//! The printers' callers owe a program that verifies.

mod parse;
mod print;

use super::Program;
use crate::Diagnostic;

const FORMAT: &str = "untag-core";
const VERSION: u32 = 1;

/// Everything but the text of the source files. Printing what [`parse`] makes of it gives it again.
pub fn print(program: &Program) -> String {
    print::program(program, true)
}

/// For people and for tests: no spans.
pub fn print_brief(program: &Program) -> String {
    print::program(program, false)
}

/// Reads a program without verifying it. The text becomes file 0, called `name`: diagnostics point
/// into it, and so does whatever has no span.
pub fn parse(name: &str, text: &str) -> Result<Program, Diagnostic> {
    parse::program(name, text)
}
