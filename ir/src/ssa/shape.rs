//! Objects with a fixed number of fields: pairs, records, closures and the cells of variables.
//!
//! A shape is what a program can observe of such an object. A layout is how some class of objects
//! of that shape stores its fields.

use super::FuncId;
use crate::{Name, Rep, define_id};

define_id!(pub ShapeId, "s");
define_id!(pub LayoutId, "l");

#[derive(Clone, Debug)]
pub struct Shape {
    pub name: Name,
    pub kind: ShapeKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ShapeKind {
    Pair,
    Record,
    Cell,
    /// The closures of one lambda. A call runs the first clause that takes its arguments.
    Procedure(Vec<Clause>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clause {
    pub required: u32,
    /// Further arguments arrive as a fresh list, in one more parameter.
    pub has_rest: bool,
    /// `None` once it is known that no call through a closure picks this clause.
    pub function: Option<FuncId>,
}

/// An object is always read and written by the layout that it was made with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub shape: ShapeId,
    pub fields: Vec<Rep>,
}

impl Shape {
    pub fn rep(&self) -> Rep {
        match self.kind {
            ShapeKind::Pair => Rep::Pair,
            ShapeKind::Record => Rep::Record,
            ShapeKind::Cell => Rep::Cell,
            ShapeKind::Procedure(_) => Rep::Procedure,
        }
    }

    pub fn clauses(&self) -> &[Clause] {
        match &self.kind {
            ShapeKind::Procedure(clauses) => clauses,
            _ => &[],
        }
    }

    pub fn clauses_mut(&mut self) -> &mut [Clause] {
        match &mut self.kind {
            ShapeKind::Procedure(clauses) => clauses,
            _ => &mut [],
        }
    }

    pub fn clause_for(&self, count: usize) -> Option<&Clause> {
        self.clauses().iter().find(|clause| clause.takes(count))
    }
}

impl Clause {
    pub fn takes(&self, count: usize) -> bool {
        let required = self.required as usize;
        count == required || (self.has_rest && count > required)
    }
}
