//! Tagging and untagging doubles. Most are their own tag, and the boxes of the rest are cold.

use super::Lowering;
use super::edges::ByProduct;
use crate::routine::Routine;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::Value;

/// Every NaN is tagged as this one: see [`abi::flonum_identity`].
const TAGGED_NAN: u64 = abi::immediate_flonum(f64::NAN).expect("a NaN needs no box");

impl Lowering<'_> {
    pub(super) fn tag_float(&mut self, value: Value) -> ir::Value {
        let float = self.get(value);
        let bits = self.bitcast(I64, float);
        let sum = self.plus(bits, abi::FLONUM_OFFSET as i64);
        let word = self.at().ins().rotl_imm_u(sum, i64::from(abi::FLONUM_ROTATION));
        let is_number = self.at().ins().fcmp(FloatCC::Ordered, float, float);
        let word = self.choose(is_number, true, |_| word, |this| this.word(TAGGED_NAN));
        let has_tag = self.has_tag(word, abi::FLONUM_MASK, abi::FLONUM_TAG);
        let needs_box = self.negate(has_tag);
        self.unless_rare(needs_box, word, |this| this.call_preserving(Routine::BoxFlonum, &[word]))
    }

    pub(super) fn untag_float(&mut self, value: Value) -> ir::Value {
        if let Some(float) = self.state.recall(ByProduct::Unboxed(value)) {
            return float.register;
        }
        let word = self.get(value);

        let low_bit = self.at().ins().band_imm_u(word, 1);
        let is_immediate = self.equals(low_bit, 0);
        self.choose(is_immediate, true, |this| this.unrotate(word), |this| this.load_box(word))
    }

    /// The double that `word` is, or a jump to `exit` if it is no flonum.
    pub(super) fn unbox_or_leave(
        &mut self,
        word: ir::Value,
        exit: ir::Block,
        is_exit_cold: bool,
    ) -> ir::Value {
        let is_immediate = self.has_tag(word, abi::FLONUM_MASK, abi::FLONUM_TAG);
        let boxed = |this: &mut Self| {
            let has_header = this.has_tag(word, abi::TAG_MASK, abi::OBJECT_TAG);
            this.leave_if(has_header, false, exit);
            let class = this.load(I8, word, -(abi::OBJECT_TAG as i32));
            let is_box = this.at().ins().icmp_imm_u(IntCC::Equal, class, Class::Flonum as i64);
            let read = this.cold_block();
            this.fork(is_box, true, read, exit);
            this.switch_to(read);
            this.load_box(word)
        };
        self.choose(is_immediate, is_exit_cold, |this| this.unrotate(word), boxed)
    }

    fn unrotate(&mut self, word: ir::Value) -> ir::Value {
        let sum = self.at().ins().rotr_imm_u(word, i64::from(abi::FLONUM_ROTATION));
        let bits = self.plus(sum, (abi::FLONUM_OFFSET as i64).wrapping_neg());
        self.bitcast(F64, bits)
    }

    fn load_box(&mut self, word: ir::Value) -> ir::Value {
        self.load(F64, word, WORD_BYTES as i32 - abi::OBJECT_TAG as i32)
    }
}
