//! Frees temporaries at points fixed at compile time, by moving the allocation pointer back.
//!
//! A region is a loop, freed on each turn; a stretch of one turn; or the rest of a function. It is
//! valid when liveness labels show that nothing made in it is stored into an older object, but for
//! stores that pin. Values that are still needed and may lead into it survive by being copied out.
//!
//! This runs last: a later pass could keep a value alive past the point where it is freed.

mod plan;

use crate::analysis::Context;
use crate::analysis::liveness::Liveness;
use crate::support::edit::{Builder, split_block};
use crate::support::graph::may_capture;
use plan::Planner;
use untag_ir::ssa::{BlockId, Dominators, FuncId, Function, Inst, Op, Program, Value, Values};
use untag_ir::{HashSet, IdMap, Rep};

#[derive(Default)]
struct Region {
    /// Marked at the end of each.
    starts: Vec<BlockId>,
    /// Freed at the start of this block, with these survivors. It dominates their later uses.
    turn: Option<(BlockId, Vec<Value>)>,
    /// Freed at the end of each, with these of the terminator's operands as survivors.
    ends: Vec<(BlockId, Vec<usize>)>,
    /// Its first block, which is marked at the start.
    entry: Option<BlockId>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    // Regions begin and end between blocks, and temporaries often die in a call.
    for function in program.functions.values_mut() {
        for block in function.blocks.ids() {
            for index in (1..=function.blocks[block].insts.len()).rev() {
                if matches!(function.blocks[block].insts[index - 1].op, Op::Call(_)) {
                    split_block(function, block, index);
                }
            }
        }
    }
    let (liveness, may_capture) = (Liveness::new(program, context), may_capture(program));
    let mut plans: IdMap<FuncId, Option<std::rc::Rc<[Region]>>> = IdMap::default();
    let mut is_tidy: IdMap<FuncId, bool> = IdMap::default();
    for (members, is_recursive) in &liveness.components {
        for &id in members {
            let Some(labelled) = &liveness.functions[id] else { continue };
            let function = &program.functions[id];
            let mut worth = labelled.no_labels();
            for (label, site) in
                labelled.local_sites().filter(|(label, _)| !labelled.escaped[*label])
            {
                let inst = function.blocks[site.place.block].insts.get(site.place.index);
                let callees = || liveness.targets[&site.place].iter().flatten();
                let is_freed = site.is_leftover && callees().all(|&callee| is_tidy[callee]);
                worth.set(
                    label,
                    !is_freed
                        && inst.is_some_and(|inst| !matches!(inst.op, Op::NewInFrame(_) | Op::Tag)),
                );
            }
            if !worth.is_clear() {
                let planner =
                    Planner::new(function, labelled, worth, *is_recursive, may_capture[id]);
                let body = planner.body().filter(|_| id != program.main);
                is_tidy[id] = body.is_some();
                plans[id] = Some(planner.within_loops().into_iter().chain(body).collect());
            }
        }
    }

    let has_regions = |id: FuncId| plans[id].as_ref().is_some_and(|regions| !regions.is_empty());
    let within_regions = callable_from(program, &liveness, has_regions);
    for id in program.functions.ids().filter(|id| within_regions.contains(id)) {
        let function = &mut program.functions[id];
        let mut pins =
            liveness.functions[id].as_ref().map_or(Vec::new(), |labelled| labelled.pins.clone());
        pins.sort_by_key(|(place, _)| std::cmp::Reverse((place.block, place.index)));
        for (place, value) in pins {
            let value = value.filter(|&value| function.rep(value) == Rep::Dyn);
            let insts = &mut function.blocks[place.block].insts;
            insts.insert(
                place.index + 1,
                Inst::new(Op::Pin, value.as_slice(), &[], insts[place.index].site),
            );
        }
        for (mark, region) in (0..).zip(plans[id].iter().flat_map(|regions| regions.iter())) {
            region.write(
                mark,
                &mut Builder::new(function, &mut program.constants, Function::entry()),
            );
        }
    }
}

/// An unknown callee is left out, as all that it does is pinned when it returns.
fn callable_from(
    program: &Program,
    liveness: &Liveness,
    is_root: impl Fn(FuncId) -> bool,
) -> HashSet<FuncId> {
    let mut callees: IdMap<FuncId, Vec<FuncId>> = IdMap::default();
    liveness
        .targets
        .iter()
        .for_each(|(place, targets)| callees[place.function].extend(targets.iter().flatten()));
    let mut pending: Vec<FuncId> = program.functions.ids().filter(|&id| is_root(id)).collect();
    let mut reached = HashSet::default();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(&callees[id]);
        }
    }
    reached
}

impl Region {
    fn write(&self, mark: u32, builder: &mut Builder) {
        if let Some(block) = self.entry.map(|block| &mut builder.function.blocks[block]) {
            let after_frees =
                block.insts.iter().take_while(|inst| matches!(inst.op, Op::RegionFree(_))).count();
            block.insts.insert(after_frees, Inst::new(Op::RegionStart(mark), &[], &[], block.site));
        }
        if let Some((at, before)) = &self.turn {
            let function = &mut *builder.function;
            let after: Values =
                before.iter().map(|&value| function.values.alloc(function.values[value])).collect();
            let dominators = (!before.is_empty()).then(|| Dominators::new(function));
            for (_, block) in function
                .blocks
                .iter_mut()
                .filter(|(id, _)| dominators.as_ref().is_some_and(|tree| tree.dominates(*at, *id)))
            {
                for arg in block
                    .insts
                    .iter_mut()
                    .flat_map(|inst| &mut inst.args)
                    .chain(block.end.args_mut())
                {
                    *arg = before
                        .iter()
                        .position(|survivor| survivor == arg)
                        .map_or(*arg, |index| after[index]);
                }
            }
            let block = &mut function.blocks[*at];
            block.insts.insert(0, Inst::new(Op::RegionFree(mark), before, &after, block.site));
        }
        for &block in &self.starts {
            builder.within(block, |builder| builder.effect(Op::RegionStart(mark), &[]));
        }
        for (block, survivors) in &self.ends {
            let function = &mut *builder.function;
            let before: Values =
                survivors.iter().map(|&at| function.blocks[*block].end.args()[at]).collect();
            let after: Values =
                before.iter().map(|&value| function.values.alloc(function.values[value])).collect();
            let block = &mut function.blocks[*block];
            survivors.iter().zip(&after).for_each(|(&at, &moved)| block.end.args_mut()[at] = moved);
            block.insts.push(Inst::new(Op::RegionFree(mark), &before, &after, block.site));
        }
    }
}
