//! Completes a primitive from its row: checks and untags the operands, and tags the result.

use super::emit::Emitter;
use untag_ir::core::{ExprId, RecordId, RecordOp};
use untag_ir::prim::{Domain, Form};
use untag_ir::ssa::{Callee, Elements, Op, Program, Purpose, SiteId, Terminator, Test, Value};
use untag_ir::{Kinds, Prim, Rep};

/// The kind of call that a primitive is, if it is one.
pub(super) fn callee(prim: Prim) -> Option<Callee> {
    match prim {
        Prim::Apply => Some(Callee::Apply),
        Prim::CallWithContinuation => Some(Callee::WithContinuation),
        _ => None,
    }
}

fn op(prim: Prim) -> Op {
    let pair = Program::pair_layout();
    match (prim, prim.info().form) {
        (_, Form::Generic) => Op::Generic(prim),
        (_, Form::Predicate(kinds)) => Op::Is(Test::Kinds(kinds), Purpose::Written),
        (_, Form::Dispatch(kinds)) => Op::Is(Test::Kinds(kinds), Purpose::Guard),
        (Prim::IsFalse, _) => Op::Is(Test::Kinds(Kinds::FALSE), Purpose::Truth),
        (Prim::Cons, _) => Op::New(pair),
        (Prim::Car, _) => Op::Get(pair, 0),
        (Prim::Cdr, _) => Op::Get(pair, 1),
        (Prim::SetCar, _) => Op::Set(pair, 0),
        (Prim::SetCdr, _) => Op::Set(pair, 1),
        (Prim::Vector, _) => Op::NewVector(Elements::Dyn),
        (Prim::MakeVector, _) => Op::MakeVector(Elements::Dyn),
        (Prim::VectorRef, _) => Op::VectorGet(Elements::Dyn),
        (Prim::VectorSet, _) => Op::VectorSet(Elements::Dyn),
        _ => Op::Prim(prim),
    }
}

impl Emitter<'_> {
    /// Evaluates all operands, then checks and untags each.
    pub(super) fn operands(&mut self, prim: Prim, args: &[ExprId], site: SiteId) -> Vec<Value> {
        let mut values = self.values(args);
        let info = prim.info();
        if info.form == Form::Generic {
            return values;
        }
        let mut builder = self.build(site);
        for index in 0..values.len() {
            let domain = info.param(index);
            if domain.kinds() != Kinds::ANY {
                builder.effect(Op::Check(Test::Kinds(domain.kinds())), &[values[index]]);
            }
            values[index] = builder.coerce(values[index], domain.rep());
            let limit = match domain {
                Domain::UpTo(bound) => Some(builder.int(bound + 1)),
                Domain::Index => Prim::length_of(info.param(0).rep())
                    .map(|length| builder.prim(length, &[values[0]])),
                _ => None,
            };
            if let Some(limit) = limit {
                builder.effect(Op::CheckRange, &[values[index], limit]);
            }
        }
        values
    }

    pub(super) fn primitive(&mut self, prim: Prim, args: &[ExprId], site: SiteId) -> Value {
        let args = self.operands(prim, args, site);
        let (result, block) = (prim.info().result, self.block);
        let mut builder = self.build(site);
        match (prim, result.kinds()) {
            (Prim::Cold, _) => builder.mark_cold(block),
            (Prim::Resume, _) => return self.diverge(Terminator::Resume([args[0], args[1]]), site),
            (_, Kinds::NONE) => {
                builder.effect(op(prim), &args);
                return self.diverge(Terminator::Unreachable, site);
            }
            (_, Kinds::UNSPECIFIED) => builder.effect(op(prim), &args),
            (_, kinds) => return builder.value_among(op(prim), &args, result.rep(), kinds),
        }
        self.unspecified(site)
    }

    pub(super) fn record_op(
        &mut self,
        record: RecordId,
        op: RecordOp,
        args: &[ExprId],
        site: SiteId,
    ) -> Value {
        let mut args = self.values(args);
        let layout = self.record_layout(record);
        let test = Test::Shape(self.out.layouts[layout].shape);
        let mut builder = self.build(site);
        if let RecordOp::Get(_) | RecordOp::Set(_) = op {
            builder.effect(Op::Check(test), &args[..1]);
            args[0] = builder.coerce(args[0], Rep::Record);
        }
        match op {
            RecordOp::New => builder.value(Op::New(layout), &args, Rep::Record),
            RecordOp::Is => builder.is(test, Purpose::Written, args[0]),
            RecordOp::Get(field) => builder.value(Op::Get(layout, field), &args, Rep::Dyn),
            RecordOp::Set(field) => {
                builder.effect(Op::Set(layout, field), &args);
                self.unspecified(site)
            }
        }
    }
}
