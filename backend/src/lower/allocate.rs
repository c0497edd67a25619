//! Inline allocation from the pinned allocation pointer.
//!
//! The nursery has room past its limit, so the test does not depend on an object's size, and one
//! test serves every allocation up to the next call or the next turn of a loop.

use super::Lowering;
use super::operands::Encoding;
use super::plan::{Plan, Safepoint};
use crate::fields::vector_class;
use crate::routine::Routine;
use crate::unit::Unit;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types::I64};
use untag_abi::memory::NURSERY_LIMIT;
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::{Elements, Inst, LayoutId, Narrow, Op, Value};

const WORD: i32 = WORD_BYTES as i32;
/// The longest vector that is filled by straight-line code, and by an inline loop.
const MAX_UNROLLED: i64 = 8;
const MAX_INLINE_LENGTH: u64 = 128;
/// How many of the latest objects a store can know to be young.
const MAX_YOUNG: usize = 32;

/// A value, with its offset in a new object and how it is stored there.
type Placed = (i32, Option<Narrow>, Value);

fn placed(unit: &Unit, layout: LayoutId, values: &[Value]) -> impl Iterator<Item = Placed> {
    let fields = (0..).zip(&unit.fields(layout).offsets).zip(values);
    fields
        .map(move |((at, &offset), &value)| (offset, unit.program.narrow_field(layout, at), value))
}

/// Whether `inst` can run while the allocation pointer lags behind the objects that were made.
pub(super) fn can_come_between(plan: &Plan, inst: &Inst) -> bool {
    match inst.op.widened() {
        Op::New(_) | Op::NewVector(_) | Op::Const(_) | Op::Get(..) | Op::GlobalGet(_) => true,
        Op::Tag | Op::Untag => plan.safepoint(inst) == Safepoint::Never,
        _ => false,
    }
}

impl Lowering<'_> {
    /// The allocation pointer, with room after it.
    pub(super) fn pointer_with_room(&mut self) -> ir::Value {
        let pointer = self.at().ins().get_pinned_reg(I64);
        if std::mem::replace(&mut self.state.has_room, true) {
            return pointer;
        }
        let is_full = self.compare(IntCC::UnsignedGreaterThanOrEqual, pointer, NURSERY_LIMIT);
        self.unless_rare(is_full, pointer, |this| {
            this.collect();
            this.at().ins().get_pinned_reg(I64)
        })
    }

    /// A base and the offset from it of a new object. Fetch its fields only after this.
    fn reserve(&mut self, bytes: i32) -> (ir::Value, i32) {
        let (base, offset) = self.allocation.unwrap_or_else(|| (self.pointer_with_room(), 0));
        self.allocation = Some((base, offset + bytes));
        (base, offset)
    }

    pub(super) fn commit_allocation(&mut self) {
        if let Some((base, bytes)) = self.allocation.take() {
            let end = self.plus(base, bytes.into());
            self.at().ins().set_pinned_reg(end);
        }
    }

    pub(super) fn note_young(&mut self, object: Value) {
        if self.young.len() == MAX_YOUNG {
            self.young.remove(0);
        }
        self.young.push(object);
    }

    pub(super) fn new_object(&mut self, layout: LayoutId, values: &[Value]) -> ir::Value {
        let fields = self.unit.fields(layout);
        let contents = placed(self.unit, layout, values);
        self.new_with(fields.header, fields.tag, fields.bytes(), contents)
    }

    pub(super) fn new_vector(&mut self, elements: Elements, values: &[Value]) -> ir::Value {
        let header = abi::sized_header(vector_class(elements), values.len() as u64);
        let contents = (1..).zip(values).map(|(index, &value)| (index * WORD, None, value));
        self.new_with(Some(header), abi::VECTOR_TAG, (values.len() as i32 + 1) * WORD, contents)
    }

    pub(super) fn new_with(
        &mut self,
        header: Option<u64>,
        tag: u64,
        bytes: i32,
        contents: impl Iterator<Item = Placed>,
    ) -> ir::Value {
        let (base, start) = self.reserve(bytes);
        self.initialise(base, start, header, contents);
        self.plus(base, i64::from(start) + tag as i64)
    }

    pub(super) fn new_in_frame(&mut self, layout: LayoutId, values: &[Value], object: Value) {
        let (fields, pointer) = (self.unit.fields(layout), self.fetch(object));
        let contents = placed(self.unit, layout, values);
        self.initialise(pointer, -(fields.tag as i32), fields.header, contents);
        // Only a last use ends its life, so one with none must not begin.
        self.set_live(object, self.plan.use_counts[object] > 0);
    }

    fn initialise(
        &mut self,
        base: ir::Value,
        start: i32,
        header: Option<u64>,
        contents: impl Iterator<Item = Placed>,
    ) {
        if let Some(header) = header {
            let header = self.word(header);
            self.store(base, start, header);
        }
        for (offset, format, value) in contents {
            let value = self.narrowed(format, value);
            self.store(base, start + offset, value);
        }
    }

    pub(super) fn make_vector(
        &mut self,
        elements: Elements,
        length: Value,
        fill: Option<Value>,
    ) -> ir::Value {
        if let Some(length @ 0..=MAX_UNROLLED) = self.integer_constant(length)
            && let Some(fill) = fill
        {
            return self.new_vector(elements, &vec![fill; length as usize]);
        }
        let start = self.pointer_with_room();
        let (count, bytes) = (self.get(length), self.get_as(length, Encoding::Fixnum));
        let fill = match fill.map(|fill| self.get(fill)) {
            Some(float) if elements == Elements::Float => self.bitcast(I64, float),
            Some(word) => word,
            // The collector may scan the vector before it is filled.
            None => self.word(0),
        };
        self.make_words(vector_class(elements), start, [count, bytes], fill)
    }

    /// A vector of `count` words that take `bytes`, at `start` if it is short.
    pub(super) fn make_words(
        &mut self,
        class: Class,
        start: ir::Value,
        [count, bytes]: [ir::Value; 2],
        fill: ir::Value,
    ) -> ir::Value {
        self.release_operands();
        let class = class as u64;
        let is_short = self.compare(IntCC::UnsignedLessThanOrEqual, count, MAX_INLINE_LENGTH);
        let short = |this: &mut Self| {
            let header = this.at().ins().ishl_imm_u(count, i64::from(abi::PAYLOAD_SHIFT));
            let header = this.plus(header, class as i64);
            this.fill_backwards(start, bytes, fill);
            this.store(start, 0, header);
            let last = this.at().ins().iadd(start, bytes);
            let end = this.plus(last, WORD.into());
            this.at().ins().set_pinned_reg(end);
            this.plus(start, abi::VECTOR_TAG as i64)
        };
        let vector = self.choose(is_short, true, short, |this| this.word(0));
        let is_long = self.equals(vector, 0);
        self.unless_rare(is_long, vector, |this| {
            let class = this.word(class);
            this.call_preserving(Routine::MakeVector, &[count, fill, class])
        })
    }

    /// Stores `fill` from `bytes` past `start` down to the first element, or for none, the header.
    fn fill_backwards(&mut self, start: ir::Value, bytes: ir::Value, fill: ir::Value) {
        let (body, done) = (self.new_block(), self.new_block());
        self.jump(body, &[bytes]);
        self.switch_to(body);
        let offset = self.add_param(body, I64);
        let slot = self.at().ins().iadd(start, offset);
        self.store(slot, 0, fill);
        let next = self.plus(offset, (-WORD).into());
        let has_more = self.compare(IntCC::SignedGreaterThan, next, 0);
        self.at().ins().brif(has_more, body, &[next.into()], done, &[]);
        self.switch_to(done);
    }
}
