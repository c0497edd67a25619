//! Builds new pairs in the cells of a list that nobody else holds and that is being used up.
//!
//! [`ownership`] decides which cells are given up, and [`cells`] which new pair takes each. A callee
//! that is handed an owned list, and would reuse its cells, gets a copy that does.

mod cells;
mod ownership;

use crate::analysis::Context;
use crate::analysis::liveness::Liveness;
use crate::support::edit::Substitution;
use crate::support::graph::{CallSite, Definitions, Moment};
use ownership::{Ownership, Walk};
use std::collections::BTreeMap;
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Value};
use untag_ir::{HashMap, IdMap};

/// Larger functions are left alone, since each owned list costs a walk over the function.
const MAX_BLOCKS: usize = 400;

/// A function, and the position of a parameter that it is to own.
type Owner = (FuncId, usize);

struct Reuser<'a> {
    program: &'a Program,
    liveness: &'a Liveness,
    /// For each parameter that was asked about, its walk if owning it gains something.
    owners: BTreeMap<Owner, Option<Walk>>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let liveness = context.liveness(program);
    let mut reuser = Reuser { program, liveness: &liveness, owners: BTreeMap::new() };
    let mut walks: IdMap<FuncId, Vec<Walk>> = IdMap::default();
    for (id, _) in program.live_functions() {
        if let (Some(labelled), Some(ownership)) = (&liveness.functions[id], reuser.ownership(id)) {
            let found =
                ownership.owned_lists(labelled).into_iter().filter_map(|list| ownership.walk(list));
            walks[id] = found.filter_map(|walk| reuser.if_gainful(&ownership, walk)).collect();
        }
    }

    let owners = reuser.owners;
    let mut edited: Vec<(FuncId, FuncId)> =
        program.functions.ids().filter(|&id| !walks[id].is_empty()).map(|id| (id, id)).collect();
    let mut copies: HashMap<Owner, FuncId> = HashMap::default();
    for ((id, position), walk) in
        owners.into_iter().filter_map(|(owner, walk)| Some((owner, walk?)))
    {
        let copy = program.functions.alloc(program.functions[id].clone());
        walks[copy] = [walk].into_iter().chain(walks[id].clone()).collect();
        copies.insert((id, position), copy);
        edited.push((copy, id));
    }
    edited.iter().for_each(|&(id, _)| rewrite(&mut program.functions[id], &walks[id], &copies));
    context.only_edited(edited);
}

impl<'a> Reuser<'a> {
    fn ownership(&self, id: FuncId) -> Option<Ownership<'a>> {
        let function = &self.program.functions[id];
        (!self.liveness.may_capture[id] && function.blocks.len() <= MAX_BLOCKS)
            .then(|| Ownership::new(function))
    }

    /// Drops the handovers that gain nothing, and then the walk if it gains nothing.
    fn if_gainful(&mut self, ownership: &Ownership, mut walk: Walk) -> Option<Walk> {
        walk.handovers.retain(|&(_, callee, position)| {
            untag_ir::recurse(|| self.gains_by_owning((callee, position)))
        });
        (!walk.handovers.is_empty() || reuses_itself(ownership, &walk)).then_some(walk)
    }

    fn gains_by_owning(&mut self, owner: Owner) -> bool {
        if !self.owners.contains_key(&owner)
            && let Some(ownership) = self.ownership(owner.0)
        {
            let walk = ownership.walk(ownership.function.params()[owner.1]);
            // A recursive call gains if the function reuses a cell itself.
            self.owners.insert(owner, walk.clone().filter(|walk| reuses_itself(&ownership, walk)));
            let walk = walk.and_then(|walk| self.if_gainful(&ownership, walk));
            self.owners.insert(owner, walk);
        }
        self.owners.get(&owner).is_some_and(Option::is_some)
    }
}

fn reuses_itself(ownership: &Ownership, walk: &Walk) -> bool {
    !walk.detaches.is_empty() && !cells::assign(ownership, &walk.detaches).is_empty()
}

/// Two walks can share cursors, so the cells are given out once for all of them.
fn rewrite(function: &mut Function, walks: &[Walk], copies: &HashMap<Owner, FuncId>) {
    let mut detaches: Vec<Moment> = walks.iter().flat_map(|walk| &walk.detaches).copied().collect();
    detaches.sort_unstable();
    detaches.dedup();
    let taken = cells::assign(&Ownership::new(function), &detaches);

    // Of two lists that one call is handed, the first walk's is reused.
    for &(at, callee, position) in walks.iter().rev().flat_map(|walk| &walk.handovers) {
        let index = Some(at.index).filter(|&index| index < function.blocks[at.block].insts.len());
        CallSite { block: at.block, index, callee }.retarget(function, copies[&(callee, position)]);
    }

    let (definitions, pair) = (Definitions::new(function), Program::pair_layout());
    let mut substitution = Substitution::default();
    let forgotten = detaches.into_iter().map(|at| (at, None));
    let edits: BTreeMap<Moment, Option<Value>> =
        taken.into_iter().map(|(at, cell)| (at, Some(cell))).chain(forgotten).collect();
    for (at, cell) in edits.into_iter().rev() {
        let insts = &mut function.blocks[at.block].insts;
        let old = insts[at.index].clone();
        let effect = |op: Op, args: &[Value]| Inst::new(op, args, &[], old.site);
        let Some(cell) = cell else {
            insts.insert(at.index + 1, effect(Op::Forget(pair, 1), &old.args));
            continue;
        };
        // The cell may hold its car already.
        let has_car = definitions.get(old.args[0]) == Some((Op::Get(pair, 0), &[cell]));
        let stores = (u32::from(has_car)..2)
            .map(|field| effect(Op::Set(pair, field), &[cell, old.args[field as usize]]));
        insts.splice(
            at.index..=at.index,
            [effect(Op::Reuse(pair), &[cell])].into_iter().chain(stores),
        );
        substitution.replace(old.results[0], cell);
    }
    substitution.apply(function);
}
