//! Loads and stores: fields, elements, globals and counters, with the write barrier.

use super::Lowering;
use super::operands::{Encoding, machine_type};
use crate::routine::{load_at, store_at};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type};
use untag_abi::memory::{NURSERY, NURSERY_END};
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::{Elements, GlobalId, LayoutId, Value};
use untag_ir::{Kinds, Rep};

/// The place of a vector's first element from its tagged pointer.
const ELEMENTS: i32 = WORD_BYTES as i32 - abi::VECTOR_TAG as i32;
/// The same for a string or a bytevector.
const PACKED_ELEMENTS: i32 = WORD_BYTES as i32 - abi::OBJECT_TAG as i32;

impl Lowering<'_> {
    pub(super) fn get_field(&mut self, layout: LayoutId, field: u32, object: Value) -> ir::Value {
        let ty = machine_type(self.unit.program.layouts[layout].fields[field as usize]);
        let object = self.get(object);
        self.load(ty, object, self.unit.fields(layout).displacement(field))
    }

    pub(super) fn set_field(&mut self, layout: LayoutId, field: u32, object: Value, value: Value) {
        let (base, word) = (self.get(object), self.get(value));
        let offset = self.unit.fields(layout).displacement(field);
        self.write_barrier((object, base), (value, word), base, offset);
        self.store(base, offset, word);
    }

    /// Remembers the slot if an old object is about to get a young value in it.
    fn write_barrier(
        &mut self,
        object: (Value, ir::Value),
        value: (Value, ir::Value),
        base: ir::Value,
        offset: i32,
    ) {
        let is_known_young = |value: Value| self.young.contains(&self.plan.root(value));
        let is_value_young = is_known_young(value.0);
        let is_immediate = self.plan.kinds[value.0].is_within(Kinds::IMMEDIATE);
        if is_immediate || self.plan.pointer(value.0).is_none() || is_known_young(object.0) {
            return;
        }
        let (remember, done) = (self.cold_block(), self.new_block());
        if !is_value_young {
            let is_young = self.is_young(value.1);
            self.leave_if(is_young, false, done);
        }
        let is_young = self.is_young(object.1);
        self.fork(is_young, false, remember, done);
        self.switch_to(remember);
        let slot = self.plus(base, offset.into());
        self.remember_slot(slot);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// An immediate that looks like such an address is harmless: the collector ignores it.
    fn is_young(&mut self, word: ir::Value) -> ir::Value {
        let offset = self.plus(word, -(NURSERY as i64));
        self.compare(IntCC::UnsignedLessThan, offset, NURSERY_END - NURSERY)
    }

    pub(super) fn length(&mut self, sequence: Value) -> ir::Value {
        let is_vector = self.function.rep(sequence) == Rep::Vector;
        let tag = if is_vector { abi::VECTOR_TAG } else { abi::OBJECT_TAG };
        let sequence = self.get(sequence);
        let header = self.load(I64, sequence, -(tag as i32));
        self.at().ins().ushr_imm_u(header, i64::from(abi::PAYLOAD_SHIFT))
    }

    /// The vector's word, and the base that its element is [`ELEMENTS`] from.
    fn element_base(&mut self, vector: Value, index: Value) -> (ir::Value, ir::Value) {
        let (vector, offset) = (self.get(vector), self.get_as(index, Encoding::Fixnum));
        (vector, self.at().ins().iadd(vector, offset))
    }

    pub(super) fn is_vector_of(&mut self, vector: ir::Value, class: Class) -> ir::Value {
        let byte = self.load(I8, vector, -(abi::VECTOR_TAG as i32));
        self.at().ins().icmp_imm_u(IntCC::Equal, byte, class as i64)
    }

    pub(super) fn get_element(
        &mut self,
        elements: Elements,
        vector: Value,
        index: Value,
    ) -> ir::Value {
        let (vector, base) = self.element_base(vector, index);
        let element = self.load(machine_type(elements.rep()), base, ELEMENTS);
        if elements != Elements::Mixed {
            return element;
        }
        self.release_operands();
        let (raw, join) = (self.new_block(), self.new_block());
        let (word, needs_box) = (self.add_param(join, I64), self.add_param(join, I8));
        let (is_tagged, no) = (self.is_vector_of(vector, Class::Vector), self.boolean(false));
        self.at().ins().brif(is_tagged, join, &[element.into(), no.into()], raw, &[]);

        self.switch_to(raw);
        let holds_floats = self.is_vector_of(vector, Class::FloatVector);
        let fixnum = self.recode(element.into(), Encoding::Fixnum);
        let (flonum, lacks_tag) = self.self_tag(element);
        let tagged = self.at().ins().select(holds_floats, flonum, fixnum);
        let lacks_tag = self.at().ins().band(holds_floats, lacks_tag);
        self.jump(join, &[tagged, lacks_tag]);

        self.switch_to(join);
        self.box_if(needs_box, word)
    }

    pub(super) fn set_element(
        &mut self,
        elements: Elements,
        vector: Value,
        index: Value,
        value: Value,
    ) {
        let (object, base) = self.element_base(vector, index);
        let word = self.get(value);
        let store = |this: &mut Self| {
            this.write_barrier((vector, object), (value, word), base, ELEMENTS);
            word
        };
        let untag = |this: &mut Self| {
            let holds_ints = this.is_vector_of(object, Class::IntVector);
            let int = |this: &mut Self| this.recode(Encoding::Fixnum.of(word), Encoding::Plain);
            this.choose(holds_ints, false, int, |this| {
                let float = this.unbox(word);
                this.bitcast(I64, float)
            })
        };
        let may_be_raw = self.plan.kinds[value].meets(Kinds::FIXNUM | Kinds::FLONUM);
        let element = if elements == Elements::Mixed && may_be_raw {
            let is_tagged = self.is_vector_of(object, Class::Vector);
            self.choose(is_tagged, false, store, untag)
        } else {
            store(self)
        };
        self.store(base, ELEMENTS, element);
    }

    /// The type of an element of a string or a bytevector, and the base that it is
    /// [`PACKED_ELEMENTS`] from.
    fn packed_base(&mut self, sequence: Value, index: Value) -> (Type, ir::Value) {
        let ty = if self.function.rep(sequence) == Rep::String { I32 } else { I8 };
        let (sequence, mut offset) = (self.get(sequence), self.get(index));
        if ty != I8 {
            offset = self.at().ins().ishl_imm_u(offset, i64::from(ty.bytes().ilog2()));
        }
        (ty, self.at().ins().iadd(sequence, offset))
    }

    pub(super) fn get_packed(&mut self, sequence: Value, index: Value) -> ir::Value {
        let (ty, base) = self.packed_base(sequence, index);
        let element = self.load(ty, base, PACKED_ELEMENTS);
        self.at().ins().uextend(I64, element)
    }

    pub(super) fn set_packed(&mut self, sequence: Value, index: Value, element: Value) {
        let (ty, base) = self.packed_base(sequence, index);
        let element = self.get(element);
        let element = self.at().ins().ireduce(ty, element);
        self.store(base, PACKED_ELEMENTS, element);
    }

    pub(super) fn get_global(&mut self, global: GlobalId) -> ir::Value {
        let ty = machine_type(self.unit.program.globals[global].rep);
        let address = self.unit.statics.globals[global];
        load_at(&mut self.at(), ty, address)
    }

    /// Every collection reads the globals, so there is no barrier.
    pub(super) fn set_global(&mut self, global: GlobalId, value: Value) {
        let (address, value) = (self.unit.statics.globals[global], self.get(value));
        store_at(&mut self.at(), address, value);
    }

    pub(super) fn count(&mut self, counter: u32, amount: Option<Value>) {
        if self.unit.options.counting {
            let address = self.unit.statics.counters + u64::from(counter) * WORD_BYTES as u64;
            let amount = match amount {
                Some(amount) => self.get(amount),
                None => self.word(1),
            };
            let at = &mut self.at();
            let before = load_at(at, I64, address);
            let after = at.ins().iadd(before, amount);
            store_at(at, address, after);
        }
    }
}
