//! Finds the regions of one function that are valid and worth having.

use super::Region;
use crate::analysis::liveness::{Labelled, Labels, OUTER};
use crate::support::graph::{Definitions, Live, Loops, components, predecessors};
use std::cell::LazyCell;
use untag_ir::ssa::{BlockId, Dominators, Function, Op, Terminator, Value};
use untag_ir::{HashSet, Id, IdMap, Kinds};

const MAX_LIVE: usize = 400_000;
/// Bounds the search for stretches in one function.
const MAX_STRETCH_TRIES: usize = 24;

struct Loop {
    header: BlockId,
    members: HashSet<BlockId>,
    in_order: Vec<BlockId>,
    latches: Vec<BlockId>,
}

pub(super) struct Planner<'a> {
    function: &'a Function,
    labelled: &'a Labelled,
    /// The labels whose objects take room on the heap and might be freed.
    worth: Labels,
    dominators: Dominators,
    loops: Loops,
    definitions: Definitions,
    predecessors: IdMap<BlockId, Vec<BlockId>>,
    is_recursive: bool,
    /// A continuation may lead from any block to an earlier one.
    may_capture: bool,
}

impl<'a> Planner<'a> {
    pub(super) fn new(
        function: &'a Function,
        labelled: &'a Labelled,
        worth: Labels,
        is_recursive: bool,
        may_capture: bool,
    ) -> Planner<'a> {
        Planner {
            function,
            labelled,
            worth,
            dominators: Dominators::new(function),
            loops: Loops::new(function),
            definitions: Definitions::new(function),
            predecessors: predecessors(function),
            is_recursive,
            may_capture,
        }
    }

    /// The labels of what is made in these blocks, unless some of it is stored into older objects.
    fn made_in(&self, contains: impl Fn(BlockId) -> bool) -> Option<Labels> {
        let mut made = self.labelled.no_labels();
        made.extend(
            self.labelled
                .local_sites()
                .filter(|(_, site)| contains(site.place.block))
                .map(|(label, _)| label),
        );
        // A walk of the function, which only a store calls for.
        let older = LazyCell::new(|| self.made_before(&contains));
        let mut stores = self.labelled.stores.iter().filter(|store| contains(store.block));
        let leaks = stores.any(|store| {
            store.targets.ones().any(|target| older[target] && !made[target])
                && !self.labelled.reach(store.values.clone()).is_disjoint(&made)
        });
        (!leaks).then_some(made)
    }

    /// The labels whose objects can exist while these blocks run, apart from [`OUTER`].
    fn made_before(&self, contains: impl Fn(BlockId) -> bool) -> Labels {
        let mut pending: Vec<BlockId> = self
            .function
            .blocks
            .ids()
            .filter(|&block| self.may_capture || contains(block))
            .collect();
        let mut leads_there: IdMap<BlockId, bool> = IdMap::default();
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut leads_there[block], true) {
                pending.extend(&self.predecessors[block]);
            }
        }
        let mut labels = self.labelled.no_labels();
        labels.insert_range(OUTER + 1..self.labelled.first_local());
        let sites = self.labelled.local_sites().filter(|(_, site)| leads_there[site.place.block]);
        labels.extend(sites.map(|(label, _)| label));
        labels
    }

    fn leads_into(&self, made: &Labels, values: impl IntoIterator<Item = Value>) -> bool {
        !self.labelled.reach(self.labelled.of(values)).is_disjoint(made)
    }

    /// Whether something that `values` lead to has a label in `made` and may be stored to. Such an
    /// object can be older than the mark, so `made_in` would miss a store into it.
    fn may_store_into(&self, made: &Labels, values: impl IntoIterator<Item = Value>) -> bool {
        let reached = self.labelled.reach(self.labelled.of(values));
        reached.intersection(made).any(|label| self.labelled.assigned[label])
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

    /// A region for each loop that can have one, and stretches for the temporaries of the others.
    pub(super) fn within_loops(&self) -> Vec<Region> {
        let predecessors = &self.predecessors;
        let live = (!self.loops.bodies.is_empty())
            .then(|| Live::new(self.function, predecessors, MAX_LIVE));
        let Some(live) = live.flatten() else { return Vec::new() };
        let (mut regions, mut tries) = (Vec::new(), 0..MAX_STRETCH_TRIES);
        let mut covered = self.labelled.no_labels();
        for (header, blocks) in self.loops.bodies.iter().rev() {
            let members: HashSet<BlockId> = blocks.iter().copied().collect();
            let in_order: Vec<BlockId> = self
                .dominators
                .order()
                .iter()
                .copied()
                .filter(|block| members.contains(block))
                .collect();
            let (latches, starts) =
                predecessors[*header].iter().partition(|&from| members.contains(from));
            let body = Loop { header: *header, members, in_order, latches };
            if let Some((region, freed)) = self.each_turn(&body, &live) {
                covered.union_with(&freed);
                regions.push(Region { starts, ..region });
                continue;
            }
            let mut taken = HashSet::default();
            for (label, site) in self
                .labelled
                .local_sites()
                .filter(|(_, site)| site.is_warm && body.members.contains(&site.place.block))
            {
                if self.worth[label]
                    && !covered[label]
                    && !self.labelled.is_shared(label)
                    && tries.next().is_some()
                    && let Some((region, freed)) =
                        self.stretch(&body, &live, label, site.place.block, &mut taken)
                {
                    covered.union_with(&freed);
                    regions.push(region);
                }
            }
        }
        // Later ones first: an earlier one renames the survivors that they use.
        let order = self.dominators.order();
        regions.sort_by_cached_key(|region| {
            order
                .iter()
                .rev()
                .position(|&block| region.turn.as_ref().is_some_and(|turn| turn.0 == block))
        });
        regions
    }

    fn live_at(&self, live: &Live, block: BlockId) -> Vec<Value> {
        live.on_entry[block].iter().chain(&self.function.blocks[block].params).copied().collect()
    }

    /// Also returns the labels that it frees. The region is yet to be given its starts.
    fn each_turn(&self, body: &Loop, live: &Live) -> Option<(Region, Labels)> {
        let Loop { header, members, in_order, latches } = body;
        let (blocks, depth) = (&self.function.blocks, &self.loops.depth);
        let mut made = self.made_in(|block| members.contains(&block))?;
        // Rare allocation is worth a region where each turn is long.
        let has_call = |&block: &BlockId| {
            blocks[block].insts.iter().any(|inst| matches!(inst.op, Op::Call(_)))
        };
        let is_long = in_order.iter().any(|&block| depth[block] > depth[*header])
            || (depth[*header] == 1 && in_order.iter().any(has_call));
        let only_warm = (self.is_recursive || !is_long) && !blocks[*header].is_cold;

        let entries = self.predecessors[*header].iter().filter(|from| !members.contains(*from));
        let given =
            entries.flat_map(|&from| blocks[from].end.args()).chain(&live.on_entry[*header]);
        let may_store_into_given = self.may_store_into(&made, given.copied());

        let is_usual = |latch: BlockId| blocks[latch].is_cold == blocks[*header].is_cold;
        let mut on_each_turn = in_order.iter().copied().filter(|&block| {
            depth[block] == depth[*header]
                && latches
                    .iter()
                    .all(|&latch| !is_usual(latch) || self.dominators.dominates(block, latch))
        });
        if let Some(turn) =
            on_each_turn.find(|&block| !self.leads_into(&made, self.live_at(live, block)))
        {
            // What the loop was given is out of reach from `turn` on.
            let mut stores = self.labelled.stores.iter().map(|store| store.block);
            let is_valid = !may_store_into_given
                || !stores.any(|at| members.contains(&at) && !self.dominators.dominates(turn, at));
            let region = Region { turn: Some((turn, Vec::new())), ..Region::default() };
            return (is_valid && self.has_garbage(&made, &[], only_warm)).then_some((region, made));
        }
        // A survivor may end up older than the mark, so nothing may be stored into one.
        let carried = &blocks[*header].params;
        let mut kept = self.labelled.reach(self.labelled.of(carried.iter().copied()));
        kept.intersect_with(&made);
        let is_valid = !may_store_into_given
            && !self.may_store_into(&made, carried.iter().copied())
            && !self.leads_into(&made, live.on_entry[*header].iter().copied());
        let is_useful = is_valid && self.has_garbage(&made, carried, only_warm);
        let ends = latches.iter().map(|&latch| (latch, self.survivors(latch, &made))).collect();
        made.difference_with(&kept);
        is_useful.then(|| (Region { ends, ..Region::default() }, made))
    }

    /// From where a temporary is made to where it is dead, within one turn. Only numbers survive.
    /// Stretches must not overlap, or one would move the pointer back past the mark of another.
    fn stretch(
        &self,
        body: &Loop,
        live: &Live,
        label: usize,
        site: BlockId,
        taken: &mut HashSet<BlockId>,
    ) -> Option<(Region, Labels)> {
        let is_level = |block: &BlockId| self.loops.depth[*block] == self.loops.depth[body.header];
        let entry = std::iter::successors(Some(site), |&block| self.dominators.parent(block))
            .find(is_level)?;
        // What was there before cannot lead into the stretch, though it may have the same labels.
        let before = self.live_at(live, entry);
        let made_since = |block: BlockId| {
            let mut values = self.live_at(live, block);
            values.retain(|&value| {
                !before
                    .iter()
                    .any(|&old| self.definitions.origin(old) == self.definitions.origin(value))
            });
            values
        };
        let later = body.in_order.iter().copied().skip_while(|&block| block != site).skip(1);
        let end = later.filter(is_level).find(|&block| {
            self.dominators.dominates(entry, block)
                && !self.function.blocks[block].is_cold
                && !self.leads_into(&self.labelled.only(label), made_since(block))
        })?;
        let (mut inside, mut pending) = (HashSet::from_iter([entry]), vec![end]);
        while let Some(block) = pending.pop() {
            pending.extend(self.predecessors[block].iter().filter(|&&from| inside.insert(from)));
        }
        let made = self.made_in(|block| inside.contains(&block))?;
        let mut survivors = made_since(end);
        survivors.retain(|&value| self.leads_into(&made, [value]));
        let below =
            self.dominators.order().iter().filter(|&&block| self.dominators.dominates(end, block));
        let mut beyond = below
            .flat_map(|&block| self.function.blocks[block].end.successors())
            .filter(|&next| !self.dominators.dominates(end, next));
        let is_valid = survivors.iter().all(|&value| self.is_number(value))
            && inside.is_disjoint(taken)
            && !self.comes_back(end, entry)
            && !self.may_store_into(&made, before.iter().copied())
            && !beyond
                .any(|next| survivors.iter().any(|&value| live.is_live_on_entry(value, next)));
        taken.extend(inside.into_iter().filter(|_| is_valid));
        is_valid.then(|| {
            (Region { entry: Some(entry), turn: Some((end, survivors)), ..Region::default() }, made)
        })
    }

    /// Whether control can go from `block` to it again without passing `avoided`.
    fn comes_back(&self, block: BlockId, avoided: BlockId) -> bool {
        let (mut seen, mut pending) = (HashSet::from_iter([avoided]), vec![block]);
        while let Some(from) = pending.pop() {
            pending.extend(
                self.function.blocks[from]
                    .end
                    .successors()
                    .into_iter()
                    .filter(|&next| seen.insert(next)),
            );
        }
        seen.contains(&block)
    }

    /// From the block that dominates the temporaries to the ways out that it dominates.
    pub(super) fn body(&self) -> Option<Region> {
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
            let can_survive =
                |&at: &usize| !self.is_recursive || self.is_number(data.end.args()[at]);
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
