//! Local clean-up: folds instructions, tidies control flow and drops dead code. A test or a passed
//! check narrows its value in the code that it dominates.
//!
//! Each round is near-linear and shrinks the function; a few rounds reach all that matters. Other
//! passes may leave redundant coercions, trivial parameters and unreachable blocks for this one.

mod control;
mod dead;
mod fold;
mod globals;
mod parameters;
mod rules;
mod temperature;

pub(crate) use dead::{is_droppable, remove_dead};

use crate::analysis::Context;
use crate::support::edit::{compact, with_function};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use untag_ir::HashSet;
use untag_ir::ssa::{FuncId, Function, LayoutId, Program};

const MAX_ROUNDS: usize = 6;

pub(crate) struct Simplifier {
    assigned_fields: HashSet<(LayoutId, u32)>,
}

impl Simplifier {
    pub(crate) fn new(program: &Program) -> Simplifier {
        Simplifier { assigned_fields: crate::support::graph::assigned_fields(program) }
    }

    fn fingerprint(&self, function: &Function) -> u64 {
        let mut hasher = FxHasher::default();
        function.values.values().for_each(|value| value.hash(&mut hasher));
        function.blocks.values().for_each(|block| block.hash(&mut hasher));
        hasher.finish()
    }

    pub(crate) fn simplify(&self, program: &mut Program, id: FuncId, function: &mut Function) {
        for _ in 0..MAX_ROUNDS {
            control::loop_self_tail_calls(id, function);
            parameters::remove_redundant(function);
            let mut is_reshaped = fold::fold(self, program, function);
            compact(function);
            remove_dead(function, |_| false);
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
    run_on(program, context, program.live_functions().map(|(id, _)| id).collect());
}

pub(crate) fn run_on(program: &mut Program, context: &mut Context, functions: Vec<FuncId>) {
    let simplifier = Simplifier::new(program);
    for id in functions {
        with_function(program, id, |program, function| {
            if context.simplified[id] != simplifier.fingerprint(function) {
                simplifier.simplify(program, id, function);
                context.simplified[id] = simplifier.fingerprint(function);
            }
        });
    }
}
