//! The primitive operations, described once for every analysis, both IRs and the backend.
//!
//! In Core a primitive takes any values and checks them. Lowering reads its row to make the checks,
//! untag the operands and tag the result, so that in SSA it is total on the representations there.

mod fold;
mod language;
mod library;
mod table;

pub use table::Prim;

use crate::{Kinds, Rep};

/// A row of the primitive table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PrimInfo {
    /// What errors and the text forms call it.
    pub name: &'static str,
    /// The domain of each operand, or `[Many]`.
    pub params: &'static [Domain],
    /// The domain of its result.
    pub result: Domain,
    /// Whether it may be shared or dropped.
    pub effect: Effect,
    /// What it does with objects.
    pub sharing: Sharing,
    /// What it becomes in SSA.
    pub form: Form,
}

/// The values that an operand or a result ranges over, and how they are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// Untagged: all that this representation holds.
    Raw(Rep),
    /// Tagged. As a result, the empty set says that the primitive does not return.
    Among(Kinds),
    /// An untagged integer, from 0 and below the length of the first operand.
    Index,
    /// An untagged integer from 0 to this bound.
    UpTo(i64),
    /// Any number of tagged values.
    Many,
}

/// How freely the passes may treat an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// Equal operands give an `eq` result, so the operation may be shared or dropped.
    Pure,
    /// Depends on state that changes, or makes a fresh object: it may only be dropped.
    Reads,
    /// Stays, and keeps its order.
    Writes,
}

/// What a primitive does with the objects that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Looks at the objects themselves, and keeps nothing of them.
    None,
    /// Tells objects apart by identity.
    Compares,
    /// Reads every pair, vector and printed field that they lead to, and keeps nothing.
    Inspects,
    /// The result may be an operand or part of one.
    Result,
    /// Remembers them past the call.
    Retains,
    /// Said by the SSA instruction that it becomes.
    Structural,
}

/// What the primitive becomes in SSA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Machine instructions.
    Inline,
    /// A C call of the runtime's `untag_` and its name. It cannot fail or collect.
    Runtime,
    /// As `Runtime`, but it may collect, or walk the stack.
    Collecting,
    /// Arithmetic that picks its method by the kinds of its operands. The method of last resort is a
    /// `Collecting` call.
    Generic,
    /// A type predicate that the program wrote.
    Predicate(Kinds),
    /// A type test by which a library picks a method. It counts as a check.
    Dispatch(Kinds),
    /// An instruction or a terminator of its own.
    Special,
}

impl Domain {
    /// How SSA holds its values.
    pub const fn rep(self) -> Rep {
        match self {
            Domain::Raw(rep) => rep,
            Domain::Among(_) | Domain::Many => Rep::Dyn,
            Domain::Index | Domain::UpTo(_) => Rep::Int,
        }
    }

    /// The kinds of its values.
    pub const fn kinds(self) -> Kinds {
        match self {
            Domain::Among(kinds) => kinds,
            _ => self.rep().kinds(),
        }
    }
}

impl PrimInfo {
    /// Whether it takes this many operands.
    pub fn takes(&self, count: usize) -> bool {
        self.params == [Domain::Many] || self.params.len() == count
    }

    /// The domain of the operand at `index`.
    pub fn param(&self, index: usize) -> Domain {
        if self.params == [Domain::Many] { Domain::Many } else { self.params[index] }
    }

    /// The C symbol of a primitive that the runtime implements.
    pub fn symbol(&self) -> String {
        let name = self.name.replace("->", "_to_").replace('?', "_p");
        format!("untag_{}", name.replace('!', "").replace('-', "_"))
    }
}

impl Prim {
    /// The primitive with this name in the text forms.
    pub fn from_name(name: &str) -> Option<Prim> {
        Self::ALL.iter().copied().find(|prim| prim.info().name == name)
    }

    /// The primitive that measures a sequence held as `rep`.
    pub fn length_of(rep: Rep) -> Option<Prim> {
        match rep {
            Rep::Vector => Some(Prim::VectorLength),
            Rep::String => Some(Prim::StringLength),
            Rep::Bytevector => Some(Prim::BytevectorLength),
            _ => None,
        }
    }
}
