//! Inlines small recursive functions into themselves, and then their base cases.
//!
//! A call costs a frame even when it only reaches the base case, and its result needs a test. Each
//! copy removes a share of both. Growth is capped for each function.

use crate::analysis::Context;
use crate::basic::simplify::Simplifier;
use crate::calls::tail_cons;
use crate::support::edit::inline_call;
use crate::support::edit::{compact, for_each_function};
use crate::support::graph::{CallSite, may_capture, size};
use std::mem::replace;
use untag_ir::prim::Effect;
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Loops, Op, Program, Site, Terminator, Values,
};
use untag_ir::{HashSet, IdMap};

const MAX_ROUNDS: usize = 2;
const MAX_SIZE: usize = 170;
/// The most that is copied to a call so that it need not be made for a base case.
const MAX_BASE_CASE: usize = 12;
const MAX_SIZE_WITH_BASE_CASES: usize = 400;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let simplifier = Simplifier::new(program);
    let may_capture = may_capture(program);
    for_each_function(program, |program, id, function| {
        let recursive_calls = |function: &Function| {
            let mut sites = CallSite::all(function);
            sites.retain(|site| site.callee == id && !function.blocks[site.block].is_cold);
            sites
        };
        let calls = recursive_calls(function);
        // Recursion under a cons will be a loop.
        if calls.is_empty() || (!may_capture[id] && tail_cons::is_candidate(program, id, function))
        {
            return;
        }
        let body = function.clone();
        // Only in a tree do many calls end at once.
        let base_cases = branches(&body, &calls).then(|| base_cases(id, &body, program)).flatten();
        let whole = std::iter::repeat_n((&body, MAX_SIZE), MAX_ROUNDS);
        for (callee, limit) in
            whole.chain(base_cases.as_ref().map(|stub| (stub, MAX_SIZE_WITH_BASE_CASES)))
        {
            let sites = recursive_calls(function);
            if size(function) + sites.len() * size(callee) <= limit {
                sites
                    .into_iter()
                    .for_each(|site| inline_call(function, site, callee, &mut program.sites));
                simplifier.simplify(program, id, function);
            }
        }
    });
}

/// Whether one run of `body` can make two of the calls. A search makes only one of its two.
fn branches(body: &Function, calls: &[CallSite]) -> bool {
    let mut follows_a_call: IdMap<BlockId, bool> = IdMap::default();
    let mut pending: Vec<BlockId> = calls.iter().map(|call| call.block).collect();
    let share_a_block = pending.iter().collect::<HashSet<_>>().len() < calls.len();
    while let Some(block) = pending.pop() {
        let next = body.blocks[block].end.successors();
        pending.extend(next.iter().filter(|&&next| !replace(&mut follows_a_call[next], true)));
    }
    share_a_block || calls.len() > 1 && calls.iter().any(|call| follows_a_call[call.block])
}

/// A function that returns where `body` would with no effect on the way, and otherwise calls it.
fn base_cases(id: FuncId, body: &Function, program: &mut Program) -> Option<Function> {
    let mut is_quick: IdMap<BlockId, bool> = IdMap::default();
    for block in body.reverse_postorder().into_iter().rev() {
        let data = &body.blocks[block];
        let is_repeatable = data.insts.iter().all(|inst| {
            matches!(
                inst.op,
                Op::Const(_)
                    | Op::Tag
                    | Op::Untag
                    | Op::Is(..)
                    | Op::Check(_)
                    | Op::Get(..)
                    | Op::Generic(_)
            ) || matches!(inst.op, Op::Prim(prim) if prim.info().effect == Effect::Pure)
        });
        is_quick[block] = is_repeatable
            && (matches!(data.end, Terminator::Return(_))
                || data.end.successors().iter().any(|&next| is_quick[next]));
    }
    let mut stub = body.clone();
    let params: Values = body.params().into();
    for (_, block) in stub.blocks.iter_mut().filter(|(block, _)| !is_quick[*block]) {
        block.insts.clear();
        block.end = Terminator::TailCall(Callee::Direct(id), params.clone());
        block.site =
            program.sites.add(Site { is_tail: true, caller: None, ..program.sites[block.site] });
    }
    compact(&mut stub);
    let has_loop = !Loops::new(&stub).all.is_empty();
    (is_quick[Function::entry()] && !has_loop && size(&stub) <= MAX_BASE_CASE).then_some(stub)
}
