//! The functions that each call can enter.
//!
//! A call through a closure is known by that closure's value, and not by its place. So the table
//! outlives a pass that only adds and removes instructions.

use crate::analysis::flow::{Flow, Place};
use crate::support::graph::{call_at, calls};
use untag_ir::ssa::{Callee, Clause, FuncId, Program, Value};
use untag_ir::{HashMap, IdMap};

#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) function: FuncId,
    /// What it is the code of, for a call through a closure.
    pub(super) clause: Option<Clause>,
}

/// The closure, and the number of arguments unless they come from a list.
type Key = (Value, Option<usize>);

#[derive(Default)]
pub(crate) struct Targets {
    /// `None` where the closures were too many to tell apart.
    indirect: IdMap<FuncId, HashMap<Key, Option<Vec<Target>>>>,
}

fn key(callee: Callee, args: &[Value]) -> Option<Key> {
    match callee {
        Callee::Closure | Callee::Exact => Some((args[0], Some(args.len() - 1))),
        Callee::Apply => Some((args[0], None)),
        Callee::Direct(_) | Callee::WithContinuation => None,
    }
}

impl Targets {
    pub(super) fn new(program: &Program, flow: &Flow) -> Targets {
        let mut targets = Targets::default();
        for (id, function) in program.live_functions() {
            for (block, index, callee, args) in calls(function) {
                let Some(key) = key(callee, args).filter(|_| flow.is_reached(id, block)) else {
                    continue;
                };
                let closures = flow.operand(Place { function: id, block, index }, 0);
                let clauses = flow.closures(closures).flat_map(|shape| match key.1 {
                    Some(count) => program.shapes[shape]
                        .clause_for(count)
                        .map_or(&[][..], std::slice::from_ref),
                    None => program.shapes[shape].clauses(),
                });
                let more: Option<Vec<Target>> = match flow.is_crowded(closures) {
                    true => None,
                    false => clauses
                        .map(|&c| Some(Target { function: c.function?, clause: Some(c) }))
                        .collect(),
                };
                let known = targets.indirect[id].entry(key).or_insert(Some(Vec::new()));
                *known = known.take().zip(more).map(|(mut all, more)| {
                    all.extend(more);
                    all.sort_by_key(|target| target.function);
                    all.dedup_by_key(|target| (target.function, target.clause.map(|c| c.has_rest)));
                    all
                });
            }
        }
        targets
    }

    pub(super) fn copy(&mut self, original: FuncId, copy: FuncId) {
        if copy != original {
            self.indirect[copy] = self.indirect[original].clone();
        }
    }

    /// For a call that `caller` makes. `None` if they are unknown.
    pub(crate) fn of(&self, caller: FuncId, callee: Callee, args: &[Value]) -> Option<Vec<Target>> {
        match callee {
            Callee::Direct(function) => Some(vec![Target { function, clause: None }]),
            _ => self.indirect[caller].get(&key(callee, args)?)?.clone(),
        }
    }

    /// The known targets of the call at `place`.
    pub(crate) fn at(&self, program: &Program, place: Place) -> Vec<FuncId> {
        let call = call_at(&program.functions[place.function].blocks[place.block], place.index);
        let targets = call.and_then(|(callee, args)| self.of(place.function, callee, args));
        targets.into_iter().flatten().map(|target| target.function).collect()
    }
}
