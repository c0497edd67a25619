//! Spells out generic arithmetic: tests for the fixnum and flonum cases, then the runtime's method.
//!
//! Only cases that the operands' kinds allow are written. The backend knows no generic arithmetic,
//! so this runs at every level. Versioning writes the same cases, one at a time.

use crate::analysis::Context;
use crate::analysis::facts::is_division;
use crate::support::edit::{Builder, for_each_function, split_block};
use crate::support::graph::Definitions;
use untag_ir::failure::Cause;
use untag_ir::ssa::{BlockId, Inst, Op, Program, Purpose, Terminator, Test, Value};
use untag_ir::{Constant, FIXNUM_MAX, Kinds, Name, Prim, Rep};

/// An operand with all that is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub(crate) value: Value,
    pub(crate) kinds: Kinds,
    pub(crate) fixnum: Option<i64>,
}

/// Whether [`fast_case`] can do `prim` on operands that are each a fixnum or a flonum.
pub(crate) fn has_fast_case(prim: Prim, operands: &[Operand]) -> bool {
    let is_exact_as_double = |o: &Operand| o.fixnum.is_some_and(|n| n.unsigned_abs() < 1 << 53);
    match operands {
        _ if operands.iter().any(|o| o.kinds != Kinds::FIXNUM && o.kinds != Kinds::FLONUM) => false,
        [a, b] if a.kinds | b.kinds == Kinds::FIXNUM => {
            prim.fixnum_method().is_some() || matches!(prim, Prim::Div | Prim::Shift)
        }
        [a, b, modulus] => a.kinds | b.kinds | modulus.kinds == Kinds::FIXNUM,
        [a, b] if a.kinds != b.kinds && prim.info().result.rep() == Rep::Bool => {
            is_exact_as_double(a) || is_exact_as_double(b)
        }
        [_, _] => prim.flonum_method().is_some(),
        _ => true,
    }
}

/// Writes the fast case and returns its untagged result, with the cold blocks that it could not
/// handle: on overflow, or a divisor that needs care.
pub(crate) fn fast_case(
    builder: &mut Builder,
    prim: Prim,
    operands: &[Operand],
) -> (Value, Vec<BlockId>) {
    let mut args: Vec<Value> =
        operands.iter().map(|o| builder.coerce(o.value, Rep::best_for(o.kinds))).collect();
    let mut case = FastCase { builder, exits: Vec::new() };
    if let [_, divisor] = operands
        && is_division(prim)
        && divisor.kinds == Kinds::FIXNUM
        && divisor.fixnum.is_none_or(|n| n == 0 || n == -1)
    {
        // A quotient by -1 can overflow, and negative divisors are rare.
        let can_overflow =
            matches!(prim, Prim::Quotient | Prim::Div) && operands[0].kinds == Kinds::FIXNUM;
        let zero = case.builder.int(0);
        case.leave_if(if can_overflow { Prim::FxLe } else { Prim::FxEq }, &[args[1], zero], true);
    }
    if operands.len() > 1 && operands.iter().all(|o| o.kinds == Kinds::FIXNUM) {
        return (case.on_fixnums(prim, &args), case.exits);
    }
    for (arg, _) in args.iter_mut().zip(operands).filter(|(_, o)| o.kinds == Kinds::FIXNUM) {
        *arg = case.builder.prim(Prim::FxToFl, &[*arg]);
    }
    (prim.flonum_method().map_or(args[0], |method| case.builder.prim(method, &args)), case.exits)
}

struct FastCase<'a, 'b> {
    builder: &'a mut Builder<'b>,
    exits: Vec<BlockId>,
}

impl FastCase<'_, '_> {
    fn leave_if(&mut self, test: Prim, args: &[Value], outcome: bool) {
        let condition = self.builder.prim(test, args);
        let exit = self.builder.expect(condition, !outcome);
        self.builder.mark_cold(exit);
        self.exits.push(exit);
    }

    /// The result of `then` if `test` holds of `args`, and else that of `otherwise`.
    fn either(
        &mut self,
        (test, args): (Prim, &[Value]),
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (condition, join) = (self.builder.prim(test, args), self.builder.add_block());
        let other = self.builder.expect(condition, true);
        let first = then(self);
        self.builder.jump(join, &[first]);
        self.builder.block = other;
        let second = otherwise(self);
        self.builder.jump(join, &[second]);
        self.builder.block = join;
        self.builder.add_param(join, Rep::Int)
    }

    fn on_fixnums(&mut self, prim: Prim, args: &[Value]) -> Value {
        let (a, b) = (args[0], args[1]);
        match prim.fixnum_method() {
            Some(method) => {
                method.overflow_test().into_iter().for_each(|test| self.leave_if(test, args, true));
                self.builder.prim(method, args)
            }
            None if prim == Prim::Div => {
                let (rest, zero) = (self.builder.prim(Prim::FxModulo, args), self.builder.int(0));
                self.leave_if(Prim::FxEq, &[rest, zero], false);
                self.builder.prim(Prim::FxQuotient, args)
            }
            None if prim == Prim::Shift => {
                let [zero, one, limit] =
                    [0, 1, FIXNUM_MAX.ilog2().into()].map(|n| self.builder.int(n));
                let right = |case: &mut Self| {
                    let amount = case.builder.prim(Prim::FxSub, &[zero, b]);
                    case.builder.prim(Prim::FxShiftRight, &[a, amount])
                };
                let left = |case: &mut Self| {
                    case.leave_if(Prim::FxLe, &[b, limit], false);
                    let power = case.builder.prim(Prim::FxShiftLeft, &[one, b]);
                    case.on_fixnums(Prim::Mul, &[a, power])
                };
                self.either((Prim::FxLe, &[b, zero]), right, left)
            }
            None => {
                let reduced = |case: &mut Self| {
                    case.builder.mark_cold(case.builder.block);
                    let zero = case.builder.int(0);
                    case.leave_if(Prim::FxLe, &[args[2], zero], true);
                    case.builder.prim(Prim::FxMulRemainder, args)
                };
                self.either((Prim::FxMulOverflows, &[a, b]), reduced, |case| {
                    case.builder.prim(Prim::FxMul, &[a, b])
                })
            }
        }
    }
}

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let by_zero = program.names.intern(Cause::BY_ZERO);
    let not_integer = program.names.intern("expected integers and a divisor that is not zero, got");
    for_each_function(program, |program, _, function| {
        let definitions = Definitions::new(function);
        for block in function.blocks.ids() {
            for index in (0..function.blocks[block].insts.len()).rev() {
                let Op::Generic(prim) = function.blocks[block].insts[index].op else { continue };
                let join = split_block(function, block, index);
                let Inst { args, results, site, .. } = function.blocks[join].insts.remove(0);
                // A result of one kind leaves its cases untagged, since `coercions` has run.
                let (mut joined, rep) = (results[0], Rep::best_for(function.kinds(results[0])));
                if rep.is_scalar() && rep != function.rep(joined) {
                    joined = function.add_value(rep);
                    let tag = Inst::new(Op::Tag, &[joined], &results, site);
                    function.blocks[join].insts.insert(0, tag);
                }
                function.blocks[join].params = vec![joined];
                let operand = |&value: &Value| Operand {
                    value,
                    kinds: function.kinds(value),
                    fixnum: definitions.fixnum(value, &program.constants),
                };
                let operands: Vec<Operand> = args.iter().map(operand).collect();
                let mut builder =
                    Builder { function, constants: &mut program.constants, block, site };
                let slow = builder.add_block();
                let mut dispatch = Dispatch { builder, prim, join, slow };
                dispatch.cases(&operands, 0);
                dispatch.last_resort(&operands, by_zero, not_integer);
            }
        }
    });
}

struct Dispatch<'a> {
    builder: Builder<'a>,
    prim: Prim,
    join: BlockId,
    slow: BlockId,
}

impl Dispatch<'_> {
    fn finish(&mut self, result: Value) {
        let function = &self.builder.function;
        let result =
            self.builder.coerce(result, function.rep(function.blocks[self.join].params[0]));
        self.builder.jump(self.join, &[result]);
    }

    /// Tests the operands from `index` on. Those before it are each of one kind.
    fn cases(&mut self, operands: &[Operand], index: usize) {
        let Some(operand) = operands.get(index) else {
            let (result, exits) = fast_case(&mut self.builder, self.prim, operands);
            exits
                .into_iter()
                .for_each(|exit| self.builder.within(exit, |b| b.jump(self.slow, &[])));
            return self.finish(result);
        };
        let mut order = [Kinds::FIXNUM, Kinds::FLONUM];
        if operands.iter().any(|other| other.kinds == Kinds::FLONUM) || self.prim == Prim::Div {
            order.reverse();
        }
        let mut left = operand.kinds;
        let mut has_case = false;
        for kind in order {
            let operands = narrowed(operands, index, kind);
            if !left.meets(kind) || !can_be_fast(self.prim, &operands) {
                continue;
            }
            if left == kind {
                return self.cases(&operands, index + 1);
            }
            let passes = self.builder.is(Test::Kinds(kind), Purpose::Guard, operand.value);
            let other = self.builder.expect(passes, true);
            self.cases(&operands, index + 1);
            self.builder.block = other;
            (left, has_case) = (left - kind, true);
        }
        if has_case {
            self.builder.mark_cold(self.builder.block);
        }
        self.builder.jump(self.slow, &[]);
    }

    fn last_resort(&mut self, operands: &[Operand], by_zero: Name, not_integer: Name) {
        let (builder, info) = (&mut self.builder, self.prim.info());
        builder.block = self.slow;
        for (operand, domain) in operands.iter().zip(info.params) {
            if !operand.kinds.is_within(domain.kinds()) {
                builder.effect(Op::Check(Test::Kinds(domain.kinds())), &[operand.value]);
            }
        }
        let args: Vec<Value> = operands.iter().map(|operand| operand.value).collect();
        if is_division(self.prim) {
            let zero = builder.constant(Constant::Fixnum(0), Rep::Dyn);
            let is_zero = builder.prim(Prim::Eq, &[args[1], zero]);
            let failure = builder.expect(is_zero, false);
            builder.within(failure, |builder| builder.end(Terminator::Fail(by_zero, None)));
        }
        let kinds: Vec<Kinds> = operands.iter().map(|operand| operand.kinds).collect();
        let result = builder.prim(self.prim, &args);
        builder.function.values[result].kinds &= self.prim.result_kinds(&kinds);
        if is_division(self.prim) && builder.function.kinds(result).meets(Kinds::FALSE) {
            let is_refused = builder.is(Test::Kinds(Kinds::FALSE), Purpose::Truth, result);
            let failure = builder.expect(is_refused, false);
            builder.within(failure, |builder| {
                // A remainder by 1 is refused just when the dividend is at fault.
                let one = builder.constant(Constant::Fixnum(1), Rep::Dyn);
                let remainder = builder.prim(Prim::Remainder, &[args[0], one]);
                let is_dividend = builder.is(Test::Kinds(Kinds::FALSE), Purpose::Truth, remainder);
                let arms = builder.branch(is_dividend);
                for (arm, culprit) in [(arms.0, args[0]), (arms.1, args[1])] {
                    builder.within(arm, |b| b.end(Terminator::Fail(not_integer, Some(culprit))));
                }
            });
        }
        self.finish(result);
    }
}

/// Whether some kinds that the operands can have give a fast case.
pub(crate) fn can_be_fast(prim: Prim, operands: &[Operand]) -> bool {
    let Some(open) = operands.iter().position(|operand| operand.kinds.count() > 1) else {
        return has_fast_case(prim, operands);
    };
    let mut kinds = (operands[open].kinds & (Kinds::FIXNUM | Kinds::FLONUM)).iter();
    kinds.any(|kind| can_be_fast(prim, &narrowed(operands, open, kind)))
}

pub(crate) fn narrowed(operands: &[Operand], index: usize, kinds: Kinds) -> Vec<Operand> {
    let mut operands = operands.to_vec();
    operands[index].kinds = kinds;
    operands
}
