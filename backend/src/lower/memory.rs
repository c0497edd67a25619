//! Loads and stores: fields, elements, globals and counters, with the write barrier.

use super::Lowering;
use super::operands::{Encoding, machine_type};
use crate::routine::{load_at, store_at};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type};
use untag_abi::memory::{NURSERY, NURSERY_END};
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::{Elements, GlobalId, LayoutId, Value};
use untag_ir::{Kinds, Prim, Rep};

/// The place of a vector's first element from its tagged pointer.
pub(super) const ELEMENTS: i32 = WORD_BYTES as i32 - abi::VECTOR_TAG as i32;
/// The same for a string or a bytevector.
const PACKED_ELEMENTS: i32 = WORD_BYTES as i32 - abi::OBJECT_TAG as i32;

impl Lowering<'_> {
    pub(super) fn get_field(&mut self, layout: LayoutId, field: u32, object: Value) -> ir::Value {
        let (program, object) = (self.unit.program, self.get(object));
        let offset = self.unit.fields(layout).displacement(field);
        match program.narrow_field(layout, field) {
            Some(format) => self.load_narrow(format, object, offset),
            None => self.load(
                machine_type(program.layouts[layout].fields[field as usize]),
                object,
                offset,
            ),
        }
    }

    pub(super) fn set_field(&mut self, layout: LayoutId, field: u32, object: Value, value: Value) {
        let format = self.unit.program.narrow_field(layout, field);
        let (base, word) = (self.get(object), self.narrowed(format, value));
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

    pub(super) fn get_element(
        &mut self,
        elements: Elements,
        vector: Value,
        index: Value,
    ) -> ir::Value {
        let (_, base) = self.element_base(vector, index);
        self.load(machine_type(elements.rep()), base, ELEMENTS)
    }

    pub(super) fn set_element(&mut self, vector: Value, index: Value, value: Value) {
        let (object, base) = self.element_base(vector, index);
        let word = self.get(value);
        self.write_barrier((vector, object), (value, word), base, ELEMENTS);
        self.store(base, ELEMENTS, word);
    }

    /// Whether a complex number is inexact, or one of the two doubles of one that is.
    pub(super) fn read_compnum(&mut self, prim: Prim, number: Value) -> ir::Value {
        let (number, start) = (self.get(number), -(abi::OBJECT_TAG as i32));
        if prim == Prim::CompnumIsInexact {
            let header = self.load(I64, number, start);
            return self.equals(header, abi::fixed_header(Class::Compnum, 0, 0, 2));
        }
        let field = if prim == Prim::InexactRealPart { 1 } else { 2 };
        self.load(F64, number, start + field * WORD_BYTES as i32)
    }

    /// The numerator or the denominator if it is a fixnum, and else `#f`.
    pub(super) fn read_ratnum(&mut self, prim: Prim, number: Value) -> ir::Value {
        let (number, field) = (self.get(number), if prim == Prim::SmallNumerator { 1 } else { 2 });
        let part = self.load(I64, number, field * WORD_BYTES as i32 - abi::OBJECT_TAG as i32);
        let (is_fixnum, refusal) = (self.has_tag(part, abi::TAG_MASK, 0), self.word(abi::FALSE));
        self.at().ins().select(is_fixnum, part, refusal)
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
        self.load_extended(ty.bytes(), false, base, PACKED_ELEMENTS)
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
        load_at(self.at(), ty, address)
    }

    /// Every collection reads the globals, so there is no barrier.
    pub(super) fn set_global(&mut self, global: GlobalId, value: Value) {
        let (address, value) = (self.unit.statics.globals[global], self.get(value));
        store_at(self.at(), address, value);
    }

    pub(super) fn count(&mut self, counter: u32, amount: Option<Value>) {
        if self.unit.options.counting {
            let address = self.unit.statics.counters + u64::from(counter) * WORD_BYTES as u64;
            let amount = match amount {
                Some(amount) => self.get(amount),
                None => self.word(1),
            };
            self.add_to(address, amount);
        }
    }

    pub(super) fn add_to(&mut self, address: u64, amount: ir::Value) {
        let at = self.at();
        let before = load_at(at, I64, address);
        let after = at.ins().iadd(before, amount);
        store_at(at, address, after);
    }
}
