//! Native code for untag, through Cranelift.
//!
//! [`compile`] lays out a program's static data, lowers each function to Cranelift IR and then to
//! machine code, in parallel, and writes an object file. [`link`] joins that with the runtime,
//! which this crate carries inside it. The target is Linux, on x86-64 or AArch64.

#![deny(missing_docs)]

mod clif;
mod code;
mod counts;
mod cut;
mod data;
mod dwarf;
mod elf;
mod fields;
mod link;
mod lower;
mod meter;
mod processor;
mod routine;
mod statics;
mod tables;
mod text;
mod unit;

pub use counts::{Cost, Counts};
pub use link::{LinkOptions, c_compiler, link, link_with};
pub use untag_abi::image::{COST_VARIABLE, COUNTS_VARIABLE};
pub use untag_abi::size::parse_size;

use code::Listing;
use cut::Cut;
use std::fmt;
use unit::Unit;
use untag_ir::ssa::Program;

/// How to compile. Start from the default and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Asserts what the passes claim, collects very often and poisons freed memory.
    pub paranoid: bool,
    /// Proves, wherever memory is given up with no collection, that nothing reaches it.
    pub audit: bool,
    /// Makes the program write its [`Counts`] when it ends.
    pub counting: bool,
    /// Makes the program write its [`Cost`] when it ends. It runs a few times slower.
    pub metering: bool,
    /// Adds DWARF lines and inlined calls, for debuggers and profilers, and changes no code. Relative
    /// names of sources are taken from the current folder.
    pub debug_info: bool,
}

/// A compiled program that is yet to be linked. Equal programs give equal objects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    bytes: Vec<u8>,
    /// The symbol of each foreign function that it calls, and one place where it does.
    foreign_calls: Vec<(String, String)>,
    has_debug_info: bool,
}

/// Why no program was made.
#[derive(Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// Compiles a program that the verifier accepts and that has no `Op::Generic` left.
pub fn compile(program: &Program, options: &Options) -> Result<Object, Error> {
    let cut = Cut::new(program, options)?;
    let (unit, mut data) = Unit::new(&cut, options)?;
    let text = text::lay_out(&unit, unit.compile(Listing::None)?, &mut data)?;
    let image = tables::write(&unit, &text, &mut data)?;
    let dwarf = options.debug_info.then(|| dwarf::write(unit.program, &text)).transpose()?;
    Ok(Object {
        bytes: elf::write(text, data, image, dwarf)?,
        foreign_calls: link::foreign_calls(program),
        has_debug_info: options.debug_info,
    })
}

/// The Cranelift IR of every function, as the backend hands it over.
pub fn emit_clif(program: &Program, options: &Options) -> Result<String, Error> {
    list(program, options, Listing::Clif)
}

/// The machine instructions of every function, in Cranelift's notation.
pub fn emit_asm(program: &Program, options: &Options) -> Result<String, Error> {
    list(program, options, Listing::Assembly)
}

fn list(program: &Program, options: &Options, listing: Listing) -> Result<String, Error> {
    let functions = Unit::new(&Cut::new(program, options)?, options)?.0.compile(listing)?;
    Ok(functions.into_iter().map(|code| code.listing).collect::<Vec<_>>().join("\n"))
}
