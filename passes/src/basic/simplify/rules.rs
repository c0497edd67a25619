//! What one instruction can become, given what is known of its operands.

use super::fold::Folder;
use smallvec::smallvec;
use untag_ir::ssa::{Inst, Op, Purpose, Terminator, Test, Value, Values};
use untag_ir::{Constant, Kinds, Prim, Rep};

pub(super) enum Rewrite {
    Keep,
    Drop,
    /// Its result is this value.
    Value(Value),
    Inst(Op, Values),
    /// Control cannot pass it.
    End(Terminator),
}

impl Folder<'_> {
    pub(super) fn rewrite(&mut self, inst: &Inst) -> Rewrite {
        let rep = inst.results.first().map_or(Rep::Dyn, |&result| self.function.rep(result));
        match (inst.op.widened(), &inst.args[..]) {
            (Op::Const(id), _) => Rewrite::Value(self.constant_id(id, rep)),
            (Op::Tag | Op::Untag, &[operand]) => self.coercion(operand, rep),
            (Op::Is(test, _), &[operand]) => self.test(test, operand),
            (Op::Check(test), &[operand]) => {
                match self.type_of(operand).decides(test, self.program) {
                    Some(true) => Rewrite::Drop,
                    Some(false) => {
                        let message = self.program.names.intern(&self.program.expectation(test));
                        Rewrite::End(Terminator::Fail(message, Some(operand)))
                    }
                    None => Rewrite::Keep,
                }
            }
            (Op::CheckRange, &[index, limit]) => match (self.fixnum(index), self.fixnum(limit)) {
                (Some(index), Some(limit)) if (0..limit).contains(&index) => Rewrite::Drop,
                _ => Rewrite::Keep,
            },
            (Op::Prim(prim @ (Prim::Eq | Prim::Eqv)), &[a, b]) => self.identity(prim, a, b),
            (Op::Prim(prim) | Op::Generic(prim), args) => match self.folded(prim, args) {
                Some(constant) => Rewrite::Value(self.constant(constant, rep)),
                None => self.algebra(prim, args).map_or(Rewrite::Keep, Rewrite::Value),
            },
            (Op::Foreign(..), _) => self.pass_fixnums_raw(inst),
            (Op::Get(layout, field), &[object]) if self.is_immutable(inst.op) => {
                match self.definitions.source(object) {
                    Some((Op::New(made), fields)) if made == layout => {
                        Rewrite::Value(fields[field as usize])
                    }
                    _ => Rewrite::Keep,
                }
            }
            _ => Rewrite::Keep,
        }
    }

    /// An integer of 64 bits reaches C tagged only while it may be big.
    fn pass_fixnums_raw(&mut self, inst: &Inst) -> Rewrite {
        let mut args = inst.args.clone();
        for arg in &mut args {
            if self.function.rep(*arg) == Rep::Dyn && self.type_of(*arg).kinds == Kinds::FIXNUM {
                *arg = self.untagged(*arg, Rep::Int).unwrap_or(*arg);
            }
        }
        if args == inst.args { Rewrite::Keep } else { Rewrite::Inst(inst.op, args) }
    }

    fn fixnum(&self, value: Value) -> Option<i64> {
        self.definitions.fixnum(value, &self.program.constants)
    }

    fn truth(&mut self, outcome: bool) -> Rewrite {
        Rewrite::Value(self.constant(Constant::Bool(outcome), Rep::Bool))
    }

    /// `value` before it was tagged, if that was as `rep`.
    fn untagged(&self, value: Value, rep: Rep) -> Option<Value> {
        match self.definitions.get(value) {
            Some((Op::Tag, &[raw])) if self.function.rep(raw) == rep => Some(raw),
            _ => None,
        }
    }

    fn coercion(&mut self, operand: Value, rep: Rep) -> Rewrite {
        if !self.type_of(operand).kinds.meets(rep.kinds()) {
            return Rewrite::End(Terminator::Unreachable);
        }
        match self.definitions.get(operand) {
            Some((Op::Const(id), _)) => Rewrite::Value(self.constant_id(id, rep)),
            Some((Op::Tag | Op::Untag, &[before])) if self.function.rep(before) == rep => {
                Rewrite::Value(before)
            }
            _ => Rewrite::Keep,
        }
    }

    fn test(&mut self, test: Test, operand: Value) -> Rewrite {
        if let Some(outcome) = self.type_of(operand).decides(test, self.program) {
            return self.truth(outcome);
        }
        match (test, self.untagged(operand, Rep::Bool)) {
            (Test::Kinds(kinds), Some(raw)) if kinds.meets(Kinds::TRUE) => Rewrite::Value(raw),
            (Test::Kinds(_), Some(raw)) => Rewrite::Inst(Op::Prim(Prim::Not), smallvec![raw]),
            _ => Rewrite::Keep,
        }
    }

    fn identity(&mut self, prim: Prim, a: Value, b: Value) -> Rewrite {
        let (a_kinds, b_kinds) = (self.type_of(a).kinds, self.type_of(b).kinds);
        let (a_constant, b_constant) = (self.definitions.constant(a), self.definitions.constant(b));
        if self.definitions.origin(a) == self.definitions.origin(b) {
            return self.truth(true);
        }
        let is_made =
            |value| self.definitions.source(value).is_some_and(|(op, _)| matches!(op, Op::New(_)));
        if is_made(a) && is_made(b) {
            return self.truth(false);
        }
        // NaNs with different bits are different constants, and yet the same.
        let may_hold_nan = a_kinds.meets(Kinds::FLONUM | Kinds::COMPNUM);
        if !a_kinds.meets(b_kinds) || (a_constant.and(b_constant).is_some() && !may_hold_nan) {
            return self.truth(a_constant.is_some() && a_constant == b_constant);
        }
        for (value, kinds) in [(a, b_kinds), (b, a_kinds)] {
            if Constant::only_member_of(kinds).is_some() {
                let purpose =
                    if kinds.meets(Kinds::BOOLEAN) { Purpose::Truth } else { Purpose::Written };
                return Rewrite::Inst(Op::Is(Test::Kinds(kinds), purpose), smallvec![value]);
            }
        }
        if prim == Prim::Eqv && !(a_kinds & b_kinds).meets(Kinds::HEAP_NUMBER) {
            return Rewrite::Inst(Op::Prim(Prim::Eq), smallvec![a, b]);
        }
        if let Some((a, b)) = self.char_codes(a, b) {
            return Rewrite::Inst(Op::Prim(Prim::FxEq), smallvec![a, b]);
        }
        let mut int = |value: Value| match self.fixnum(value) {
            Some(number) => Some(self.constant(Constant::Fixnum(number), Rep::Int)),
            None => self.untagged(value, Rep::Int),
        };
        match (int(a), int(b)) {
            (Some(a), Some(b)) => Rewrite::Inst(Op::Prim(Prim::FxEq), smallvec![a, b]),
            _ => Rewrite::Keep,
        }
    }

    /// The codes of two characters, if neither would be untagged to get at it.
    fn char_codes(&mut self, a: Value, b: Value) -> Option<(Value, Value)> {
        let is_plain = |&value: &Value| {
            self.function.kinds(value) == Kinds::CHAR
                && (self.definitions.constant(value).is_some()
                    || self.untagged(value, Rep::Char).is_some())
        };
        [a, b].iter().all(is_plain).then(|| {
            let [a, b] = [a, b].map(|value| {
                let raw = self.emit(Op::Untag, value, Rep::Char);
                self.emit(Op::Prim(Prim::CharToInteger), raw, Rep::Int)
            });
            (a, b)
        })
    }

    fn folded(&self, prim: Prim, args: &[Value]) -> Option<Constant> {
        let constant =
            |&arg: &Value| Some(&self.program.constants[self.definitions.constant(arg)?]);
        prim.fold(&args.iter().map(constant).collect::<Option<Vec<&Constant>>>()?)
    }

    fn algebra(&mut self, prim: Prim, args: &[Value]) -> Option<Value> {
        match (prim, args) {
            (Prim::FxAdd | Prim::FxSub, &[a, b]) if self.fixnum(b) == Some(0) => Some(a),
            (Prim::FxAdd, &[a, b]) if self.fixnum(a) == Some(0) => Some(b),
            (Prim::FxMul | Prim::FxQuotient, &[a, b]) if self.fixnum(b) == Some(1) => Some(a),
            (Prim::FxMul, &[a, b]) if self.fixnum(a) == Some(1) => Some(b),
            (Prim::FxQuotient, &[product, divisor]) => match self.definitions.get(product)? {
                (Op::Prim(Prim::FxMul), &[factor, other]) if other == divisor => Some(factor),
                _ => None,
            },
            (Prim::WordOf, &[integer]) if self.type_of(integer).kinds == Kinds::FIXNUM => {
                let fixnum = self.emit(Op::Untag, integer, Rep::Int);
                Some(self.emit(Op::Prim(Prim::WordOfFixnum), fixnum, Rep::Int))
            }
            (_, &[operand]) => match (
                prim,
                self.definitions.source(operand).map(|(op, args)| (op.widened(), args))?,
            ) {
                (Prim::Not, (Op::Prim(Prim::Not), &[before]))
                | (Prim::WordOf, (Op::Prim(Prim::WordToInteger), &[before]))
                | (Prim::CharToInteger, (Op::Prim(Prim::IntegerToChar), &[before]))
                | (Prim::VectorLength, (Op::MakeVector(_), &[before, ..]))
                | (Prim::StringLength, (Op::Prim(Prim::MakeString), &[before, _]))
                | (Prim::BytevectorLength, (Op::Prim(Prim::MakeBytevector), &[before, _])) => {
                    Some(before)
                }
                (Prim::VectorLength, (Op::NewVector(_), elements)) => {
                    Some(self.constant(Constant::Fixnum(elements.len() as i64), Rep::Int))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
