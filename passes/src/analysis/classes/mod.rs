//! Type inference by unification, as in the Aiken-Dill notes. One solution serves three of their
//! analyses: which values need no tag, which must share a representation, and which may be aliases.
//!
//! A *holder* is a value, a result, a global or a slot of objects. Each holder points to a *class* of
//! objects, and each class has one holder for each of its slots, so types may be recursive. When
//! objects flow from one holder to another, their classes are unified, slot by slot. A flow from a
//! holder that has no objects yet stays pending, so numbers never join two classes.
//!
//! Scalars can be coerced on any edge, so their kinds only flow forwards. With union-find the whole
//! is near-linear.

mod constraints;
mod printed;
mod solver;

pub(crate) use solver::{Class, Slot};

use solver::{Holder, Solution};
use untag_ir::ssa::{FuncId, GlobalId, LayoutId, Program, Value};
use untag_ir::{HashMap, HashSet, IdMap, Kinds};

/// It describes a program only until a pass changes it.
pub(crate) struct Classes {
    solution: Solution,
    holders: Holders,
    /// Has a member that was laid out at compile time.
    literal: HashSet<Class>,
    /// Has a member whose identity the program looks at.
    compared: HashSet<Class>,
    printed: HashMap<LayoutId, Vec<Kinds>>,
}

#[derive(Default)]
struct Holders {
    values: IdMap<FuncId, IdMap<Value, Option<Holder>>>,
    returns: IdMap<FuncId, Vec<Holder>>,
    globals: IdMap<GlobalId, Option<Holder>>,
}

impl Classes {
    /// With `narrows`, tests and checks already passed limit what flows on.
    pub(crate) fn new(program: &Program, narrows: bool) -> Classes {
        constraints::solve(program, narrows)
    }

    fn kinds(&self, holder: Option<Holder>) -> Kinds {
        holder.map_or(Kinds::NONE, |holder| self.solution.kinds[holder])
    }

    pub(crate) fn value_kinds(&self, function: FuncId, value: Value) -> Kinds {
        self.kinds(self.holders.values[function][value])
    }

    pub(crate) fn return_kinds(&self, function: FuncId, index: usize) -> Kinds {
        self.kinds(self.holders.returns[function].get(index).copied())
    }

    pub(crate) fn global_kinds(&self, global: GlobalId) -> Kinds {
        self.kinds(self.holders.globals[global])
    }

    pub(crate) fn slot_kinds(&self, class: Class, slot: Slot) -> Kinds {
        self.kinds(self.solution.slots[class].get(&slot).copied())
    }

    /// The class of the objects that `value` can be. `None` in a block that nothing reaches.
    pub(crate) fn class_of(&self, function: FuncId, value: Value) -> Option<Class> {
        self.solution.classes[self.holders.values[function][value]?]
    }

    pub(crate) fn has_literal(&self, class: Class) -> bool {
        self.literal.contains(&class)
    }

    /// If a record with this layout can be printed, the kinds of each field in all such records.
    pub(crate) fn printed_kinds(&self, layout: LayoutId) -> Option<&[Kinds]> {
        self.printed.get(&layout).map(Vec::as_slice)
    }

    pub(crate) fn is_compared(&self, class: Class) -> bool {
        self.compared.contains(&class)
    }
}
