//! Sorts every field, element and global into links and stores.

use super::links::Links;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, calls};
use untag_ir::ssa::{Callee, FuncId, GlobalId, Inst, LayoutId, Op, Program, Value};
use untag_ir::{Arena, HashMap, HashSet, IdMap, Kinds, Prim, define_id};

define_id!(pub(crate) StoreId, "store");

/// What can have an owner. Any other value is an *atom*.
pub(super) const OBJECTS: Kinds = Kinds::STRUCTURED.or(Kinds::STRING);

/// A field or the elements of a class, or a global.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Location {
    Slot(Class, Slot),
    Global(GlobalId),
}

/// How a location holds an object.
#[derive(Clone, Copy)]
pub(super) enum Hold {
    /// It never changes. The number tells apart the elements of a vector that serves as a record.
    Link(Links, Option<i64>),
    /// Some function both loads it and stores to it, and so may take its object out.
    Store(StoreId),
    /// Whatever is in it counts as shared.
    Common,
}

/// Objects of one sort can take each other's room, if they are vectors of one length.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Fixed(LayoutId),
    /// Told by the operation that loads an element.
    Vector(Op),
    /// It can only be made longer.
    String,
}

impl Sort {
    pub(crate) fn made_by(op: Op) -> Option<Sort> {
        match op {
            Op::New(layout) => Some(Sort::Fixed(layout)),
            Op::NewVector(elements) | Op::MakeVector(elements) => {
                Some(Sort::Vector(Op::VectorGet(elements)))
            }
            Op::NewNarrow(format) | Op::MakeNarrow(format) => {
                Some(Sort::Vector(Op::NarrowGet(format)))
            }
            Op::Prim(Prim::StringAppend) => Some(Sort::String),
            _ => None,
        }
    }
}

/// What all vectors of a class that the program makes have in common.
#[derive(Clone, Copy, Default)]
pub(crate) struct Vectors {
    pub(crate) sort: Flat<Sort>,
    pub(crate) length: Flat<usize>,
    has_variable_index: bool,
}

#[derive(Default)]
pub(crate) struct Storage {
    pub(crate) vectors: IdMap<Class, Vectors>,
    assigned: HashSet<Location>,
    stores: HashMap<Location, StoreId>,
    /// For each store, whether printing or a failure can read it.
    pub(super) is_exposed: Arena<StoreId, bool>,
    links: std::cell::RefCell<HashMap<(Location, Option<i64>), Links>>,
}

/// What `inst` loads or stores to, and whether it stores.
pub(super) fn accessed(classes: &Classes, id: FuncId, inst: &Inst) -> Option<(Location, bool)> {
    let slot = |slot| Some(Location::Slot(classes.class_of(id, inst.args[0])?, slot));
    match inst.op.widened() {
        Op::Get(layout, field) => Some((slot(Slot::Field(layout, field))?, false)),
        Op::Set(layout, field) => Some((slot(Slot::Field(layout, field))?, true)),
        Op::VectorGet(_) => Some((slot(Slot::Element)?, false)),
        Op::VectorSet(_) => Some((slot(Slot::Element)?, true)),
        Op::GlobalGet(global) => Some((Location::Global(global), false)),
        Op::GlobalSet(global) => Some((Location::Global(global), true)),
        _ => None,
    }
}

impl Storage {
    pub(super) fn new(program: &Program, classes: &Classes) -> Option<Storage> {
        let (mut storage, applied) = (Storage::default(), applied_lists(program, classes));
        for (id, function) in program.live_functions() {
            let class_of = |value: Value| classes.class_of(id, value);
            if function.values.ids().filter_map(class_of).any(|c| classes.traits(c).is_opaque) {
                return None;
            }
            let (definitions, mut seen) = (Definitions::new(function), HashSet::default());
            for inst in function.insts() {
                storage.note_vector(program, &definitions, inst, class_of);
                let Some((location, is_store)) = accessed(classes, id, inst) else { continue };
                seen.insert((location, is_store));
                storage.assigned.extend(is_store.then_some(location));
                if seen.contains(&(location, !is_store)) {
                    storage.add_store(classes, location, &applied);
                }
            }
        }
        Some(storage)
    }

    fn note_vector(
        &mut self,
        program: &Program,
        definitions: &Definitions,
        inst: &Inst,
        class_of: impl Fn(Value) -> Option<Class>,
    ) {
        match inst.op.widened() {
            op @ (Op::NewVector(_) | Op::MakeVector(_)) => {
                let Some(class) = class_of(inst.results[0]) else { return };
                let (vectors, is_spelled) =
                    (&mut self.vectors[class], matches!(op, Op::NewVector(_)));
                vectors.sort.add(Sort::made_by(inst.op));
                vectors.length.add(is_spelled.then_some(inst.args.len()));
                vectors.has_variable_index |= !is_spelled;
            }
            Op::VectorGet(_) if definitions.fixnum(inst.args[1], &program.constants).is_none() => {
                let Some(class) = class_of(inst.args[0]) else { return };
                self.vectors[class].has_variable_index = true;
            }
            _ => {}
        }
    }

    fn add_store(&mut self, classes: &Classes, location: Location, applied: &HashSet<Class>) {
        let (kinds, is_exposed) = match location {
            Location::Global(global) => (classes.global_kinds(global), false),
            Location::Slot(class, slot) => {
                let traits = classes.traits(class);
                // The runtime fills or empties these with no instruction to show for it.
                if traits.has_literal || traits.has_rest_list || applied.contains(&class) {
                    return;
                }
                (classes.slot_kinds(class, slot), !traits.exposed.is_empty())
            }
        };
        if kinds.meets(OBJECTS) {
            self.stores.entry(location).or_insert_with(|| self.is_exposed.alloc(is_exposed));
        }
    }

    pub(super) fn store(&self, location: Location) -> Option<StoreId> {
        self.stores.get(&location).copied()
    }

    /// `index` is that of an element, if it is a constant.
    pub(super) fn hold(&self, location: Location, index: Option<i64>) -> Hold {
        match location {
            _ if self.assigned.contains(&location) => {
                self.store(location).map_or(Hold::Common, Hold::Store)
            }
            Location::Global(_) => Hold::Common,
            Location::Slot(class, slot) => {
                let is_told = slot == Slot::Element && !self.vectors[class].has_variable_index;
                let (index, mut links) = (index.filter(|_| is_told), self.links.borrow_mut());
                let next = Links::numbered(links.len());
                Hold::Link(*links.entry((location, index)).or_insert(next), index)
            }
        }
    }

    pub(crate) fn is_assigned(&self, class: Class, slot: Slot) -> bool {
        self.assigned.contains(&Location::Slot(class, slot))
    }
}

/// The classes of the pairs that `apply` walks.
fn applied_lists(program: &Program, classes: &Classes) -> HashSet<Class> {
    let mut applied = HashSet::default();
    for (id, function) in program.live_functions() {
        for (.., args) in calls(function).filter(|call| call.2 == Callee::Apply) {
            let mut list = classes.class_of(id, args[1]);
            while let Some(class) = list.filter(|&class| applied.insert(class)) {
                list = classes.held(class, Slot::Field(Program::pair_layout(), 1));
            }
        }
    }
    applied
}
