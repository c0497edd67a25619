//! Lists a program's checks, and finds those where flow analysis cannot rule out a failure.

use crate::analysis::facts::is_division;
use crate::analysis::flow::{Flow, Place};
use untag_ir::ssa::{Callee, FuncId, Op, Program, SiteId, Terminator};
use untag_ir::{HashMap, Id, Span};

/// A check of a type, a range or a number of arguments; generic arithmetic, which holds its own; or
/// a failure that a test leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// The function that holds it.
    pub function: FuncId,
    /// Where it came from.
    pub site: SiteId,
    /// Whether flow analysis leaves that open.
    pub can_fail: bool,
    /// Whether it is off the usual path.
    pub is_cold: bool,
}

pub(super) fn all(program: &Program, flow: &Flow) -> Vec<Check> {
    let mut checks = Vec::new();
    for (function, body) in program.live_functions() {
        for block in body.reverse_postorder() {
            let data = &body.blocks[block];
            let verdict = |index, op, count| {
                can_fail(program, flow, Place { function, block, index }, op, count)
            };
            let end = match &data.end {
                Terminator::TailCall(callee, args) => {
                    verdict(data.insts.len(), Op::Call(*callee), args.len())
                }
                end => matches!(end, Terminator::Fail(..)).then_some(true),
            };
            let insts = data.insts.iter().enumerate();
            let verdicts =
                insts.map(|(index, inst)| (inst.site, verdict(index, inst.op, inst.args.len())));
            checks.extend(verdicts.chain([(data.site, end)]).filter_map(|(site, verdict)| {
                let can_fail = verdict? && flow.is_reached(function, block);
                Some(Check { function, site, can_fail, is_cold: data.is_cold })
            }));
        }
    }
    checks
}

/// For each span that the program has or once had, whether a check there can fail.
pub(super) fn by_span(program: &Program, flow: &Flow) -> HashMap<Span, bool> {
    let sites = (0..).map_while(|index| program.sites.get(SiteId::from_index(index)));
    let fallible = all(program, flow).into_iter().filter(|check| check.can_fail);
    let fallible = fallible.map(|check| (program.sites[check.site].span, true));
    sites.map(|site| (site.span, false)).chain(fallible).collect()
}

/// `None` for an operation that checks nothing.
fn can_fail(program: &Program, flow: &Flow, place: Place, op: Op, operands: usize) -> Option<bool> {
    let operand = |index| flow.operand(place, index);
    let some_callee_refuses = |count| {
        flow.closures(operand(0)).any(|shape| program.shapes[shape].clause_for(count).is_none())
    };
    Some(match op {
        Op::Check(test) => !flow.kinds_after(operand(0), test, false).is_empty(),
        Op::Generic(prim) => {
            let fits = |index| operand(index).kinds.is_within(prim.info().param(index).kinds());
            is_division(prim) || !(0..operands).all(fits)
        }
        Op::Call(Callee::Closure) => some_callee_refuses(operands - 1),
        Op::Call(Callee::WithContinuation) => some_callee_refuses(1),
        Op::CheckRange | Op::Call(Callee::Apply) => true,
        _ => return None,
    })
}
