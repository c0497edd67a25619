//! Completes a call of C from its declaration: each operand's type, and each integer's range.

use super::emit::Emitter;
use crate::support::edit::Builder;
use untag_ir::core::ExprId;
use untag_ir::foreign::{CType, ForeignId};
use untag_ir::ssa::{BlockId, Op, Purpose, SiteId, Terminator, Test, Value};
use untag_ir::{Constant, FIXNUM_MAX, FIXNUM_MIN, Kinds, Prim, Rep};

impl Emitter<'_> {
    pub(super) fn foreign(&mut self, id: ForeignId, args: &[ExprId], site: SiteId) -> Value {
        let (foreign, mut values) = (&self.core.foreigns[id], self.values(args));
        for (value, &ty) in values.iter_mut().zip(&foreign.params) {
            *value = self.c_operand(*value, ty, site);
        }
        let (op, result) = (Op::Foreign(id, foreign.effect), foreign.result.domain());
        if foreign.result == CType::Void {
            self.build(site).effect(op, &values);
            return self.unspecified(site);
        }
        self.build(site).value_among(op, &values, result.rep(), result.kinds())
    }

    fn c_operand(&mut self, value: Value, ty: CType, site: SiteId) -> Value {
        let domain = ty.domain();
        self.build(site).effect(Op::Check(Test::Kinds(domain.kinds())), &[value]);
        let Some(range) = ty.range().filter(|_| ty != CType::Fixnum) else {
            return self.build(site).coerce(value, domain.rep());
        };
        let (low, high) = range.into_inner();
        let message =
            self.out.names.intern(&format!("expected an integer from {low} to {high}, got"));
        let mut builder = self.build(site);
        let [refused, accepted] = [builder.add_block(), builder.add_block()];
        builder.mark_cold(refused);
        builder.within(refused, |builder| builder.end(Terminator::Fail(message, Some(value))));
        if domain.kinds() != Kinds::FIXNUM {
            let is_small = builder.is(Test::Kinds(Kinds::FIXNUM), Purpose::Guard, value);
            let big = builder.expect(is_small, true);
            builder.mark_cold(big);
            builder.within(big, |builder| {
                bound_bignum(builder, value, [low, high], refused);
                builder.jump(accepted, &[]);
            });
        }
        let raw = builder.coerce(value, Rep::Int);
        if low > FIXNUM_MIN.into() {
            let is_below = builder.with_constant(Prim::FxLt, &[raw], low as i64);
            builder.guard(is_below, false, refused);
        }
        if high < FIXNUM_MAX.into() {
            let is_within = builder.with_constant(Prim::FxLe, &[raw], high as i64);
            builder.guard(is_within, true, refused);
        }
        builder.jump(accepted, &[]);
        self.block = accepted;
        if domain.rep() == Rep::Int { raw } else { value }
    }
}

fn bound_bignum(builder: &mut Builder, value: Value, bounds: [i128; 2], refused: BlockId) {
    let [low, high] = bounds.map(|bound| {
        let words = vec![bound.unsigned_abs() as u64];
        let big = Constant::Bignum { negative: bound < 0, words };
        builder.constant(if bound == 0 { Constant::Fixnum(0) } else { big }, Rep::Dyn)
    });
    for args in [[low, value], [value, high]] {
        let is_ordered = builder.value(Op::Generic(Prim::LessEq), &args, Rep::Bool);
        builder.guard(is_ordered, true, refused);
    }
}
