//! Frees temporaries at points fixed at compile time, by moving the allocation pointer back.
//!
//! A region is a loop, freed on each turn; a stretch of one turn; or the rest of a function.
//! [`plan`] proposes them, and [`valid`] decides which are safe. This runs last: a later pass could
//! keep a value alive past the point where it is freed.

mod plan;
mod valid;

use crate::analysis::Context;
use crate::analysis::liveness::{Labelled, Labels, Liveness};
use crate::support::graph::{Moment, Phase, Scoped, Visit, dominator_walk};
use plan::{Planner, fits};
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Value, Values};
use untag_ir::{HashSet, IdMap, Rep};
use valid::{Checker, Region};

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let liveness = context.liveness(program);
    let mut plans: Vec<(FuncId, Vec<Region>)> = Vec::new();
    // Whether a function frees its own garbage.
    let mut is_tidy: IdMap<FuncId, bool> = IdMap::default();
    for (members, is_recursive) in &liveness.components {
        for &id in members {
            let Some(labelled) = &liveness.functions[id] else { continue };
            let (function, worth) =
                (&program.functions[id], worth_freeing(program, &liveness, labelled, &is_tidy));
            let mut regions = Vec::new();
            if !worth.is_clear()
                && let Some(checker) = Checker::new(function, labelled)
            {
                let planner = Planner::new(checker, worth, *is_recursive);
                regions = planner.within_loops();
                let body = (id != program.main)
                    .then(|| planner.body())
                    .flatten()
                    .filter(|new| fits(new, &regions));
                is_tidy[id] = body.is_some();
                regions.extend(body);
            }
            plans.push((id, regions));
        }
    }

    let with_regions = plans.iter().filter(|(_, regions)| !regions.is_empty());
    let needs_pins = callable_from(with_regions.map(|plan| plan.0).collect(), &liveness);
    for (id, regions) in plans.into_iter().filter(|plan| needs_pins.contains(&plan.0)) {
        if let Some(labelled) = &liveness.functions[id] {
            write(&mut program.functions[id], labelled, &regions);
        }
    }
}

/// The labels whose objects take room on the heap, and that no callee frees.
fn worth_freeing(
    program: &Program,
    liveness: &Liveness,
    labelled: &Labelled,
    is_tidy: &IdMap<FuncId, bool>,
) -> Labels {
    let mut worth = labelled.no_labels();
    for (label, site) in labelled.local_sites().filter(|(label, _)| !labelled.escaped[*label]) {
        let inst = program.functions[site.place.function].blocks[site.place.block]
            .insts
            .get(site.place.index);
        let is_freed = site.is_leftover
            && liveness.targets.at(program, site.place).iter().all(|&id| is_tidy[id]);
        let takes_room = inst.is_some_and(|inst| !matches!(inst.op, Op::NewInFrame(_) | Op::Tag));
        worth.set(label, takes_room && !is_freed);
    }
    worth
}

/// An unknown callee is left out, as all that it does is pinned when it returns.
fn callable_from(mut pending: Vec<FuncId>, liveness: &Liveness) -> HashSet<FuncId> {
    let mut reached = HashSet::default();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(&liveness.callees[id]);
        }
    }
    reached
}

/// Inserts the pins, the starts and the frees.
fn write(function: &mut Function, labelled: &Labelled, regions: &[Region]) {
    let mut additions: Vec<(Moment, Op, Values)> = Vec::new();
    for (place, value) in &labelled.pins {
        let tagged = value.filter(|&value| function.rep(value) == Rep::Dyn);
        additions.push((
            Moment::run(place.block, place.index).after(),
            Op::Pin,
            tagged.into_iter().collect(),
        ));
    }
    for (mark, region) in (0..).zip(regions) {
        for &(block, index) in &region.starts {
            additions.push((
                Moment { block, index, phase: Phase::Late },
                Op::RegionStart(mark),
                Values::new(),
            ));
        }
        for &((block, index), ref survivors) in &region.frees {
            additions.push((
                Moment { block, index, phase: Phase::Early },
                Op::RegionFree(mark),
                survivors[..].into(),
            ));
        }
    }
    additions.sort_by_key(|addition| addition.0);
    for (at, op, args) in additions.into_iter().rev() {
        let moved = args.iter().filter(|_| op != Op::Pin);
        let results = moved.map(|&value| function.values.alloc(function.values[value])).collect();
        let block = &mut function.blocks[at.block];
        block.insts.insert(at.index, Inst { op, args, results, site: block.site });
    }
    rename_survivors(function);
}

/// Makes each use of a survivor refer to the result of the last free that dominates it.
fn rename_survivors(function: &mut Function) {
    let mut names: Scoped<Value, Option<Value>> = Scoped::filled(None);
    for visit in dominator_walk(function) {
        let Visit::Enter(id) = visit else {
            names.leave();
            continue;
        };
        names.enter();
        let block = &mut function.blocks[id];
        for inst in &mut block.insts {
            let before = inst.args.clone();
            inst.args.iter_mut().for_each(|arg| *arg = names.get(*arg).unwrap_or(*arg));
            if matches!(inst.op, Op::RegionFree(_)) {
                before.iter().zip(&inst.results).for_each(|(&old, &new)| names.set(old, Some(new)));
            }
        }
        block.end.args_mut().iter_mut().for_each(|arg| *arg = names.get(*arg).unwrap_or(*arg));
    }
}
