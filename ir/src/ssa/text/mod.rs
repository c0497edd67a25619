//! SSA as text, which `docs/ir.md` describes.
//!
//! ```
//! use untag_ir::ssa::{text, verify};
//!
//! let source = "untag-ssa 1
//!     function main() -> dyn {
//!       sum = fx+ 1, 2
//!       tagged = int! sum
//!       return tagged
//!     }";
//! let program = text::parse("sum.ssa", source).unwrap();
//! verify(&program).unwrap();
//! assert!(text::print_brief(&program).contains("v0: int = fx+ 1, 2\n  v1 = int! v0"));
//! ```
//!
//! The printers' callers owe ids that exist. What nothing mentions, and blocks that are unreachable,
//! are left out.

mod operation;
mod parse;
mod parse_body;
mod print;
mod print_body;

use super::Program;
use crate::Diagnostic;

const FORMAT: &str = "untag-ssa";
const VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Complete,
    Brief,
    Ids,
}

/// Everything but the text of the source files. Printing what [`parse`] makes of it gives it again.
pub fn print(program: &Program) -> String {
    print::program(program, Style::Complete)
}

/// For people and for tests of passes: no sites, and constant atoms written where they are used.
pub fn print_brief(program: &Program) -> String {
    print::program(program, Style::Brief)
}

/// As [`print_brief`], but values and blocks go by their ids, which the verifier's messages use and
/// which stay the same from pass to pass.
pub fn print_with_ids(program: &Program) -> String {
    print::program(program, Style::Ids)
}

/// Reads a program without verifying it. The text becomes file 0, called `name`: diagnostics point
/// into it, and so does each instruction that has no site.
pub fn parse(name: &str, text: &str) -> Result<Program, Diagnostic> {
    parse::program(name, text)
}
