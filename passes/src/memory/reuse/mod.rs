//! Builds new pairs in the cells of a list that nobody else holds and that is being used up.
//!
//! Liveness labels find the *owned* lists: acyclic, and reached by no other live value. From such a
//! root, ownership passes along a chain of *cursors*, one at a time. Taking a cursor's cdr detaches
//! its cell, and the next new pair may be built there. A callee that is given a cursor and would
//! reuse its cells gets a copy that does.

mod cursors;

use crate::analysis::Context;
use crate::analysis::flow::Place;
use crate::analysis::liveness::Liveness;
use crate::support::edit::Substitution;
use crate::support::graph::{Definitions, may_capture};
use cursors::Walker;
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Value};
use untag_ir::{HashMap, IdMap};

/// Larger functions are left alone, since each root costs a walk over the function.
const MAX_BLOCKS: usize = 400;

/// What to do with an owned list.
#[derive(Clone, Default)]
struct Plan {
    /// Each allocation, with the detached cell that it takes.
    reuses: Vec<(Place, Value)>,
    /// Each direct call that is given a cursor, with the callee and the operand's position.
    calls: Vec<(Place, FuncId, usize)>,
}

struct Reuser<'a> {
    program: &'a Program,
    may_capture: IdMap<FuncId, bool>,
    /// For each parameter that was asked about, the plan if owning it gains something.
    owned_params: HashMap<(FuncId, usize), Option<Plan>>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let liveness = Liveness::new(program, context);
    let mut reuser =
        Reuser { program, may_capture: may_capture(program), owned_params: HashMap::default() };
    let mut plans: IdMap<FuncId, Plan> = IdMap::default();
    for (id, _) in program.live_functions() {
        if let (Some(labelled), Some(walker)) = (&liveness.functions[id], reuser.walker(id)) {
            for plan in
                walker.owned_lists(labelled).into_iter().filter_map(|root| walker.plan(root))
            {
                plans[id].add(reuser.keep_gainful(plan));
            }
        }
    }

    let mut gainful: Vec<((FuncId, usize), Plan)> =
        reuser.owned_params.into_iter().filter_map(|(key, plan)| Some((key, plan?))).collect();
    gainful.sort_by_key(|entry| entry.0);
    let originals = program.functions.ids();
    let copies: HashMap<(FuncId, usize), FuncId> = gainful
        .iter()
        .map(|(key, _)| (*key, program.functions.alloc(program.functions[key.0].clone())))
        .collect();
    for (key, mut plan) in gainful {
        plan.add(plans[key.0].clone());
        plan.apply(&mut program.functions[copies[&key]], &copies);
    }
    originals.for_each(|id| plans[id].apply(&mut program.functions[id], &copies));
}

impl Plan {
    /// Two roots can lead to one cursor, so a place or a cell that is taken stays so.
    fn add(&mut self, other: Plan) {
        let taken = self.reuses.clone();
        self.reuses.extend(
            other
                .reuses
                .into_iter()
                .filter(|new| taken.iter().all(|old| old.0 != new.0 && old.1 != new.1)),
        );
        self.calls.extend(other.calls);
    }

    fn apply(&self, function: &mut Function, copies: &HashMap<(FuncId, usize), FuncId>) {
        for &(place, callee, position) in self.calls.iter().rev() {
            let index =
                Some(place.index).filter(|&index| index < function.blocks[place.block].insts.len());
            if let Some(&copy) = copies.get(&(callee, position)) {
                crate::support::graph::CallSite { block: place.block, index, callee }
                    .retarget(function, copy);
            }
        }
        if self.reuses.is_empty() {
            return;
        }
        let definitions = Definitions::new(function);
        let (mut reuses, mut substitution) = (self.reuses.clone(), Substitution::default());
        reuses.sort_by_key(|(place, _)| std::cmp::Reverse(place.index));
        for (place, cell) in reuses {
            let insts = &mut function.blocks[place.block].insts;
            let new = insts[place.index].clone();
            // The cell may hold its car already.
            let has_car =
                definitions.get(new.args[0]) == Some((Op::Get(Program::pair_layout(), 0), &[cell]));
            let store = |field: u32| {
                Inst::new(
                    Op::Set(Program::pair_layout(), field),
                    &[cell, new.args[field as usize]],
                    &[],
                    new.site,
                )
            };
            insts.splice(place.index..=place.index, (u32::from(has_car)..2).map(store));
            substitution.replace(new.results[0], cell);
        }
        substitution.apply(function);
    }
}

impl<'a> Reuser<'a> {
    /// A continuation that returns twice would find the list used up.
    fn walker(&self, id: FuncId) -> Option<Walker<'a>> {
        let function = &self.program.functions[id];
        (!self.may_capture[id] && function.blocks.len() <= MAX_BLOCKS)
            .then(|| Walker::new(id, function))
    }

    fn keep_gainful(&mut self, mut plan: Plan) -> Plan {
        plan.calls.retain(|&(_, callee, position)| {
            untag_ir::recurse(|| self.gains_by_owning(callee, position))
        });
        plan
    }

    fn gains_by_owning(&mut self, id: FuncId, position: usize) -> bool {
        if let Some(known) = self.owned_params.get(&(id, position)) {
            return known.is_some();
        }
        let plan =
            self.walker(id).and_then(|walker| walker.plan(walker.function.params()[position]));
        // A recursive call gains if the function reuses a cell itself.
        self.owned_params
            .insert((id, position), plan.clone().filter(|plan| !plan.reuses.is_empty()));
        let plan = plan
            .map(|plan| self.keep_gainful(plan))
            .filter(|plan| !plan.reuses.is_empty() || !plan.calls.is_empty());
        self.owned_params.entry((id, position)).insert(plan).get().is_some()
    }
}
