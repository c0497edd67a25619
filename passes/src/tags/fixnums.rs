//! Finds the integers that never leave the fixnums, so that they can lose their tags.
//!
//! Flow analysis takes every sum to be perhaps a bignum, and that spreads to each field, element and
//! variable that the sum reaches. Where [`crate::analysis::ranges`] bounds a value, this takes the
//! bignum out of its kinds, and the test of overflow out of the arithmetic that makes it. A check
//! of bounds goes if the index is below every length, and a length that is always the same is a constant.
//! It is linear.

use crate::analysis::Context;
use crate::analysis::flow::Place;
use crate::analysis::ranges::{Interval, overflowing};
use crate::support::edit::{Builder, Substitution, for_each_function};
use untag_ir::ssa::{Function, Inst, Op, Program, Value};
use untag_ir::{Constant, Kinds, Prim, Rep};

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let ranges = context.ranges(program);
    for_each_function(program, |program, id, function| {
        let fits = |value| ranges.value(id, value).is_within(Interval::FIXNUMS);
        for (_, data) in function.values.iter_mut().filter(|(value, _)| fits(*value)) {
            data.kinds = data.kinds - Kinds::BIGNUM;
        }
        let mut substitution = Substitution::default();
        for block in function.reverse_postorder() {
            let mut builder = Builder::new(function, &mut program.constants, block);
            for (index, inst) in builder.take_insts().into_iter().enumerate() {
                builder.site = inst.site;
                let [a, b] = ranges.operands(Place { function: id, block, index });
                let (op, args) = match inst.op {
                    Op::CheckRange if a.is_within(Interval::new(0, b.low - 1)) && !b.is_empty() => {
                        continue;
                    }
                    _ if let Some(result) = small_division(&mut builder, &inst, [a, b]) => {
                        substitution.replace(inst.results[0], result);
                        continue;
                    }
                    Op::Prim(Prim::VectorLength)
                        if let length = ranges.value(id, inst.results[0])
                            && length.low == length.high =>
                    {
                        (
                            Op::Const(builder.constants.add(Constant::Fixnum(length.low as i64))),
                            None,
                        )
                    }
                    test if overflowing(test).is_some() && fits(inst.results[0]) => {
                        (Op::Const(builder.constants.add(Constant::Bool(false))), None)
                    }
                    _ if let Some(method) = total_method(&inst, builder.function) => {
                        let args = builder.coerce_all(&inst.args, &[Rep::Int; 2]);
                        (Op::Tag, Some(builder.prim(method, &args)))
                    }
                    _ => {
                        builder.push(inst);
                        continue;
                    }
                };
                builder.push(Inst::new(op, args.as_slice(), &inst.results, inst.site));
            }
        }
        substitution.apply(function);
    });
}

/// A cheaper way to divide by a constant, for a dividend that is not negative, or that wraps round only once.
fn small_division(
    builder: &mut Builder,
    inst: &Inst,
    [dividend, divisor]: [Interval; 2],
) -> Option<Value> {
    let (Op::Prim(prim), &[a, b]) = (inst.op, &inst.args[..]) else { return None };
    let m = Some(divisor.low).filter(|&m| m > 0 && m == divisor.high && !dividend.is_empty())?;
    Some(match prim {
        Prim::FxModulo | Prim::FxRemainder if dividend.is_within(Interval::new(0, m - 1)) => a,
        Prim::FxModulo
            if dividend.is_within(Interval::new(-m, 2 * m - 1))
                && m.count_ones() > 1
                && m < 1 << 32 =>
        {
            let (zero, mut result) = (builder.int(0), a);
            let below = (dividend.low < 0).then_some((Prim::FxLt, [a, zero], Prim::FxAdd));
            for (test, args, step) in below.into_iter().chain((dividend.high >= m).then_some((
                Prim::FxLe,
                [b, a],
                Prim::FxSub,
            ))) {
                let args = [builder.prim(test, &args), builder.prim(step, &[a, b]), result];
                result = builder.prim(Prim::FxSelect, &args);
            }
            result
        }
        Prim::FxModulo | Prim::FxRemainder if dividend.low >= 0 => {
            builder.prim(Prim::WordRemainder, &inst.args)
        }
        Prim::FxQuotient if dividend.low >= 0 => builder.prim(Prim::WordQuotient, &inst.args),
        _ => return None,
    })
}

/// The operation on fixnums that does all of a generic one with no divisor.
fn total_method(inst: &Inst, function: &Function) -> Option<Prim> {
    use Prim::{Add, IntegerAnd, IntegerOr, IntegerXor, Mul, Sub};
    let Op::Generic(prim @ (Add | Sub | Mul | IntegerAnd | IntegerOr | IntegerXor)) = inst.op
    else {
        return None;
    };
    let mut values = inst.args.iter().chain(&inst.results);
    prim.fixnum_method().filter(|_| values.all(|&value| function.kinds(value) == Kinds::FIXNUM))
}
