//! Tidies control flow: merges blocks, skips empty ones, threads jumps and makes loops.
//!
//! All blocks must be reachable on entry.

use crate::support::edit::{Builder, Substitution, split_block};
use crate::support::graph::{Definitions, count_uses};
use untag_ir::ssa::{BlockId, Callee, FuncId, Function, Op, Terminator, Value};
use untag_ir::{Constants, IdMap, Rep};

pub(super) fn loop_self_tail_calls(id: FuncId, function: &mut Function) {
    let is_self_call =
        |end: &Terminator| matches!(end, Terminator::TailCall(Callee::Direct(f), _) if *f == id);
    if !function.blocks.values().any(|block| is_self_call(&block.end)) {
        return;
    }
    let header = split_block(function, Function::entry(), 0);
    let params = function.params().to_vec();
    let first: Vec<Value> =
        params.iter().map(|&p| function.values.alloc(function.values[p])).collect();
    function.blocks[header].params = params;
    let entry = &mut function.blocks[Function::entry()];
    (entry.end, entry.params) = (Terminator::Jump(header, first[..].into()), first);
    for block in function.blocks.values_mut().filter(|block| is_self_call(&block.end)) {
        block.end = Terminator::Jump(header, block.end.args().into());
    }
}

/// Returns whether anything changed.
pub(super) fn tidy(function: &mut Function, constants: &mut Constants) -> bool {
    let is_merged = merge_blocks(function);
    let mut uses = count_uses(function);
    let is_skipped = skip_trivial_blocks(function, &mut uses);
    is_merged | (is_skipped || thread_tests(function, constants, &uses))
}

fn merge_blocks(function: &mut Function) -> bool {
    let predecessors = function.predecessors();
    let mut substitution = Substitution::default();
    let mut is_merged = false;
    for id in function.blocks.ids() {
        while let Terminator::Jump(target, ref args) = function.blocks[id].end
            && predecessors[target].len() == 1
        {
            let args = args.clone();
            let next = &mut function.blocks[target];
            next.params
                .drain(..)
                .zip(args)
                .for_each(|(param, arg)| substitution.replace(param, arg));
            let (mut insts, site) = (std::mem::take(&mut next.insts), next.site);
            let end = std::mem::replace(&mut next.end, Terminator::Unreachable);
            let block = &mut function.blocks[id];
            block.insts.append(&mut insts);
            (block.end, block.site) = (end, site);
            is_merged = true;
        }
    }
    substitution.apply(function);
    is_merged
}

/// Replaces a jump to a block that only jumps or returns by that terminator, and a branch whose
/// arms are alike by one of them. Each replacement moves uses, so `uses` is kept up to date.
fn skip_trivial_blocks(function: &mut Function, uses: &mut IdMap<Value, usize>) -> bool {
    let mut is_changed = false;
    for id in function.reverse_postorder().into_iter().rev() {
        let shortcut = match &function.blocks[id].end {
            Terminator::Jump(target, args) => {
                let next = &function.blocks[*target];
                let is_local =
                    |&p: &Value| next.end.args().iter().filter(|&&a| a == p).count() == uses[p];
                let is_trivial = next.insts.is_empty()
                    && match next.end {
                        Terminator::Jump(further, _) => further != *target && *target != id,
                        Terminator::Return(_) => true,
                        _ => false,
                    };
                (is_trivial && next.params.iter().all(is_local)).then(|| {
                    let mut end = next.end.clone();
                    for arg in end.args_mut() {
                        *arg =
                            next.params.iter().position(|p| p == arg).map_or(*arg, |at| args[at]);
                    }
                    end
                })
            }
            Terminator::Branch(_, a, b) => {
                let (a, b) = (&function.blocks[*a], &function.blocks[*b]);
                let is_plain = matches!(a.end, Terminator::Jump(..) | Terminator::Return(_));
                (is_plain && a.insts.is_empty() && b.insts.is_empty() && a.end == b.end)
                    .then(|| a.end.clone())
            }
            _ => None,
        };
        if let Some(end) = shortcut {
            end.args().iter().for_each(|&arg| uses[arg] += 1);
            let replaced = std::mem::replace(&mut function.blocks[id].end, end);
            replaced.args().iter().for_each(|&arg| uses[arg] -= 1);
            is_changed = true;
        }
    }
    is_changed
}

/// Copies a block that only tests its one parameter into its predecessors, when some of them know
/// the outcome. This is what remains of an inlined predicate.
fn thread_tests(
    function: &mut Function,
    constants: &mut Constants,
    uses: &IdMap<Value, usize>,
) -> bool {
    let (predecessors, definitions) = (function.predecessors(), Definitions::new(function));
    let mut is_touched: IdMap<BlockId, bool> = IdMap::default();
    let mut is_changed = false;
    for id in function.blocks.ids().skip(1) {
        let block = &function.blocks[id];
        let (&[param], &Terminator::Branch(condition, then, otherwise)) =
            (&block.params[..], &block.end)
        else {
            continue;
        };
        let test = match &block.insts[..] {
            [] if condition == param => None,
            [only]
                if matches!(only.op, Op::Is(..))
                    && only.args[0] == param
                    && only.results[0] == condition =>
            {
                Some(only.clone())
            }
            _ => continue,
        };
        let is_known = |&from: &BlockId| {
            let arg = function.blocks[from].end.args()[0];
            definitions.constant(arg).is_some() || function.rep(definitions.origin(arg)) != Rep::Dyn
        };
        if uses[param] != 1
            || uses[condition] != 1
            || is_touched[id]
            || predecessors[id]
                .iter()
                .any(|&from| is_touched[from] || from == then || from == otherwise)
            || !predecessors[id].iter().any(is_known)
        {
            continue;
        }
        for &from in &predecessors[id] {
            let mut condition = function.blocks[from].end.args()[0];
            let mut builder = Builder::new(function, constants, from);
            if let Some(test) = &test {
                builder.site = test.site;
                condition = builder.value(test.op, &[condition], Rep::Bool);
            }
            let arms = builder.branch(condition);
            for (arm, target) in [(arms.0, then), (arms.1, otherwise)] {
                builder.function.blocks[arm].is_cold = builder.function.blocks[target].is_cold;
                builder.within(arm, |builder| builder.jump(target, &[]));
            }
            is_touched[from] = true;
        }
        is_touched[id] = true;
        is_changed = true;
    }
    is_changed
}
