//! Fields and elements that take less than a word.

use super::Lowering;
use super::memory::ELEMENTS;
use crate::fields::format_of;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Type};
use untag_abi::narrow::LENGTH_SHIFT;
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::Rep;
use untag_ir::ssa::{Narrow, Value};

fn stored_type(format: Narrow) -> Type {
    Type::int_with_byte_size(format.bytes() as u16).expect("a format has 1, 2 or 4 bytes")
}

impl Lowering<'_> {
    /// The bits that stand for `value` in memory.
    pub(super) fn narrowed(&mut self, format: Option<Narrow>, value: Value) -> ir::Value {
        let mut bits = self.get(value);
        let Some(format) = format.filter(|format| format.rep() != Rep::Bool) else { return bits };
        if format.rep() == Rep::Symbol {
            bits = self.at().ins().ushr_imm_u(bits, i64::from(abi::PAYLOAD_SHIFT));
        }
        self.at().ins().ireduce(stored_type(format), bits)
    }

    pub(super) fn load_narrow(
        &mut self,
        format: Narrow,
        base: ir::Value,
        offset: i32,
    ) -> ir::Value {
        if matches!(format.rep(), Rep::Bool | Rep::Symbol) {
            let bits = self.load(stored_type(format), base, offset);
            return self.extended(format, bits);
        }
        self.load_extended(format.bytes(), format.is_signed(), base, offset)
    }

    /// One instruction, where a load and an extension are often left as two.
    pub(super) fn load_extended(
        &mut self,
        bytes: u32,
        is_signed: bool,
        base: ir::Value,
        offset: i32,
    ) -> ir::Value {
        let (at, flags) = (self.at(), MemFlagsData::trusted());
        match (bytes, is_signed) {
            (1, false) => at.ins().uload8(I64, flags, base, offset),
            (1, true) => at.ins().sload8(I64, flags, base, offset),
            (2, false) => at.ins().uload16(I64, flags, base, offset),
            (2, true) => at.ins().sload16(I64, flags, base, offset),
            (_, false) => at.ins().uload32(flags, base, offset),
            (_, true) => at.ins().sload32(flags, base, offset),
        }
    }

    /// The value that `bits` stand for.
    pub(super) fn extended(&mut self, format: Narrow, bits: ir::Value) -> ir::Value {
        match format.rep() {
            Rep::Bool => bits,
            Rep::Symbol => {
                let index = self.at().ins().uextend(I64, bits);
                let payload = self.at().ins().ishl_imm_u(index, i64::from(abi::PAYLOAD_SHIFT));
                self.plus(payload, abi::SYMBOL_BYTE as i64)
            }
            _ if format.is_signed() => self.at().ins().sextend(I64, bits),
            _ => self.at().ins().uextend(I64, bits),
        }
    }

    fn scaled(&mut self, format: Narrow, count: ir::Value) -> ir::Value {
        match format.bytes().ilog2() {
            0 => count,
            shift => self.at().ins().ishl_imm_u(count, i64::from(shift)),
        }
    }

    /// The base that the element is [`ELEMENTS`] from.
    fn narrow_base(&mut self, format: Narrow, vector: Value, index: Value) -> ir::Value {
        let (vector, index) = (self.get(vector), self.get(index));
        let offset = self.scaled(format, index);
        self.at().ins().iadd(vector, offset)
    }

    pub(super) fn get_narrow(&mut self, format: Narrow, vector: Value, index: Value) -> ir::Value {
        let base = self.narrow_base(format, vector, index);
        self.load_narrow(format, base, ELEMENTS)
    }

    pub(super) fn set_narrow(&mut self, format: Narrow, vector: Value, index: Value, value: Value) {
        let base = self.narrow_base(format, vector, index);
        let bits = self.narrowed(Some(format), value);
        self.store(base, ELEMENTS, bits);
    }

    pub(super) fn narrow_length(&mut self, vector: Value) -> ir::Value {
        let vector = self.get(vector);
        let header = self.load(I64, vector, -(abi::VECTOR_TAG as i32));
        self.at().ins().ushr_imm_u(header, i64::from(LENGTH_SHIFT))
    }

    pub(super) fn new_narrow(&mut self, format: Narrow, values: &[Value]) -> ir::Value {
        let (header, each) =
            (format_of(format).header(values.len() as u64), format.bytes() as usize);
        let bytes = WORD_BYTES + (values.len() * each).next_multiple_of(WORD_BYTES);
        let place = |(index, &value)| ((WORD_BYTES + index * each) as i32, Some(format), value);
        let contents = values.iter().enumerate().map(place);
        self.new_with(Some(header), abi::VECTOR_TAG, bytes as i32, contents)
    }

    /// Makes a vector of as many raw words, each full of copies of `fill`, and changes its header.
    pub(super) fn make_narrow(
        &mut self,
        format: Narrow,
        length: Value,
        fill: Option<Value>,
    ) -> ir::Value {
        let start = self.pointer_with_room();
        let count = self.get(length);
        let pattern = match fill {
            Some(fill) => {
                let bits = self.narrowed(Some(format), fill);
                let bits = self.at().ins().uextend(I64, bits);
                let ones = self.word(u64::MAX / ((1 << (8 * format.bytes())) - 1));
                self.at().ins().imul(bits, ones)
            }
            None => self.word(0),
        };
        let bytes = self.scaled(format, count);
        let padded = self.plus(bytes, WORD_BYTES as i64 - 1);
        let words = self.at().ins().ushr_imm_u(padded, i64::from(WORD_BYTES.ilog2()));
        let bytes = self.at().ins().ishl_imm_u(words, i64::from(WORD_BYTES.ilog2()));
        let vector = self.make_words(Class::IntVector, start, [words, bytes], pattern);
        let length = self.at().ins().ishl_imm_u(count, i64::from(LENGTH_SHIFT));
        let header = self.plus(length, format_of(format).header(0) as i64);
        self.store(vector, -(abi::VECTOR_TAG as i32), header);
        vector
    }
}
