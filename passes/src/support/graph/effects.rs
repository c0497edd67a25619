//! What a call can do, through all the calls that it leads to.

use super::{CallGraph, callees, components};
use fixedbitset::FixedBitSet;
use untag_ir::ssa::{Callee, FuncId, Program};
use untag_ir::{Id, IdMap};

/// Effects are numbered by the caller. A call that can capture its continuation has them all, since
/// anything can run before it returns again.
pub(crate) struct Effects {
    /// For each function, then for any closure, then for a capture.
    component: Vec<usize>,
    sets: Vec<FixedBitSet>,
}

impl Effects {
    /// `own` gives the effects that each function has itself, all below `count`.
    pub(crate) fn new(
        program: &Program,
        graph: &CallGraph,
        count: usize,
        own: &IdMap<FuncId, Vec<usize>>,
    ) -> Effects {
        let functions = program.functions.len();
        let mut successors: Vec<Vec<usize>> = vec![Vec::new(); functions + 2];
        for (id, function) in program.live_functions() {
            successors[id.index()] =
                callees(function).map(|call| node(call.0, functions)).collect();
            let is_closure = id != program.main && graph.is_pinned[id];
            successors[functions].extend(is_closure.then_some(id.index()));
        }
        // A failure never returns, so the handler's effects count only through a continuation.
        let edges = successors
            .iter()
            .enumerate()
            .flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
        let mut effects = Effects { component: vec![usize::MAX; functions + 2], sets: Vec::new() };
        for members in components(functions + 2, edges) {
            let mut set = FixedBitSet::with_capacity(count);
            for &member in &members {
                set.extend(own[FuncId::from_index(member)].iter().copied());
                if member == functions + 1 {
                    set.insert_range(..);
                }
                let done = successors[member]
                    .iter()
                    .filter_map(|&to| effects.sets.get(effects.component[to]));
                done.for_each(|theirs| set.union_with(theirs));
            }
            members.iter().for_each(|&member| effects.component[member] = effects.sets.len());
            effects.sets.push(set);
        }
        effects
    }

    pub(crate) fn of(&self, callee: Callee) -> &FixedBitSet {
        &self.sets[self.component[node(callee, self.component.len() - 2)]]
    }
}

/// Which functions can capture a continuation while they run.
pub(crate) fn may_capture(program: &Program) -> IdMap<FuncId, bool> {
    let effects = Effects::new(program, &CallGraph::new(program), 1, &IdMap::default());
    let mut may_capture: IdMap<FuncId, bool> = IdMap::default();
    program.functions.ids().for_each(|id| may_capture[id] = effects.of(Callee::Direct(id))[0]);
    may_capture
}

fn node(callee: Callee, functions: usize) -> usize {
    match callee {
        Callee::Direct(id) => id.index(),
        Callee::WithContinuation => functions + 1,
        _ => functions,
    }
}
