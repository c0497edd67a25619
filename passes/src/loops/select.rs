//! Turns a small diamond that only picks integers into `fxselect`, which no processor mispredicts.
//!
//! Both arms then always run. They hold only a few operations that cannot trap, and whose results
//! nothing but the choice uses. It is linear.

use crate::analysis::Context;
use crate::support::edit::{Builder, for_each_function};
use crate::support::graph::Definitions;
use untag_ir::ssa::{Block, Function, Inst, Op, Program, Terminator, Value, Values};
use untag_ir::{Kinds, Prim, Rep};

/// The most operations in both arms, and the most integers that they pick.
const MAX_OPERATIONS: usize = 2;
const MAX_CHOICES: usize = 2;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        let definitions = Definitions::new(function);
        for block in function.reverse_postorder() {
            let Terminator::Branch(condition, then, otherwise) = function.blocks[block].end else {
                continue;
            };
            let arms = [then, otherwise].map(|arm| &function.blocks[arm]);
            let [Terminator::Jump(join, firsts), Terminator::Jump(other, seconds)] =
                arms.map(|arm| arm.end.clone())
            else {
                continue;
            };
            let choices = firsts.iter().zip(&seconds).filter(|(a, b)| a != b);
            let compared = match definitions.get(condition) {
                Some((Op::Prim(Prim::FxLt | Prim::FxLe | Prim::FxEq), compared)) => compared,
                _ => &[],
            };
            let is_integer = |value: Value| {
                let origin = definitions.origin(value);
                function.kinds(value) == Kinds::FIXNUM
                    || compared.iter().any(|&one| definitions.origin(one) == origin)
            };
            let costs = arms.map(|arm| cost(function, arm));
            if join != other
                || arms.iter().any(|arm| arm.is_cold)
                || costs[0].zip(costs[1]).is_none_or(|(a, b)| a + b > MAX_OPERATIONS)
                || !(1..=MAX_CHOICES).contains(&choices.clone().count())
                || !choices.clone().all(|(&a, &b)| is_integer(a) && is_integer(b))
            {
                continue;
            }
            for arm in [then, otherwise] {
                let insts = std::mem::take(&mut function.blocks[arm].insts);
                function.blocks[block].insts.extend(insts.into_iter().map(unconditional));
                function.blocks[arm].end = Terminator::Unreachable;
            }
            let mut builder = Builder::new(function, &mut program.constants, block);
            let pick = |(&a, &b): (&Value, &Value)| {
                if a == b {
                    return a;
                }
                let args = [condition, builder.coerce(a, Rep::Int), builder.coerce(b, Rep::Int)];
                let picked = builder.prim(Prim::FxSelect, &args);
                builder.coerce(picked, builder.function.rep(a))
            };
            let args: Values = firsts.iter().zip(&seconds).map(pick).collect();
            builder.jump(join, &args);
        }
    });
}

/// A sum may owe its being a fixnum to the test. As a word it has the same bits where it is picked.
fn unconditional(inst: Inst) -> Inst {
    match inst.op {
        Op::Prim(Prim::FxAdd) => Inst { op: Op::Prim(Prim::WordAdd), ..inst },
        Op::Prim(Prim::FxSub) => Inst { op: Op::Prim(Prim::WordSub), ..inst },
        _ => inst,
    }
}

/// `None` for an arm that must not run unasked.
fn cost(function: &Function, arm: &Block) -> Option<usize> {
    use Prim::*;
    let is_sum = |inst: &Inst| matches!(inst.op, Op::Prim(FxAdd | FxSub));
    let cost = |inst: &Inst| match inst.op {
        Op::Const(_) => Some(0),
        Op::Tag if function.rep(inst.args[0]) == Rep::Int && !arm.insts.iter().any(is_sum) => {
            Some(0)
        }
        Op::Untag if function.kinds(inst.args[0]).is_within(Rep::Int.kinds()) => Some(0),
        Op::Prim(FxAdd | FxSub | FxAnd | FxOr | FxXor | WordAnd | WordOr | WordXor) => Some(1),
        _ => None,
    };
    arm.insts.iter().map(cost).sum()
}
