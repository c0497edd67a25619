//! Unrolls the loops and recursions that make a few turns, counted by constants.
//!
//! The turns are copied before the loop, which is always sound. Simplification then works out the
//! counter in each, and finds the loop itself unreached. It is linear but for each loop's repair.

use crate::analysis::Context;
use crate::support::edit::{Body, for_each_function, peel_recursions};
use crate::support::graph::{CallGraph, CallSite, Definitions, size};
use untag_ir::ssa::{BlockId, FuncId, Function, Loops, Op, Program, Terminator, Value};
use untag_ir::{Constant, Constants};

const MAX_TURNS: usize = 8;
/// The most instructions in all the turns of one loop, and of all loops.
const MAX_SIZE: usize = 160;
const MAX_GROWTH: usize = 3000;
/// How many operations are looked through for a constant.
const MAX_DEPTH: usize = 3;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let mut budget = MAX_GROWTH;
    let mut afford = |turns: usize, size: usize| {
        budget = budget.checked_sub(Some(turns * size).filter(|&all| all <= MAX_SIZE)?)?;
        Some(turns + 1)
    };
    let recursions = recursions(program).into_iter();
    let levels = recursions
        .filter_map(|(id, turns)| Some((id, afford(turns, size(&program.functions[id]))?)));
    let levels: Vec<(FuncId, usize)> = levels.collect();
    peel_recursions(program, &levels);
    for_each_function(program, |program, id, function| {
        let (loops, mut definitions) = (Loops::new(function), None);
        for body in Body::all(function, &loops) {
            let definitions = definitions.get_or_insert_with(|| Definitions::new(function));
            if (id != program.main || loops.depth[body.header] > 1)
                && let (&[entry], &[latch]) = (&body.entries(function)[..], &body.latches[..])
                && let cycle = (Cycle {
                    function,
                    definitions,
                    constants: &program.constants,
                    start: body.header,
                })
                && let first = cycle.values(function.blocks[entry].end.args(), &[])
                && let Some(turns) =
                    cycle.turns(first, function.blocks[latch].end.args(), |arm| body.contains(arm))
                && let Some(turns) = afford(turns, body.insts(function).count())
            {
                body.peel(function, &mut program.constants, turns);
            }
        }
    });
    if budget == MAX_GROWTH {
        context.stayed_idle();
    }
}

/// The functions with one call from outside and one of their own, each with its number of turns.
fn recursions(program: &Program) -> Vec<(FuncId, usize)> {
    let (graph, constants, mut found) = (CallGraph::new(program), &program.constants, Vec::new());
    for (id, caller) in program.live_functions() {
        let mut callers_own = None;
        for call in CallSite::all(caller)
            .into_iter()
            .filter(|call| call.callee != id && graph.call_sites[call.callee] == 2)
        {
            let function = &program.functions[call.callee];
            let Some(again) =
                CallSite::all(function).into_iter().find(|own| own.callee == call.callee)
            else {
                continue;
            };
            let definitions = callers_own.get_or_insert_with(|| Definitions::new(caller));
            let first = call
                .args(caller)
                .iter()
                .map(|&arg| Some(constants[definitions.constant(arg)?].clone()));
            let cycle = Cycle {
                function,
                definitions: &Definitions::new(function),
                constants,
                start: Function::entry(),
            };
            let turns =
                cycle.turns(first.collect(), again.args(function), |arm| arm == again.block);
            found.extend(turns.map(|turns| (call.callee, turns)));
        }
    }
    found
}

type Known = Vec<Option<Constant>>;

struct Cycle<'a> {
    function: &'a Function,
    definitions: &'a Definitions,
    constants: &'a Constants,
    /// It takes the parameters, and ends in the test.
    start: BlockId,
}

impl Cycle<'_> {
    /// How often the test picks an arm that `goes_on` and passes `next`, if constants decide that.
    fn turns(
        &self,
        mut known: Known,
        next: &[Value],
        goes_on: impl Fn(BlockId) -> bool,
    ) -> Option<usize> {
        let Terminator::Branch(condition, then, otherwise) = self.function.blocks[self.start].end
        else {
            return None;
        };
        for count in 0..=MAX_TURNS {
            let Constant::Bool(outcome) = self.value(condition, &known, MAX_DEPTH)? else {
                return None;
            };
            if !goes_on(if outcome { then } else { otherwise }) {
                return (count > 0).then_some(count);
            }
            known = self.values(next, &known);
        }
        None
    }

    fn values(&self, values: &[Value], known: &[Option<Constant>]) -> Known {
        values.iter().map(|&value| self.value(value, known, MAX_DEPTH)).collect()
    }

    fn value(&self, value: Value, known: &[Option<Constant>], depth: usize) -> Option<Constant> {
        let (origin, params) =
            (self.definitions.origin(value), &self.function.blocks[self.start].params);
        match self.definitions.get(origin) {
            Some((Op::Const(id), _)) => Some(self.constants[id].clone()),
            Some((Op::Prim(prim) | Op::Generic(prim), &[a, b])) if depth > 0 => {
                prim.fold(&[&self.value(a, known, depth - 1)?, &self.value(b, known, depth - 1)?])
            }
            _ => known.get(params.iter().position(|&param| param == origin)?)?.clone(),
        }
    }
}
