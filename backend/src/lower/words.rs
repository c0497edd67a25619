//! Arithmetic on whole machine words. Nothing here traps, whatever its operands.

use super::Lowering;
use super::operands::Encoding;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::Value;
use untag_ir::{Constant, FIXNUM_MAX, Prim};

impl Lowering<'_> {
    /// The low 64 bits of an exact integer, in two's complement.
    pub(super) fn word_of(&mut self, integer: Value) -> ir::Value {
        if let Some(Constant::Bignum { negative, words }) =
            self.plan.constants[integer].map(|id| &self.unit.program.constants[id])
        {
            return self.word(if *negative { words[0].wrapping_neg() } else { words[0] });
        }
        let tagged = self.get(integer);
        let is_fixnum = self.has_tag(tagged, abi::TAG_MASK, 0);
        let of_bignum = |this: &mut Self| {
            let start = -(abi::OBJECT_TAG as i32);
            let (class, low) =
                (this.load(I8, tagged, start), this.load(I64, tagged, start + WORD_BYTES as i32));
            let is_negative =
                this.at().ins().icmp_imm_u(IntCC::Equal, class, Class::NegativeBignum as i64);
            let negated = this.at().ins().ineg(low);
            this.at().ins().select(is_negative, negated, low)
        };
        self.choose(
            is_fixnum,
            false,
            |this| this.recode(Encoding::Fixnum.of(tagged), Encoding::Plain),
            of_bignum,
        )
    }

    pub(super) fn on_words(&mut self, prim: Prim, args: &[ir::Value]) -> Option<ir::Value> {
        if let (Prim::WordQuotient | Prim::WordRemainder, &[a, b]) = (prim, args) {
            let one = self.word(1);
            let at = self.at();
            let b = at.ins().umax(b, one);
            return Some(if prim == Prim::WordQuotient {
                at.ins().udiv(a, b)
            } else {
                at.ins().urem(a, b)
            });
        }
        let at = self.at();
        let ins = at.ins();
        Some(match (prim, args) {
            (Prim::WordOfFixnum, &[a]) => a,
            (Prim::WordToFixnum, &[a]) => ins.band_imm_u(a, FIXNUM_MAX),
            (Prim::WordToFlonum, &[a]) => ins.fcvt_from_uint(F64, a),
            (Prim::WordAdd, &[a, b]) => ins.iadd(a, b),
            (Prim::WordSub, &[a, b]) => ins.isub(a, b),
            (Prim::WordMul, &[a, b]) => ins.imul(a, b),
            (Prim::WordAnd, &[a, b]) => ins.band(a, b),
            (Prim::WordOr, &[a, b]) => ins.bor(a, b),
            (Prim::WordXor, &[a, b]) => ins.bxor(a, b),
            (Prim::WordShiftLeft, &[a, b]) => ins.ishl(a, b),
            (Prim::WordShiftRight, &[a, b]) => ins.ushr(a, b),
            (Prim::WordEq, &[a, b]) => ins.icmp(IntCC::Equal, a, b),
            (Prim::WordLt, &[a, b]) => ins.icmp(IntCC::UnsignedLessThan, a, b),
            (Prim::WordLe, &[a, b]) => ins.icmp(IntCC::UnsignedLessThanOrEqual, a, b),
            _ => return None,
        })
    }
}
