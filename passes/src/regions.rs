//! Frees temporaries at points fixed at compile time, by moving the allocation pointer back.
//!
//! A region is a loop, freed on each turn, or a part of a function, freed on the way out. It is
//! valid when liveness labels show that nothing made in it is stored into an older object, but for
//! stores that pin. Values that are still needed and may lead into it survive by being copied out.
//!
//! This runs last: a later pass could keep a value alive past the point where it is freed.

use crate::edit::Builder;
use crate::graph::{Live, Loops, components, predecessors};
use crate::liveness::{Labelled, Labels, Liveness, OUTER};
use crate::pipeline::Context;
use untag_ir::ssa::{
    BlockId, Dominators, FuncId, Function, Inst, Op, Program, Terminator, Value, Values,
};
use untag_ir::{HashSet, Id, IdMap, Kinds, Rep};

const MAX_LIVE: usize = 400_000;

#[derive(Default)]
struct Region {
    /// Marked at the end of each.
    starts: Vec<BlockId>,
    /// Freed, with no survivors, at the start of this block.
    turn: Option<BlockId>,
    /// Freed at the end of each, with these of the terminator's operands as survivors.
    ends: Vec<(BlockId, Vec<usize>)>,
    /// Its first block, which is marked at the start.
    entry: Option<BlockId>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let liveness = Liveness::new(program, context);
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
                    Planner { function, labelled, worth, dominators: Dominators::new(function) };
                let body = planner.body(*is_recursive).filter(|_| id != program.main);
                is_tidy[id] = body.is_some();
                plans[id] = Some(planner.loops().into_iter().chain(body).collect());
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
        for (block, op) in [(self.entry, Op::RegionStart(mark)), (self.turn, Op::RegionFree(mark))]
        {
            if let Some(block) = block.map(|block| &mut builder.function.blocks[block]) {
                block.insts.insert(0, Inst::new(op, &[], &[], block.site));
            }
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

struct Planner<'a> {
    function: &'a Function,
    labelled: &'a Labelled,
    /// The labels whose objects take room on the heap and might be freed.
    worth: Labels,
    dominators: Dominators,
}

impl Planner<'_> {
    /// The labels of what is made in these blocks, unless some of it is stored into older objects.
    fn made_in(&self, contains: impl Fn(BlockId) -> bool) -> Option<Labels> {
        let mut made = self.labelled.no_labels();
        made.extend(
            self.labelled
                .local_sites()
                .filter(|(_, site)| contains(site.place.block))
                .map(|(label, _)| label),
        );
        let mut stores = self.labelled.stores.iter().filter(|store| contains(store.block));
        let leaks = stores.any(|store| {
            store.targets.ones().any(|target| target != OUTER && !made[target])
                && !self.labelled.reach(store.values.clone()).is_disjoint(&made)
        });
        (!leaks).then_some(made)
    }

    fn leads_into(&self, made: &Labels, values: impl IntoIterator<Item = Value>) -> bool {
        !self.labelled.reach(self.labelled.of(values)).is_disjoint(made)
    }

    /// The operands of a block's terminator that may lead to `made`.
    fn survivors(&self, block: BlockId, made: &Labels) -> Vec<usize> {
        let args = self.function.blocks[block].end.args();
        (0..args.len()).filter(|&at| self.leads_into(made, [args[at]])).collect()
    }

    /// Whether something in `made` dies although `kept` lives. Numbers that are kept replace others.
    fn has_garbage(&self, made: &Labels, kept: &[Value], only_warm: bool) -> bool {
        let kept = self
            .labelled
            .reach(self.labelled.of(kept.iter().copied().filter(|&value| !self.is_number(value))));
        let mut sites = self.labelled.local_sites();
        sites.any(|(label, site)| {
            made[label] && self.worth[label] && !kept[label] && (site.is_warm || !only_warm)
        })
    }

    fn is_number(&self, value: Value) -> bool {
        self.function.kinds(value).is_within(Kinds::IMMEDIATE | Kinds::NUMBER)
    }

    fn loops(&self) -> Vec<Region> {
        let (loops, predecessors) = (Loops::new(self.function), predecessors(self.function));
        let Some(live) = Live::new(self.function, &predecessors, MAX_LIVE) else {
            return Vec::new();
        };
        let plan = |(header, blocks): &(BlockId, Vec<BlockId>)| {
            let members: HashSet<BlockId> = blocks.iter().copied().collect();
            let made = self.made_in(|block| members.contains(&block))?;
            // Rare allocation is worth a region where each turn is long.
            let has_call = |&block: &BlockId| {
                self.function.blocks[block].insts.iter().any(|inst| matches!(inst.op, Op::Call(_)))
            };
            let is_long = blocks.iter().any(|&block| loops.depth[block] > loops.depth[*header])
                || (loops.depth[*header] == 1 && blocks.iter().any(has_call));
            let only_warm = !is_long && !self.function.blocks[*header].is_cold;
            let (latches, starts): (Vec<BlockId>, _) =
                predecessors[*header].iter().partition(|&from| members.contains(from));

            let live_at = |block: BlockId| {
                live.on_entry[block].iter().chain(&self.function.blocks[block].params).copied()
            };
            let is_warm = |block: BlockId| {
                self.function.blocks[block].is_cold == self.function.blocks[*header].is_cold
            };
            let mut on_each_turn = self.dominators.order().iter().copied().filter(|&block| {
                members.contains(&block)
                    && loops.depth[block] == loops.depth[*header]
                    && latches
                        .iter()
                        .all(|&latch| !is_warm(latch) || self.dominators.dominates(block, latch))
            });
            if let Some(turn) = on_each_turn.find(|&block| !self.leads_into(&made, live_at(block)))
            {
                return self.has_garbage(&made, &[], only_warm).then(|| Region {
                    starts,
                    turn: Some(turn),
                    ..Region::default()
                });
            }
            // A survivor may end up older than the mark, so nothing may be stored into one.
            let carried = &self.function.blocks[*header].params;
            let mut kept = self.labelled.reach(self.labelled.of(carried.iter().copied()));
            kept.intersect_with(&made);
            let is_valid = kept.is_disjoint(&self.labelled.assigned)
                && !self.leads_into(&made, live.on_entry[*header].iter().copied());
            let ends = latches.iter().map(|&latch| (latch, self.survivors(latch, &made))).collect();
            (is_valid && self.has_garbage(&made, carried, only_warm)).then(|| Region {
                starts,
                ends,
                ..Region::default()
            })
        };
        loops.bodies.iter().filter_map(plan).collect()
    }

    /// From the block that dominates the temporaries to the ways out that it dominates.
    fn body(&self, is_recursive: bool) -> Option<Region> {
        let mut lasting = self.labelled.no_labels();
        self.labelled.results.iter().for_each(|result| lasting.union_with(result));
        let lasting = self.labelled.reach(lasting);
        let temporaries = self.labelled.local_sites().filter(|(label, site)| {
            site.is_warm
                && self.worth[*label]
                && !lasting[*label]
                && !self.labelled.is_shared(*label)
        });
        let blocks: Vec<BlockId> = temporaries.map(|(_, site)| site.place.block).collect();
        let in_cycle = self.blocks_in_cycles();
        let mut ancestors =
            std::iter::successors(blocks.first().copied(), |&block| self.dominators.parent(block));
        let entry = ancestors.find(|&above| {
            !in_cycle[above] && blocks.iter().all(|&block| self.dominators.dominates(above, block))
        })?;

        let made = self.made_in(|block| self.dominators.dominates(entry, block))?;
        let mut ends = Vec::new();
        for (block, data) in self
            .function
            .blocks
            .iter()
            .filter(|(block, _)| self.dominators.dominates(entry, *block))
        {
            let survivors = self.survivors(block, &made);
            // Copying a result out at each level of a recursion would take quadratic time.
            let can_survive = |&at: &usize| !is_recursive || self.is_number(data.end.args()[at]);
            match data.end {
                Terminator::Return(_) if survivors.iter().all(can_survive) => {
                    ends.push((block, survivors))
                }
                Terminator::TailCall(..) if survivors.is_empty() => ends.push((block, survivors)),
                _ => {}
            }
        }
        (!ends.is_empty()).then(|| Region { entry: Some(entry), ends, ..Region::default() })
    }

    fn blocks_in_cycles(&self) -> IdMap<BlockId, bool> {
        let blocks = &self.function.blocks;
        let edges = blocks.iter().flat_map(|(id, block)| {
            block.end.successors().into_iter().map(move |to| (id.index(), to.index()))
        });
        let mut in_cycle: IdMap<BlockId, bool> = IdMap::default();
        for cycle in components(blocks.len(), edges) {
            for block in cycle.iter().map(|&index| BlockId::from_index(index)) {
                in_cycle[block] =
                    cycle.len() > 1 || blocks[block].end.successors().contains(&block);
            }
        }
        in_cycle
    }
}
