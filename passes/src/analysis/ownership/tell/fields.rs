//! Loads and stores. A link leads to a place below its object's, and a store to a new root.

use super::super::links::Links;
use super::super::storage::{Hold, Location, OBJECTS, StoreId};
use super::super::story::{
    Act, Address, Holder, Index, Loaded, Origin, Place, PlaceData, Receiver,
};
use super::{Operand, Teller};
use crate::analysis::classes::Slot;
use crate::support::graph::Phase;
use untag_ir::ssa::{Inst, Op, Value};

impl Teller<'_> {
    pub(super) fn child(
        &mut self,
        parent: Place,
        slot: Slot,
        link: Links,
        index: Option<i64>,
    ) -> Place {
        let above = self.story.places[parent];
        let (depth, path) = (above.depth + 1, above.path | link);
        let data = PlaceData { parent: Some(parent), depth, link, path, ..above };
        *self.children.entry((parent, slot, index)).or_insert_with(|| self.story.places.alloc(data))
    }

    fn index(&self, value: Value) -> Index {
        let constant = self.definitions.fixnum(value, &self.world.program.constants);
        constant.map_or(Index::Variable(self.definitions.origin(value)), Index::Constant)
    }

    /// The load that reads what `inst` reads or writes.
    pub(super) fn holder(&self, inst: &Inst) -> Holder {
        let (load, object, index) = match inst.op {
            Op::GlobalGet(global) | Op::GlobalSet(global) => (Op::GlobalGet(global), None, None),
            Op::Get(layout, field) | Op::Set(layout, field) => {
                (Op::Get(layout, field), Some(inst.args[0]), None)
            }
            Op::VectorSet(elements) => {
                (Op::VectorGet(elements), Some(inst.args[0]), Some(self.index(inst.args[1])))
            }
            load => (load, Some(inst.args[0]), Some(self.index(inst.args[1]))),
        };
        Holder { load, object, index, access: None }
    }

    pub(super) fn hold(&self, holder: Holder) -> (Hold, Slot) {
        let slot = if let Op::Get(layout, field) = holder.load {
            Slot::Field(layout, field)
        } else {
            Slot::Element
        };
        let location = match (holder.load, holder.object) {
            (Op::GlobalGet(global), _) => Some(Location::Global(global)),
            (_, object) => object
                .and_then(|object| self.world.classes.class_of(self.id, object))
                .map(|class| Location::Slot(class, slot)),
        };
        let index =
            if let Some(Index::Constant(index)) = holder.index { Some(index) } else { None };
        (location.map_or(Hold::Common, |location| self.world.storage.hold(location, index)), slot)
    }

    /// Makes `value` stand for what `holder` holds.
    pub(super) fn load(&mut self, value: Value, holder: Holder) {
        match self.hold(holder) {
            (Hold::Link(link, index), slot) => {
                // With no access the object is a sentinel, which holds only atoms.
                let Some(access) = holder.object.and_then(|object| self.access(object)) else {
                    return;
                };
                let place = self.child(self.story.accesses[access].place, slot, link, index);
                self.mean(value, place, Some(Holder { access: Some(access), ..holder }));
            }
            (Hold::Store(store), _) => {
                let root = self.new_root(Origin::Loaded(store));
                let access = self.mean(value, root, Some(holder));
                let held = self.story.add_use(Act::Held, access, self.step.site);
                let address = self.address(store, holder);
                let index = if let Some(Index::Variable(index)) = address.index {
                    Some(index)
                } else {
                    None
                };
                let moments = address
                    .object
                    .into_iter()
                    .chain(index)
                    .filter_map(|value| self.defined_at[value]);
                let readdressed = moments
                    .map(|at| (at.block, (at.phase == Phase::Run).then_some(at.index)))
                    .collect();
                self.story.carried.push(root);
                self.story.loaded.push(Loaded { root, address, held, readdressed });
                self.story.buffers.extend(self.is_buffer(value).then_some(root));
                self.step.defines.push(root);
            }
            (Hold::Common, _) => self.define_common(&[value]),
        }
    }

    pub(super) fn address(&self, store: StoreId, holder: Holder) -> Address {
        Address {
            store,
            object: holder.object.map(|object| self.definitions.origin(object)),
            index: holder.index,
        }
    }

    /// Gives each value to its field of `object`, or with none, to a location that exists.
    pub(super) fn put(&mut self, object: Option<Place>, fields: &[(Holder, Operand)]) {
        let mut given = Vec::new();
        for &(holder, operand) in fields.iter().filter(|field| field.1.1.meets(OBJECTS)) {
            let receiver = match (self.hold(holder).0, object) {
                (Hold::Link(link, _), Some(object)) => Receiver::Field(object, link),
                (Hold::Store(store), _) => Receiver::Store(store),
                (Hold::Link(..) | Hold::Common, _) => Receiver::Anyone,
            };
            if self.act(operand, Act::Give(receiver)) && receiver != Receiver::Anyone {
                given.push((operand.0, holder));
            }
        }
        given.into_iter().for_each(|(value, holder)| self.load(value, holder));
    }
}
