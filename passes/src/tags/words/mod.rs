//! Does on machine words the arithmetic whose result is masked, or taken modulo 2^64 or less.
//!
//! The low 64 bits of a sum, a difference, a product, a left shift or a bitwise operation on exact
//! integers depend only on those of its operands. So each value that such a *root* draws on gets a
//! *shadow*, which holds its low bits, and the root is worked out from shadows. The big numbers then
//! have no use, and go. An integer that [ranges](crate::analysis::ranges) show
//! to be from 0 below 2^64 equals its shadow, so it can be shifted right, divided and compared too.
//!
//! [`raw`] keeps such integers as words in variables and slots. [`products`] deals with other moduli.
//! It is linear.

mod products;
pub(crate) mod raw;
mod roots;

use crate::analysis::Context;
use crate::analysis::ranges::Interval;
use crate::basic::simplify::remove_dead;
use crate::support::edit::{Builder, rewrite_insts, with_function};
use roots::{Method, Plan, Root};
use untag_ir::ssa::{Function, Inst, Op, Program, Purpose, Terminator, Test, Value};
use untag_ir::{Constants, HashMap, Kinds, Prim, Rep};

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let is_reducing = |inst: &Inst| {
        matches!(inst.op, Op::Generic(Prim::IntegerAnd | Prim::Modulo | Prim::Remainder))
    };
    if !program.functions.values().flat_map(Function::insts).any(is_reducing) {
        return context.stayed_idle();
    }
    let ranges = context.ranges(program);
    let plans: Vec<_> =
        program.live_functions().map(|(id, _)| (id, Plan::new(program, id, &ranges))).collect();
    for (id, plan) in plans {
        with_function(program, id, |program, function| {
            if !plan.roots.is_empty() {
                rewrite(function, &mut program.constants, &plan);
            }
            products::reduce(function, |product| {
                plan.may_overflow(product) && !plan.delayed.contains(&product)
            });
        });
    }
}

struct Writer<'a> {
    plan: &'a Plan,
    shadows: HashMap<Value, Value>,
    /// Instructions that wait for the guards of their root.
    waiting: HashMap<Value, Inst>,
}

fn rewrite(function: &mut Function, constants: &mut Constants, plan: &Plan) {
    let mut writer = Writer { plan, shadows: HashMap::default(), waiting: HashMap::default() };
    let mut joins = HashMap::default();
    for block in function.blocks.ids() {
        let params = function.blocks[block].params.clone().into_iter().enumerate();
        for (index, param) in params.filter(|(_, param)| plan.shadowed.contains(param)) {
            writer
                .shadows
                .insert(param, Builder::new(function, constants, block).add_param(block, Rep::Int));
            joins.entry(block).or_insert_with(Vec::new).push(index);
        }
    }
    rewrite_insts(function, constants, |builder, inst| writer.inst(builder, inst));
    for block in function.reverse_postorder() {
        if let Terminator::Jump(target, mut args) = function.blocks[block].end.clone() {
            let mut builder = Builder::new(function, constants, block);
            for &index in joins.get(&target).into_iter().flatten() {
                args.push(writer.low(&mut builder, args[index]));
            }
            builder.jump(target, &args);
        }
    }
    remove_dead(function, |inst| inst.results.iter().any(|result| plan.shadowed.contains(result)));
}

impl Writer<'_> {
    fn inst(&mut self, builder: &mut Builder, inst: Inst) {
        let Some(&result) = inst.results.first() else { return builder.push(inst) };
        if let Some(root) = self.plan.roots.get(&result) {
            self.root(builder, root, inst);
        } else if self.plan.delayed.contains(&result) {
            self.waiting.insert(result, inst);
        } else if self.plan.shadowed.contains(&result) {
            // With its checks spelled out, the original can be dropped.
            for &arg in &inst.args {
                if !builder.function.kinds(arg).is_within(Kinds::EXACT_INTEGER) {
                    builder.effect(Op::Check(Test::Kinds(Kinds::EXACT_INTEGER)), &[arg]);
                }
            }
            let shadow = self.modular(builder, &inst);
            builder.push(inst);
            self.shadows.insert(result, shadow);
        } else {
            builder.push(inst);
        }
    }

    /// The low bits of an exact integer.
    fn low(&self, builder: &mut Builder, value: Value) -> Value {
        match (self.shadows.get(&value), self.waiting.get(&value)) {
            (Some(&shadow), _) => shadow,
            (_, Some(inst)) => self.modular(builder, inst),
            _ => builder.prim(Prim::WordOf, &[value]),
        }
    }

    fn modular(&self, builder: &mut Builder, inst: &Inst) -> Value {
        let method = roots::modular(inst.op).expect("only such operations have shadows");
        let args = [0, 1].map(|index| self.low(builder, inst.args[index]));
        builder.prim(method, &args)
    }

    fn root(&mut self, builder: &mut Builder, root: &Root, inst: Inst) {
        let result = inst.results[0];
        if root.guards.is_empty() {
            let value = self.compute(builder, root, &inst);
            return builder.define(result, value);
        }
        let (slow, join) = (builder.add_block(), builder.add_block());
        builder.mark_cold(slow);
        for &(value, kinds) in &root.guards {
            let passes = builder.is(Test::Kinds(kinds), Purpose::Guard, value);
            builder.guard(passes, true, slow);
        }
        if matches!(root.method, Method::Exact(Prim::WordQuotient | Prim::WordRemainder)) {
            let args = [builder.int(0), builder.coerce(inst.args[1], Rep::Int)];
            let is_positive = builder.prim(Prim::FxLt, &args);
            builder.guard(is_positive, true, slow);
        }
        let value = self.compute(builder, root, &inst);
        let value = builder.coerce(value, builder.function.rep(result));
        builder.jump(join, &[value]);
        builder.block = slow;
        root.delayed
            .iter()
            .filter_map(|value| self.waiting.remove(value))
            .for_each(|inst| builder.push(inst));
        let original = builder.value_among(
            inst.op,
            &inst.args,
            builder.function.rep(result),
            builder.function.kinds(result),
        );
        builder.jump(join, &[original]);
        builder.function.blocks[join].params.push(result);
        builder.block = join;
    }

    fn compute(&self, builder: &mut Builder, root: &Root, inst: &Inst) -> Value {
        let (a, b) = (inst.args[0], inst.args[inst.args.len() - 1]);
        let word = match root.method {
            Method::Rounded(index) => {
                let word = self.low(builder, inst.args[index]);
                let (mut args, float) =
                    (inst.args.clone(), builder.prim(Prim::WordToFlonum, &[word]));
                args[index] = builder.tag(float);
                return builder.value_among(inst.op, &args, Rep::Dyn, Kinds::FLONUM);
            }
            Method::Exact(method) => {
                let mut args = [a, b].map(|value| self.low(builder, value));
                if method == Prim::WordShiftRight {
                    let zero = builder.int(0);
                    args[1] = builder.prim(Prim::WordSub, &[zero, args[1]]);
                }
                builder.prim(method, &args)
            }
            Method::PowerOfTwo => {
                let (args, one) = ([a, b].map(|value| self.low(builder, value)), builder.int(1));
                let mask = builder.prim(Prim::WordSub, &[args[1], one]);
                builder.prim(Prim::WordAnd, &[args[0], mask])
            }
        };
        if builder.function.rep(word) == Rep::Bool {
            word
        } else if root.range.is_within(Interval::FIXNUMS) {
            // The mask changes nothing, but keeps the range in view.
            let all_ones = (1 << (i128::BITS - root.range.high.max(0).leading_zeros())) - 1;
            let args = [builder.prim(Prim::WordToFixnum, &[word]), builder.int(all_ones)];
            builder.prim(Prim::FxAnd, &args)
        } else {
            builder.prim(Prim::WordToInteger, &[word])
        }
    }
}
