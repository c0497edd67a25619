//! Finds the owned lists of one function, and follows each from cursor to cursor.

use super::Plan;
use crate::analysis::flow::Place;
use crate::analysis::liveness::Labelled;
use crate::support::graph::{Definitions, Live, predecessors};
use untag_ir::ssa::{
    Block, BlockId, Callee, Dominators, FuncId, Function, Inst, Op, Program, Terminator, Value,
};
use untag_ir::{HashSet, IdMap, Kinds};

pub(super) struct Walker<'a> {
    id: FuncId,
    pub(super) function: &'a Function,
    definitions: Definitions,
    dominators: Dominators,
    predecessors: IdMap<BlockId, Vec<BlockId>>,
}

/// Whether a use of a list looks no further than its first cell, and keeps nothing of it.
fn is_shallow(op: Op) -> bool {
    matches!(op, Op::Is(..) | Op::Check(_) | Op::Tag | Op::Untag)
        || op == Op::Get(Program::pair_layout(), 0)
}

fn takes_cdr(inst: &Inst) -> bool {
    inst.op == Op::Get(Program::pair_layout(), 1)
}

impl<'a> Walker<'a> {
    pub(super) fn new(id: FuncId, function: &'a Function) -> Walker<'a> {
        let (definitions, dominators) = (Definitions::new(function), Dominators::new(function));
        Walker { id, function, definitions, dominators, predecessors: predecessors(function) }
    }

    /// The origins in use from `index` of `block` on, by `live`'s measure and `counts`'.
    fn used_after(
        &self,
        live: &Live,
        block: BlockId,
        index: usize,
        counts: impl Fn(Op) -> bool,
    ) -> Vec<Value> {
        let Block { insts, end, .. } = &self.function.blocks[block];
        let rest = insts.get(index..).unwrap_or_default();
        let here = rest
            .iter()
            .filter(|inst| counts(inst.op))
            .flat_map(|inst| &inst.args)
            .chain(end.args().iter().filter(|_| index <= insts.len()));
        let later = end.successors().into_iter().flat_map(|next| &live.on_entry[next]);
        let mut used: Vec<Value> =
            here.chain(later).map(|&value| self.definitions.origin(value)).collect();
        used.retain(|value| !rest.iter().any(|inst| inst.results.contains(value)));
        used.sort_unstable();
        used.dedup();
        used
    }

    fn liveness(&self, is_wanted: impl Fn(Value) -> bool, counts: impl Fn(Op) -> bool) -> Live<'_> {
        let mut live = Live::unused(self.function, &self.predecessors);
        for &id in self.dominators.order() {
            let block = &self.function.blocks[id];
            let args = block
                .insts
                .iter()
                .filter(|inst| counts(inst.op))
                .flat_map(|inst| &inst.args)
                .chain(block.end.args());
            args.map(|&arg| self.definitions.origin(arg))
                .filter(|&origin| is_wanted(origin))
                .for_each(|origin| live.add_use(origin, id));
        }
        live
    }

    /// The results of calls, and parameters of blocks, that are owned where they are defined.
    pub(super) fn owned_lists(&self, labelled: &Labelled) -> Vec<Value> {
        let mut live = None;
        let mut owned = Vec::new();
        for &id in self.dominators.order() {
            let block = &self.function.blocks[id];
            let calls =
                block.insts.iter().enumerate().filter(|(_, inst)| matches!(inst.op, Op::Call(_)));
            let results = calls.flat_map(|(index, inst)| {
                inst.results.iter().map(move |&result| (index + 1, result))
            });
            for (index, root) in block.params.iter().map(|&param| (0, param)).chain(results) {
                let spine = labelled.spine(labelled.of([root]));
                let is_private =
                    |label: usize| !labelled.is_shared(label) && !labelled.relinked[label];
                if self.function.kinds(root).meets(Kinds::PAIR)
                    && !spine.is_clear()
                    && spine.ones().all(is_private)
                {
                    let live = live.get_or_insert_with(|| self.liveness(|_| true, |_| true));
                    let others = self
                        .used_after(live, id, index, |_| true)
                        .into_iter()
                        .filter(|&value| value != root);
                    if labelled.reach(labelled.of(others)).is_disjoint(&spine)
                        && labelled.below(&spine).is_disjoint(&spine)
                    {
                        owned.push(root);
                    }
                }
            }
        }
        owned
    }

    /// `root`, the cdrs of cursors, and the parameters that are given only cursors.
    fn cursors(&self, root: Value) -> HashSet<Value> {
        let params = self.function.blocks.values().skip(1).flat_map(|block| &block.params);
        let cdrs =
            self.function.insts().filter(|inst| takes_cdr(inst)).map(|inst| &inst.results[0]);
        let mut cursors: HashSet<Value> = params.chain(cdrs).copied().chain([root]).collect();
        loop {
            let before = cursors.len();
            for &id in self.dominators.order() {
                let block = &self.function.blocks[id];
                let mut sources: Vec<(Value, Value)> = block
                    .insts
                    .iter()
                    .filter(|inst| takes_cdr(inst))
                    .map(|inst| (inst.results[0], inst.args[0]))
                    .collect();
                if let Terminator::Jump(target, args) = &block.end {
                    sources.extend(
                        self.function.blocks[*target]
                            .params
                            .iter()
                            .copied()
                            .zip(args.iter().copied()),
                    );
                }
                for (value, source) in sources {
                    if value != root && !cursors.contains(&self.definitions.origin(source)) {
                        cursors.remove(&value);
                    }
                }
            }
            if cursors.len() == before {
                return cursors;
            }
        }
    }

    /// `None` unless each use of a cursor past its first cell is the last such use of any cursor.
    pub(super) fn plan(&self, root: Value) -> Option<Plan> {
        let cursors = self.cursors(root);
        let is_cursor = |value: Value| cursors.contains(&self.definitions.origin(value));
        let (live, deep) =
            (self.liveness(is_cursor, |_| true), self.liveness(is_cursor, |op| !is_shallow(op)));
        let mut plan = Plan::default();
        let mut detached: Vec<(Place, Value)> = Vec::new();
        for &id in self.dominators.order() {
            let block = &self.function.blocks[id];
            let end = if let Terminator::TailCall(callee, _) = block.end {
                Some(Op::Call(callee))
            } else {
                None
            };
            let steps = block
                .insts
                .iter()
                .map(|inst| (Some(inst.op), &inst.args[..]))
                .chain([(end, block.end.args())]);
            for (index, (op, args)) in
                steps.enumerate().filter(|(_, step)| !step.0.is_some_and(is_shallow))
            {
                let place = Place { function: self.id, block: id, index };
                let mut given = (0..args.len()).filter(|&at| is_cursor(args[at]));
                if let Some(position) = given.next() {
                    let is_cdr = block.insts.get(index).is_some_and(takes_cdr);
                    let after = if is_cdr {
                        self.used_after(&deep, id, index + 1, |op| !is_shallow(op))
                    } else {
                        self.used_after(&live, id, index + 1, |_| true)
                    };
                    if given.next().is_some()
                        || after.contains(&self.definitions.origin(args[position]))
                    {
                        return None;
                    }
                    match op {
                        _ if is_cdr => detached.push((place, args[0])),
                        Some(Op::Call(Callee::Direct(callee))) => {
                            plan.calls.push((place, callee, position))
                        }
                        _ => {}
                    }
                }
                if op == Some(Op::New(Program::pair_layout())) && !block.is_cold {
                    let needed = self.used_after(&live, id, index + 1, |_| true);
                    let is_free = |&&(since, cell): &&(Place, Value)| {
                        !needed.contains(&self.definitions.origin(cell))
                            && self.is_unspent(since, cell, place, &plan)
                    };
                    plan.reuses
                        .extend(detached.iter().find(is_free).map(|&(_, cell)| (place, cell)));
                }
            }
        }
        Some(plan)
    }

    /// Whether `cell`, detached at `since`, is sure to be there for `place` each time that runs.
    fn is_unspent(&self, since: Place, cell: Value, place: Place, plan: &Plan) -> bool {
        if !self.dominators.dominates(since.block, place.block) {
            return false;
        }
        let ancestors =
            std::iter::successors(Some(place.block), |&block| self.dominators.parent(block));
        let between: Vec<BlockId> = ancestors.take_while(|&block| block != since.block).collect();
        let rank =
            |block: &BlockId| self.dominators.order().iter().position(|other| other == block);
        let has_loop = between
            .iter()
            .any(|block| self.predecessors[*block].iter().any(|from| rank(from) >= rank(block)));
        let has_join = between.iter().any(|&block| self.predecessors[block].len() > 1);
        let mut earlier = plan
            .reuses
            .iter()
            .filter(|reuse| self.definitions.origin(reuse.1) == self.definitions.origin(cell));
        !has_loop
            && earlier
                .all(|(other, _)| !has_join && !self.dominators.dominates(other.block, place.block))
    }
}
