//! The functions that each call can enter, and the stores that it can reach through them.

use super::storage::{Storage, StoreId, accessed};
use crate::analysis::classes::{Class, Classes};
use crate::support::graph::{calls, components};
use fixedbitset::FixedBitSet;
use untag_ir::prim::Sharing;
use untag_ir::ssa::{Callee, Clause, FuncId, Function, Op, Program, Terminator, Value};
use untag_ir::{Arena, HashMap, HashSet, Id, IdMap, Kinds, define_id};

define_id!(pub(crate) TargetId, "t");

/// What a call enters. The first targets are the functions, by their own numbers.
pub(super) enum Target {
    Function(FuncId),
    /// A closure of one class: the clauses that can run, and the number of operands, with the
    /// closure. That is `None` if the runtime supplies them.
    Closures(Vec<Clause>, Option<usize>),
}

/// What an instruction does to stores, other than one that it names.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Effect {
    #[default]
    None,
    /// Reads those that the runtime can look into.
    Inspects,
    /// Code that may read any store runs next.
    Leaves,
    Calls(TargetId),
}

#[derive(Clone, Default)]
pub(super) struct Reach {
    reads: FixedBitSet,
    pub(super) writes: FixedBitSet,
    inspects: bool,
    leaves: bool,
    /// The call may return twice, and anything can run in between.
    pub(super) captures: bool,
}

pub(super) struct Callees {
    pub(super) targets: Arena<TargetId, Target>,
    /// The targets that each one leads to at once.
    pub(super) successors: IdMap<TargetId, Vec<TargetId>>,
    of_closures: HashMap<(Option<Class>, Callee, usize), TargetId>,
    captures: HashSet<TargetId>,
    reach: IdMap<TargetId, usize>,
    reaches: Vec<Reach>,
    is_exposed: FixedBitSet,
    has_handler: bool,
}

pub(super) fn target_of(function: FuncId) -> TargetId {
    TargetId::from_index(function.index())
}

impl Callees {
    pub(super) fn new(program: &Program, classes: &Classes, storage: &Storage) -> Callees {
        let exposed = storage.is_exposed.iter().filter(|store| *store.1);
        let mut this = Callees {
            targets: Arena::default(),
            successors: IdMap::default(),
            of_closures: HashMap::default(),
            captures: HashSet::default(),
            reach: IdMap::filled(usize::MAX),
            reaches: Vec::new(),
            is_exposed: exposed.map(|store| store.0.index()).collect(),
            has_handler: program.failure_handler.is_some(),
        };
        program.functions.ids().for_each(|id| _ = this.targets.alloc(Target::Function(id)));
        let mut own: IdMap<TargetId, Reach> = IdMap::default();
        this.add_closures(program, classes, &mut own);
        for (id, function) in program.live_functions() {
            let entered = calls(function).map(|call| this.entered(classes, id, call.2, call.3));
            this.successors[target_of(id)] = entered.collect();
            own[target_of(id)] = this.own_reach(classes, storage, id, function);
        }
        this.close(&own);
        this
    }

    fn add_closures(
        &mut self,
        program: &Program,
        classes: &Classes,
        own: &mut IdMap<TargetId, Reach>,
    ) {
        let mut shapes: HashMap<Option<Class>, Vec<_>> = HashMap::default();
        for (id, shape) in program.shapes.iter() {
            shapes.entry(classes.class_of_closures(id)).or_default().push(shape);
        }
        for (id, function) in program.live_functions() {
            for (.., callee, args) in calls(function) {
                let Some(key) = key(classes, id, callee, args) else { continue };
                if self.of_closures.contains_key(&key) {
                    continue;
                }
                let count = matches!(callee, Callee::Closure | Callee::Exact).then_some(args.len());
                let clauses =
                    shapes.get(&key.0).into_iter().flatten().flat_map(|shape| match count {
                        Some(count) => {
                            shape.clause_for(count - 1).map_or(&[][..], std::slice::from_ref)
                        }
                        None => shape.clauses(),
                    });
                let clauses: Vec<Clause> = clauses.copied().collect();
                let entered = clauses.iter().filter_map(|clause| clause.function).map(target_of);
                let entered = entered.collect();
                let target = self.targets.alloc(Target::Closures(clauses, count));
                self.successors[target] = entered;
                own[target].captures = callee == Callee::WithContinuation;
                self.captures.extend(own[target].captures.then_some(target));
                // The number of arguments may be wrong.
                own[target].leaves = self.has_handler && callee != Callee::Exact;
                self.of_closures.insert(key, target);
            }
        }
    }

    pub(super) fn entered(
        &self,
        classes: &Classes,
        id: FuncId,
        callee: Callee,
        args: &[Value],
    ) -> TargetId {
        match callee {
            Callee::Direct(function) => target_of(function),
            _ => key(classes, id, callee, args)
                .map(|key| self.of_closures[&key])
                .expect("no direct call"),
        }
    }

    fn own_reach(
        &self,
        classes: &Classes,
        storage: &Storage,
        id: FuncId,
        function: &Function,
    ) -> Reach {
        let mut reach = Reach::default();
        let shows =
            |args: &[Value]| args.iter().any(|&arg| function.kinds(arg).meets(Kinds::STRUCTURED));
        let mut effects = Vec::new();
        for block in function.blocks.values() {
            for inst in &block.insts {
                effects.push(self.of_op(inst.op, shows(&inst.args)));
                if let Some((location, is_store)) = accessed(classes, id, inst)
                    && let Some(store) = storage.store(location)
                {
                    let set = if is_store { &mut reach.writes } else { &mut reach.reads };
                    set.grow_and_insert(store.index());
                }
            }
            effects.push(match block.end {
                Terminator::Fail(..) => self.of_failure(shows(block.end.args())),
                Terminator::Resume(_) => Effect::Leaves,
                _ => Effect::None,
            });
        }
        reach.inspects = effects.contains(&Effect::Inspects);
        reach.leaves = effects.contains(&Effect::Leaves);
        reach
    }

    /// For any operation but a call. `shows` says whether an operand can lead to a store.
    pub(super) fn of_op(&self, op: Op, shows: bool) -> Effect {
        match op {
            Op::Check(_) | Op::CheckRange | Op::Generic(_) => self.of_failure(shows),
            Op::Prim(prim) if shows && prim.info().sharing == Sharing::Inspects => Effect::Inspects,
            _ => Effect::None,
        }
    }

    pub(super) fn of_failure(&self, shows: bool) -> Effect {
        match (self.has_handler, shows) {
            (true, _) => Effect::Leaves,
            (false, true) => Effect::Inspects,
            (false, false) => Effect::None,
        }
    }

    /// Gives each target the reach of all that it leads to.
    fn close(&mut self, own: &IdMap<TargetId, Reach>) {
        let edges = self.targets.ids().flat_map(|from| {
            self.successors[from].iter().map(move |to| (from.index(), to.index()))
        });
        for members in components(self.targets.len(), edges) {
            let members: Vec<TargetId> = members.into_iter().map(TargetId::from_index).collect();
            let next = members.iter().flat_map(|&member| &self.successors[member]);
            let done = next.filter_map(|&next| self.reaches.get(self.reach[next]));
            let mut all = Reach::default();
            for one in members.iter().map(|&member| &own[member]).chain(done) {
                all.reads.union_with(&one.reads);
                all.writes.union_with(&one.writes);
                all.inspects |= one.inspects;
                all.leaves |= one.leaves;
                all.captures |= one.captures;
            }
            members.iter().for_each(|&member| self.reach[member] = self.reaches.len());
            self.reaches.push(all);
        }
    }

    pub(super) fn is_capture(&self, target: TargetId) -> bool {
        self.captures.contains(&target)
    }

    pub(super) fn reach(&self, target: TargetId) -> &Reach {
        &self.reaches[self.reach[target]]
    }

    pub(super) fn may_read(&self, effect: Effect, store: StoreId) -> bool {
        match effect {
            Effect::None => false,
            Effect::Inspects => self.is_exposed[store.index()],
            Effect::Leaves => true,
            Effect::Calls(target) => {
                let reach = self.reach(target);
                reach.captures
                    || reach.leaves
                    || reach.reads[store.index()]
                    || (reach.inspects && self.is_exposed[store.index()])
            }
        }
    }
}

fn key(
    classes: &Classes,
    id: FuncId,
    callee: Callee,
    args: &[Value],
) -> Option<(Option<Class>, Callee, usize)> {
    (!matches!(callee, Callee::Direct(_)))
        .then(|| (classes.class_of(id, args[0]), callee, args.len()))
}
