//! Objects with a fixed number of fields: pairs, records, closures and the cells of variables.
//!
//! A shape is what a program can observe of such an object. A layout is how some class of objects
//! of that shape stores its fields.

use super::FuncId;
use crate::{Name, Rep, define_id};

define_id!(
    /// Names a [`Shape`] of a program.
    pub ShapeId, "s"
);
define_id!(
    /// Names a [`Layout`] of a program.
    pub LayoutId, "l"
);

/// What a program can observe of an object with fixed fields.
#[derive(Clone, Debug)]
pub struct Shape {
    /// What errors and printing call it.
    pub name: Name,
    /// What sort of object it is.
    pub kind: ShapeKind,
}

/// The sorts of objects with fixed fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ShapeKind {
    /// A pair.
    Pair,
    /// The records of one type.
    Record,
    /// The home of an assigned variable.
    Cell,
    /// The closures of one lambda. A call runs the first clause that takes its arguments.
    Procedure(Vec<Clause>),
}

/// What a closure does with some numbers of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clause {
    /// The least number.
    pub required: u32,
    /// Further arguments arrive as a fresh list, in one more parameter.
    pub has_rest: bool,
    /// `None` once it is known that no call through a closure picks this clause.
    pub function: Option<FuncId>,
}

/// An object is always read and written by the layout that it was made with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// What its objects are.
    pub shape: ShapeId,
    /// How each field is held.
    pub fields: Vec<Rep>,
}

impl Shape {
    /// How its objects are held untagged.
    pub fn rep(&self) -> Rep {
        match self.kind {
            ShapeKind::Pair => Rep::Pair,
            ShapeKind::Record => Rep::Record,
            ShapeKind::Cell => Rep::Cell,
            ShapeKind::Procedure(_) => Rep::Procedure,
        }
    }

    /// Those of a procedure, and none for any other shape.
    pub fn clauses(&self) -> &[Clause] {
        match &self.kind {
            ShapeKind::Procedure(clauses) => clauses,
            _ => &[],
        }
    }

    /// As [`Self::clauses`], for changing them.
    pub fn clauses_mut(&mut self) -> &mut [Clause] {
        match &mut self.kind {
            ShapeKind::Procedure(clauses) => clauses,
            _ => &mut [],
        }
    }

    /// The clause that a call with `count` arguments runs.
    pub fn clause_for(&self, count: usize) -> Option<&Clause> {
        self.clauses().iter().find(|clause| clause.takes(count))
    }
}

impl Clause {
    /// Whether it takes this many arguments.
    pub fn takes(&self, count: usize) -> bool {
        let required = self.required as usize;
        count == required || (self.has_rest && count > required)
    }
}
