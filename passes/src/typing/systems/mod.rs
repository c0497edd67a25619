//! The type systems of the papers, each as a function from a Core program to a [`Report`].
//!
//! They report on the user's code only.

mod classes;
mod complete;
mod liveness;
mod partial;
mod safety;
mod simple;

use crate::support::error::Error;
use crate::typing::common::outline::Outline;
use untag_ir::core::{self, Binding, Program};
use untag_ir::{Diagnostic, Span};

/// A type system of the literature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum System {
    /// Unification with the occurs check.
    Simple,
    /// Hindley-Milner: let-polymorphism under the value restriction.
    Hm,
    /// Thatte's partial types.
    Partial,
    /// Widera's complete type inference.
    Complete,
    /// The safety analysis of Palsberg and Schwartzbach.
    Safety,
    /// The tagging optimisation of Aiken and Dill's notes.
    Coercions,
    /// Classes of values that must share a representation.
    Repr,
    /// Classes of objects that may be the same.
    Alias,
    /// Guzmán and Hudak's liveness labels.
    Liveness,
}

/// Variants of the systems. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `Simple` and `Hm` omit the occurs check.
    pub recursive_types: bool,
    /// `Partial` inserts dynamic checks where static typing fails, instead of rejecting.
    pub dynamic_checks: bool,
    /// `Safety` constrains procedures that nothing calls, as the paper's basic analysis does.
    pub dead_code: bool,
    /// For the systems that look for calls that must fail.
    pub check: crate::typing::check::Options,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            recursive_types: false,
            dynamic_checks: true,
            dead_code: true,
            check: Default::default(),
        }
    }
}

/// What a system says of a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The user's definitions and expressions that have a type, in the order of the source.
    pub entries: Vec<Entry>,
    /// For the systems that put places together.
    pub classes: Vec<Class>,
    /// Where and why the system rejects the program. Empty when it accepts it.
    pub rejections: Vec<Diagnostic>,
    /// Totals, and what the system took on trust.
    pub notes: Vec<String>,
}

/// A definition or an expression, and its type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The name defined, or else the start of the expression.
    pub title: String,
    /// Where it is.
    pub span: Span,
    /// In the system's own notation.
    pub ty: String,
    /// The definition with its coercions or dynamic checks in place.
    pub completion: Option<String>,
}

/// Places in the source that an analysis puts together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Class {
    /// What they have in common.
    pub title: String,
    /// Each with the start of its text, in the order of the source.
    pub members: Vec<(Span, String)>,
}

impl Entry {
    fn new(outline: &Outline, item: &Binding, ty: String) -> Entry {
        let (title, span) = match item.var {
            Some(var) => (outline.name(var).to_owned(), outline.program.vars[var].span),
            None => (outline.excerpt(outline.span(item.init)), outline.span(item.init)),
        };
        Entry { title, span, ty, completion: None }
    }
}

/// Runs one system on the whole program.
pub fn infer(program: &Program, system: System, options: &Options) -> Result<Report, Error> {
    core::verify(program).map_err(Error::MalformedCore)?;
    let outline = &Outline::new(program);
    let mut report = match system {
        System::Simple => simple::infer(outline, simple::Lets::Monomorphic, options),
        System::Hm => simple::infer(outline, simple::Lets::Polymorphic, options),
        System::Partial => partial::infer(outline, options),
        System::Complete => complete::infer(outline, options),
        System::Safety => safety::infer(outline, options),
        System::Coercions => classes::coercions(outline),
        System::Repr => classes::representations(outline),
        System::Liveness => liveness::infer(outline),
        System::Alias => classes::aliases(outline),
    };
    // The name of a record type is a definition too, but not of a value that anyone uses.
    let names_record = |entry: &Entry| {
        program
            .records
            .values()
            .any(|record| program.names[record.name] == entry.title && entry.ty == "symbol")
    };
    report.entries.retain(|entry| !names_record(entry));
    report.rejections.sort_by_key(|rejection| rejection.labels.first().map(|label| label.0));
    Ok(report)
}
