//! Builds new pairs in the cells of a list that nobody else holds and that is being used up.
//!
//! Liveness labels find the *owned* lists: acyclic, and reached by no other live value. From such a
//! root, ownership passes along a chain of *cursors*, one at a time. Taking a cursor's cdr detaches
//! its cell, and the next new pair may be built there. A callee that is given a cursor and would
//! reuse its cells gets a copy that does.

use crate::edit::Substitution;
use crate::flow::Place;
use crate::graph::{Definitions, Live, may_capture, predecessors};
use crate::liveness::{Labelled, Liveness};
use crate::pipeline::Context;
use untag_ir::ssa::{
    Block, BlockId, Callee, Dominators, FuncId, Function, Inst, Op, Program, Terminator, Value,
};
use untag_ir::{HashMap, HashSet, IdMap, Kinds};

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
                crate::graph::CallSite { block: place.block, index, callee }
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
        (!self.may_capture[id] && function.blocks.len() <= MAX_BLOCKS).then(|| Walker {
            id,
            function,
            definitions: Definitions::new(function),
            dominators: Dominators::new(function),
            predecessors: predecessors(function),
        })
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

struct Walker<'a> {
    id: FuncId,
    function: &'a Function,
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

impl Walker<'_> {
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
    fn owned_lists(&self, labelled: &Labelled) -> Vec<Value> {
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
    fn plan(&self, root: Value) -> Option<Plan> {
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
