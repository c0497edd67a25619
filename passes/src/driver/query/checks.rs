//! Finds the places in the source where flow analysis cannot rule out a failure.

use crate::analysis::facts::is_division;
use crate::analysis::flow::{Flow, Place};
use untag_ir::ssa::{Callee, Op, Program, Terminator};
use untag_ir::{HashSet, Span};

pub(super) fn fallible(program: &Program, flow: &Flow) -> HashSet<Span> {
    let mut spans = HashSet::default();
    for (id, function) in program.live_functions() {
        for (block, data) in function.blocks.iter().filter(|block| flow.is_reached(id, block.0)) {
            let can_fail = |index, op, count| {
                can_fail(program, flow, Place { function: id, block, index }, op, count)
            };
            let end_can_fail = match &data.end {
                Terminator::TailCall(callee, args) => {
                    can_fail(data.insts.len(), Op::Call(*callee), args.len())
                }
                end => matches!(end, Terminator::Fail(..)),
            };
            let insts = data.insts.iter().enumerate();
            let failing = insts.filter(|(index, inst)| can_fail(*index, inst.op, inst.args.len()));
            let sites = failing.map(|(_, inst)| inst.site).chain(end_can_fail.then_some(data.site));
            spans.extend(sites.map(|site| program.sites[site].span));
        }
    }
    spans
}

fn can_fail(program: &Program, flow: &Flow, place: Place, op: Op, operands: usize) -> bool {
    let operand = |index| flow.operand(place, index);
    let some_callee_refuses = |count| {
        flow.closures(operand(0)).any(|shape| program.shapes[shape].clause_for(count).is_none())
    };
    match op {
        Op::Check(test) => !flow.kinds_after(operand(0), test, false).is_empty(),
        Op::Generic(prim) => {
            let fits = |index| operand(index).kinds.is_within(prim.info().param(index).kinds());
            is_division(prim) || !(0..operands).all(fits)
        }
        Op::Call(Callee::Closure) => some_callee_refuses(operands - 1),
        Op::Call(Callee::WithContinuation) => some_callee_refuses(1),
        Op::CheckRange | Op::Call(Callee::Apply) => true,
        _ => false,
    }
}
