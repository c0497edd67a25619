//! Type inference by unification, as in the Aiken-Dill notes. One solution serves three of their
//! analyses: which values need no tag, which must share a representation, and which may be aliases.
//!
//! A *holder* is a value, a result, a global or a slot of objects. Each holder points to a *class* of
//! objects, and each class has one holder for each of its slots, so types may be recursive. When
//! objects flow from one holder to another, their classes are unified, slot by slot. A flow from a
//! holder that has no objects yet stays pending, so numbers never join two classes.
//!
//! Scalars can be coerced on any edge, so their kinds only flow forwards. The whole is near-linear.

mod constraints;
mod exposed;
mod solver;

pub(crate) use constraints::{ARGUMENT_SLOTS, argument};
pub(crate) use exposed::{Exposure, Reader};
pub(crate) use solver::{Class, Holder, Slot, Solver};

use untag_ir::ssa::{FuncId, GlobalId, LayoutId, Program, ShapeId, Value};
use untag_ir::{HashMap, IdMap, Kinds};

/// It describes a program only until a pass changes it.
pub(crate) struct Classes {
    solver: Solver,
    holders: Holders,
    traits: IdMap<Class, Traits>,
    printed: HashMap<LayoutId, Vec<Kinds>>,
}

/// What is true of some member of a class.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    /// It was laid out at compile time.
    pub(crate) has_literal: bool,
    /// The program looks at its identity.
    pub(crate) is_compared: bool,
    /// It reaches an operation that has no rule here, so anything may happen to it.
    pub(crate) is_opaque: bool,
    /// It is a rest list, so no instruction made it.
    pub(crate) has_rest_list: bool,
    /// The kinds of the members that the runtime looks into, and one place where it does.
    pub(crate) exposed: Kinds,
    pub(crate) exposure: Option<Exposure>,
}

#[derive(Default)]
struct Holders {
    values: IdMap<FuncId, IdMap<Value, Option<Holder>>>,
    returns: IdMap<FuncId, Vec<Holder>>,
    globals: IdMap<GlobalId, Option<Holder>>,
    closures: IdMap<ShapeId, Option<Holder>>,
}

impl Classes {
    /// Tests and checks already passed limit what flows on.
    pub(crate) fn new(program: &Program) -> Classes {
        constraints::solve(program)
    }

    fn kinds(&self, holder: Option<Holder>) -> Kinds {
        holder.map_or(Kinds::NONE, |holder| self.solver.kinds(holder))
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
        self.kinds(self.solver.find_slot(class, slot))
    }

    /// The class of the objects that `value` can be. `None` for a value added since.
    pub(crate) fn class_of(&self, function: FuncId, value: Value) -> Option<Class> {
        self.holders.values[function][value].map(|holder| self.solver.class(holder))
    }

    /// The one class of a lambda's closures, if any is made.
    pub(crate) fn class_of_closures(&self, shape: ShapeId) -> Option<Class> {
        self.holders.closures[shape].map(|holder| self.solver.class(holder))
    }

    /// The class of the objects that a slot holds.
    pub(crate) fn held(&self, class: Class, slot: Slot) -> Option<Class> {
        self.solver.find_slot(class, slot).map(|holder| self.solver.class(holder))
    }

    /// Each slot of each class, with the class of what it holds.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (Class, Slot, Class)> {
        let all = self.solver.all_slots();
        all.map(|(owner, slot, holder)| (owner, slot, self.solver.class(holder)))
    }

    /// If a record with this layout can be printed, the kinds of each field in all such records.
    pub(crate) fn printed_kinds(&self, layout: LayoutId) -> Option<&[Kinds]> {
        self.printed.get(&layout).map(Vec::as_slice)
    }

    pub(crate) fn traits(&self, class: Class) -> Traits {
        self.traits[class]
    }
}
