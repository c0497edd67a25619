//! Unrolls the loops that make a few turns, counted by constants.
//!
//! The turns are copied before the loop, which is always sound. Simplification then works out the
//! counter in each, and finds the loop itself unreached. It is linear but for each loop's repair.

use crate::analysis::Context;
use crate::support::edit::{Body, for_each_function};
use crate::support::graph::Definitions;
use untag_ir::ssa::{Function, Loops, Op, Program, Terminator, Value};
use untag_ir::{Constant, Constants};

const MAX_TURNS: usize = 8;
/// The most instructions in all the turns of one loop, and of all loops.
const MAX_SIZE: usize = 160;
const MAX_GROWTH: usize = 3000;
/// How many operations are looked through for a constant.
const MAX_DEPTH: usize = 3;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let mut budget = MAX_GROWTH;
    for_each_function(program, |program, id, function| {
        let (loops, mut definitions) = (Loops::new(function), None);
        for body in Body::all(function, &loops) {
            let (is_repeated, size) =
                (id != program.main || loops.depth[body.header] > 1, body.insts(function).count());
            if is_repeated
                && 2 * size <= MAX_SIZE.min(budget)
                && let Some(turns) = turns(
                    function,
                    definitions.get_or_insert_with(|| Definitions::new(function)),
                    &program.constants,
                    &body,
                )
                && turns * size <= MAX_SIZE.min(budget)
            {
                budget -= turns * size;
                body.peel(function, &mut program.constants, turns + 1);
            }
        }
    });
    if budget == MAX_GROWTH {
        context.stayed_idle();
    }
}

/// How often the header's test lets the loop go on, if constants decide that.
fn turns(
    function: &Function,
    definitions: &Definitions,
    constants: &Constants,
    body: &Body,
) -> Option<usize> {
    let header = &function.blocks[body.header];
    let (&Terminator::Branch(condition, then, otherwise), &[latch]) =
        (&header.end, &body.latches[..])
    else {
        return None;
    };
    let mut turn = Turn { definitions, constants, params: &header.params, known: Vec::new() };
    let (_, tested) = turn.definitions.source(condition)?;
    tested.iter().find_map(|&operand| turn.definitions.constant(operand))?;
    let &[mut from] = &body.entries[..] else { return None };
    for count in 0..=MAX_TURNS {
        turn.known = function.blocks[from]
            .end
            .args()
            .iter()
            .map(|&arg| turn.value(arg, MAX_DEPTH))
            .collect();
        let Constant::Bool(outcome) = turn.value(condition, MAX_DEPTH)? else { return None };
        if !body.contains(if outcome { then } else { otherwise }) {
            return (count > 0).then_some(count);
        }
        from = latch;
    }
    None
}

struct Turn<'a> {
    definitions: &'a Definitions,
    constants: &'a Constants,
    params: &'a [Value],
    known: Vec<Option<Constant>>,
}

impl Turn<'_> {
    fn value(&self, value: Value, depth: usize) -> Option<Constant> {
        let origin = self.definitions.origin(value);
        match self.definitions.get(origin) {
            Some((Op::Const(id), _)) => Some(self.constants[id].clone()),
            Some((Op::Prim(prim) | Op::Generic(prim), &[a, b])) if depth > 0 => {
                prim.fold(&[&self.value(a, depth - 1)?, &self.value(b, depth - 1)?])
            }
            _ => self.known.get(self.params.iter().position(|&param| param == origin)?)?.clone(),
        }
    }
}
