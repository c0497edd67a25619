//! Fixnum arithmetic. Nothing here traps, whatever its operands.

use super::Lowering;
use super::edges::ByProduct;
use super::operands::{Encoding, Machine};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use untag_abi::value::FIXNUM_SHIFT;
use untag_ir::failure::Cause;
use untag_ir::ssa::Value;
use untag_ir::{FIXNUM_MAX, FIXNUM_MIN, Prim};

impl Lowering<'_> {
    /// That of the operand from the innermost loop, as the others can be recoded outside it. In a tie
    /// it is the fixnum's, because the result will likely be tagged too.
    fn arithmetic_encoding(&self, operands: &[Value]) -> Encoding {
        let rank = |&value: &Value| {
            Some((self.plan.loop_depth_of(value), self.encoding(value)? == Encoding::Fixnum))
        };
        match operands.iter().filter_map(rank).max() {
            Some((_, true)) => Encoding::Fixnum,
            _ => Encoding::Plain,
        }
    }

    pub(super) fn compare_integers(&mut self, condition: IntCC, a: Value, b: Value) -> ir::Value {
        let suits_char = |value: Value| match self.integer_constant(value) {
            Some(code) => u32::try_from(code).is_ok(),
            None => self.encoding(value) == Some(Encoding::Char),
        };
        let are_chars = suits_char(a) && suits_char(b);
        let encoding = if are_chars { Encoding::Char } else { self.arithmetic_encoding(&[a, b]) };
        let (a, b) = (self.get_as(a, encoding), self.get_as(b, encoding));
        self.at().ins().icmp(condition, a, b)
    }

    pub(super) fn check_range(&mut self, index: Value, length: Value) {
        let is_inside = self.compare_integers(IntCC::UnsignedLessThan, index, length);
        let index = self.machine(index);
        let failure = self.dead_end(|this| {
            let index = this.recode(index, Encoding::Fixnum);
            this.fail(Cause::OUT_OF_RANGE.to_owned(), Some(index));
        });
        self.leave_if(is_inside, false, failure);
    }

    /// The operations that give the same encoding as they take.
    pub(super) fn linear(&mut self, prim: Prim, a: Value, b: Value) -> Machine {
        if let Some(result) = self.state.recall(ByProduct::Arithmetic(prim, a, b)) {
            return result;
        }
        let encoding = self.arithmetic_encoding(&[a, b]);
        if prim == Prim::FxMul {
            let (a, b) = self.factors(a, b, encoding);
            return encoding.of(self.at().ins().imul(a, b));
        }
        if let (Prim::FxSub, Some(step)) =
            (prim, self.integer_constant(b).and_then(|step| encoding.encode(-step)))
        {
            // An addition can put its result in another register, which saves a copy.
            let a = self.get_as(a, encoding);
            return encoding.of(self.plus(a, step));
        }
        let (a, b) = (self.get_as(a, encoding), self.get_as(b, encoding));
        let at = self.at();
        encoding.of(match prim {
            Prim::FxAdd => at.ins().iadd(a, b),
            Prim::FxSub => at.ins().isub(a, b),
            Prim::FxAnd => at.ins().band(a, b),
            Prim::FxOr => at.ins().bor(a, b),
            _ => at.ins().bxor(a, b),
        })
    }

    /// One factor in `encoding` and the other plain, chosen to need the fewest shifts.
    fn factors(&mut self, a: Value, b: Value, encoding: Encoding) -> (ir::Value, ir::Value) {
        let rank = |value| match self.encoding(value) {
            Some(own) if own == encoding => 0,
            None => 1,
            Some(_) => 2,
        };
        let (a, b) = if rank(b) < rank(a) { (b, a) } else { (a, b) };
        (self.get_as(a, encoding), self.get(b))
    }

    /// Whether the result of `prim`, which adds, subtracts or multiplies, would be no fixnum.
    pub(super) fn overflows(&mut self, prim: Prim, a: Value, b: Value) -> ir::Value {
        let encoding = self.arithmetic_encoding(&[a, b]);
        let (result, overflows) = match (prim, self.integer_constant(a), self.integer_constant(b)) {
            (Prim::FxAdd, _, Some(step)) => return self.step_overflows(a, step),
            (Prim::FxAdd, Some(step), _) => return self.step_overflows(b, step),
            (Prim::FxSub, _, Some(step)) => return self.step_overflows(a, -step),
            (Prim::FxMul, ..) => {
                let (a, b) = self.factors(a, b, Encoding::Fixnum);
                self.at().ins().smul_overflow(a, b)
            }
            _ if encoding == Encoding::Plain => {
                let result = self.linear(prim, a, b).register;
                let tagged = self.at().ins().ishl_imm_u(result, i64::from(FIXNUM_SHIFT));
                let untagged = self.at().ins().sshr_imm_u(tagged, i64::from(FIXNUM_SHIFT));
                return self.at().ins().icmp(IntCC::NotEqual, untagged, result);
            }
            _ => {
                let (a, b) = (self.get_as(a, encoding), self.get_as(b, encoding));
                let at = self.at();
                if prim == Prim::FxAdd {
                    at.ins().sadd_overflow(a, b)
                } else {
                    at.ins().ssub_overflow(a, b)
                }
            }
        };
        self.state.remember(ByProduct::Arithmetic(prim, a, b), Encoding::Fixnum.of(result));
        overflows
    }

    fn step_overflows(&mut self, value: Value, step: i64) -> ir::Value {
        let (condition, bound) = if step < 0 {
            (IntCC::SignedLessThan, FIXNUM_MIN - step)
        } else {
            (IntCC::SignedGreaterThan, FIXNUM_MAX - step)
        };
        let encoding = self.arithmetic_encoding(&[value]);
        let value = self.get_as(value, encoding);
        self.compare(condition, value, encoding.encode(bound).unwrap_or_default() as u64)
    }

    pub(super) fn select(&mut self, condition: Value, a: Value, b: Value) -> Machine {
        let encoding = self.arithmetic_encoding(&[a, b]);
        let (condition, a, b) =
            (self.get(condition), self.get_as(a, encoding), self.get_as(b, encoding));
        encoding.of(self.at().ins().select(condition, a, b))
    }

    pub(super) fn shift_left(&mut self, value: Value, count: Value) -> Machine {
        let encoding = self.arithmetic_encoding(&[value]);
        let (value, count) = (self.get_as(value, encoding), self.get(count));
        encoding.of(self.at().ins().ishl(value, count))
    }

    /// A quotient, a remainder or a modulus.
    pub(super) fn divide(&mut self, prim: Prim, a: Value, b: Value) -> Machine {
        match self.integer_constant(b) {
            Some(divisor @ 1..) => self.divide_by_constant(prim, a, divisor),
            _ => {
                let (a, b) = (self.get(a), self.get(b));
                let below_divisor = self.plus(b, -1);
                let both = self.at().ins().bor(a, below_divisor);
                let are_small = self.compare(IntCC::UnsignedLessThan, both, i32::MAX as u64);
                let narrow = |this: &mut Self| this.divide_narrow(prim, a, b);
                self.choose(are_small, false, narrow, |this| this.divide_wide(prim, a, b)).into()
            }
        }
    }

    /// Cranelift turns these divisions into multiplications and shifts.
    fn divide_by_constant(&mut self, prim: Prim, a: Value, divisor: i64) -> Machine {
        let encoding = self.arithmetic_encoding(&[a]);
        let dividend = self.get_as(a, encoding);
        let [scaled, mask] =
            [divisor, divisor - 1].map(|value| encoding.encode(value).unwrap_or(1));
        if prim == Prim::FxQuotient {
            return self.at().ins().sdiv_imm_s(dividend, scaled).into();
        }
        if prim == Prim::FxModulo && divisor.count_ones() == 1 {
            return encoding.of(self.at().ins().band_imm_s(dividend, mask));
        }
        let remainder = self.at().ins().srem_imm_s(dividend, scaled);
        if prim == Prim::FxRemainder {
            return encoding.of(remainder);
        }
        let sign = self.at().ins().sshr_imm_u(remainder, 63);
        let correction = self.at().ins().band_imm_s(sign, scaled);
        encoding.of(self.at().ins().iadd(remainder, correction))
    }

    /// Many processors divide positive 32-bit numbers several times faster.
    fn divide_narrow(&mut self, prim: Prim, a: ir::Value, b: ir::Value) -> ir::Value {
        let at = self.at();
        let (a, b) = (at.ins().ireduce(I32, a), at.ins().ireduce(I32, b));
        let result =
            if prim == Prim::FxQuotient { at.ins().udiv(a, b) } else { at.ins().urem(a, b) };
        at.ins().uextend(I64, result)
    }

    fn divide_wide(&mut self, prim: Prim, a: ir::Value, b: ir::Value) -> ir::Value {
        // The two divisors that can trap, 0 and -1, become 1.
        let successor = self.plus(b, 1);
        let is_unsafe = self.compare(IntCC::UnsignedLessThanOrEqual, successor, 1);
        let one = self.word(1);
        let at = self.at();
        let divisor = at.ins().select(is_unsafe, one, b);
        if prim == Prim::FxQuotient {
            let (quotient, negated) = (at.ins().sdiv(a, divisor), at.ins().ineg(a));
            return at.ins().select(is_unsafe, negated, quotient);
        }
        let remainder = at.ins().srem(a, divisor);
        if prim == Prim::FxRemainder {
            return remainder;
        }
        let signs = at.ins().bxor(remainder, b);
        let differ = at.ins().sshr_imm_u(signs, 63);
        let correction = at.ins().band(differ, b);
        let corrected = at.ins().iadd(remainder, correction);
        at.ins().select(remainder, corrected, remainder)
    }
}
