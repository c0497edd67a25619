//! Local clean-up: folds instructions, tidies control flow and drops dead code.
//!
//! Each round is near-linear and shrinks the function; a few rounds reach all that matters. Other
//! passes may leave redundant coercions, trivial parameters and unreachable blocks for this one.

mod control;
mod dead;
mod fold;
mod parameters;
mod rules;
mod temperature;

use crate::edit::{compact, for_each_function};
use crate::pipeline::Context;
use untag_ir::HashSet;
use untag_ir::ssa::{FuncId, Function, LayoutId, Program};

const MAX_ROUNDS: usize = 6;

pub(crate) struct Simplifier {
    assigned_fields: HashSet<(LayoutId, u32)>,
    /// Whether to remember the outcomes of type tests and checks, which is safety analysis.
    narrows: bool,
}

impl Simplifier {
    pub(crate) fn new(program: &Program, context: &Context) -> Simplifier {
        Simplifier {
            assigned_fields: crate::graph::assigned_fields(program),
            narrows: context.narrows,
        }
    }

    pub(crate) fn simplify(&self, program: &mut Program, id: FuncId, function: &mut Function) {
        for _ in 0..MAX_ROUNDS {
            control::loop_self_tail_calls(id, function);
            parameters::remove_redundant(function);
            let mut is_reshaped = fold::fold(self, program, function);
            compact(function);
            dead::remove(function);
            is_reshaped |= control::tidy(function, &mut program.constants);
            if !is_reshaped {
                break;
            }
            compact(function);
        }
        temperature::spread(function);
    }
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let simplifier = Simplifier::new(program, context);
    for_each_function(program, |program, id, function| simplifier.simplify(program, id, function));
}
