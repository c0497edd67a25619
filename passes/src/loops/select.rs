//! Turns a small diamond that only picks integers into `fxselect`, which no processor mispredicts.
//!
//! Both arms then always run. They hold only a few operations that cannot trap, and whose results
//! nothing but the choice uses. It is linear.

use crate::analysis::Context;
use crate::support::edit::{Builder, for_each_function};
use untag_ir::ssa::{Block, Function, Inst, Op, Program, Terminator, Values};
use untag_ir::{Prim, Rep};

/// The most operations in both arms, and the most integers that they pick.
const MAX_OPERATIONS: usize = 2;
const MAX_CHOICES: usize = 2;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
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
            let costs = arms.map(|arm| cost(function, arm));
            if join != other
                || arms.iter().any(|arm| arm.is_cold)
                || costs[0].zip(costs[1]).is_none_or(|(a, b)| a + b > MAX_OPERATIONS)
                || !(1..=MAX_CHOICES).contains(&choices.clone().count())
                || choices.clone().any(|(&choice, _)| function.rep(choice) != Rep::Int)
            {
                continue;
            }
            for arm in [then, otherwise] {
                let insts = std::mem::take(&mut function.blocks[arm].insts);
                function.blocks[block].insts.extend(insts.into_iter().map(unconditional));
                function.blocks[arm].end = Terminator::Unreachable;
            }
            let mut builder = Builder::new(function, &mut program.constants, block);
            let pick = |(&a, &b)| {
                if a == b { a } else { builder.prim(Prim::FxSelect, &[condition, a, b]) }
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
    let cost = |inst: &Inst| match inst.op {
        Op::Const(_) => Some(0),
        Op::Untag if function.kinds(inst.args[0]).is_within(Rep::Int.kinds()) => Some(0),
        Op::Prim(FxAdd | FxSub | FxAnd | FxOr | FxXor | WordAnd | WordOr | WordXor) => Some(1),
        _ => None,
    };
    arm.insts.iter().map(cost).sum()
}
