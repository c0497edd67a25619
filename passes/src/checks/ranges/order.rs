//! Proves `a <= b + slack` from the comparisons that dominate a place, by induction at loops.
//!
//! Values are origins, and a claim about a tagged one says nothing unless it is a fixnum.

use crate::analysis::facts::branch_conditions;
use crate::analysis::ranges::Interval;
use crate::support::graph::Definitions;
use untag_ir::ssa::{BlockId, Dominators, Function, Op, Predecessors, Value};
use untag_ir::{Constants, IdMap, Prim};

const MAX_STEPS: usize = 120;

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) block: BlockId,
    pub(super) index: usize,
}

/// From `since` on, a value is at most `other + slack`, or with no slack differs from `other`.
#[derive(Clone, Copy)]
struct Relation {
    since: Position,
    other: Value,
    slack: Option<i128>,
}

pub(super) struct Order<'a> {
    function: &'a Function,
    constants: &'a Constants,
    intervals: IdMap<Value, Interval>,
    definitions: Definitions,
    dominators: Dominators,
    predecessors: Predecessors,
    home: IdMap<Value, BlockId>,
    relations: IdMap<Value, Vec<Relation>>,
    /// From each position on, the value is at least this.
    floors: IdMap<Value, Vec<(Position, i128)>>,
}

struct Search {
    steps: usize,
    /// The induction hypotheses: a parameter, its bound and the slack.
    assumed: Vec<(Value, Value, i128)>,
}

impl<'a> Order<'a> {
    pub(super) fn new(
        function: &'a Function,
        constants: &'a Constants,
        intervals: IdMap<Value, Interval>,
    ) -> Order<'a> {
        let (definitions, conditions) = (Definitions::new(function), branch_conditions(function));
        let mut relations: IdMap<Value, Vec<Relation>> = IdMap::default();
        let mut floors: IdMap<Value, Vec<(Position, i128)>> = IdMap::default();
        let mut home = IdMap::filled(Function::entry());
        for (id, block) in function.blocks.iter() {
            let mut relate = |index: usize, a: Value, b: Value, slack: Option<i128>| {
                let (since, other) = (Position { block: id, index }, definitions.origin(b));
                relations[definitions.origin(a)].push(Relation { since, other, slack });
                let is_range_check = index > 0;
                floors[definitions.origin(a)].extend(is_range_check.then_some((since, 0)));
                floors[other].extend(
                    slack.map(|slack| (since, intervals[definitions.origin(a)].low - slack)),
                );
            };
            if let Some((condition, outcome)) = conditions[id]
                && let Some((Op::Prim(prim), &[a, b])) = definitions.source(condition)
            {
                match (prim, outcome) {
                    (Prim::FxLt, true) => relate(0, a, b, Some(-1)),
                    (Prim::FxLe, true) => relate(0, a, b, Some(0)),
                    (Prim::FxLt, false) => relate(0, b, a, Some(0)),
                    (Prim::FxLe, false) => relate(0, b, a, Some(-1)),
                    (Prim::FxEq, _) => [(a, b), (b, a)]
                        .into_iter()
                        .for_each(|(x, y)| relate(0, x, y, outcome.then_some(0))),
                    _ => {}
                }
            }
            for (index, inst) in
                block.insts.iter().enumerate().filter(|(_, inst)| inst.op == Op::CheckRange)
            {
                relate(index + 1, inst.args[0], inst.args[1], Some(-1));
            }
            block
                .insts
                .iter()
                .flat_map(|inst| &inst.results)
                .chain(&block.params)
                .for_each(|&value| home[value] = id);
        }
        // A length is as fixed as its sequence, wherever it is read.
        for inst in function.insts() {
            if let [sequence] = inst.args[..]
                && Prim::length_of(function.rep(sequence)).map(Op::Prim) == Some(inst.op.widened())
            {
                home[inst.results[0]] = home[definitions.origin(sequence)];
            }
        }
        let (dominators, predecessors) = (Dominators::new(function), function.predecessors());
        Order {
            function,
            constants,
            intervals,
            definitions,
            dominators,
            predecessors,
            home,
            relations,
            floors,
        }
    }

    pub(super) fn proves(&self, a: Value, b: Value, slack: i128, at: Position) -> bool {
        self.prove(
            a,
            self.definitions.origin(b),
            slack,
            at,
            &mut Search { steps: 0, assumed: Vec::new() },
        )
    }

    /// Whether some fixnum is known to be above `a`, so that adding 1 cannot overflow.
    pub(super) fn has_larger(&self, a: Value, at: Position) -> bool {
        self.relations_at(self.definitions.origin(a), at)
            .any(|relation| self.proves(a, relation.other, -1, at))
    }

    fn relations_at(&self, value: Value, at: Position) -> impl Iterator<Item = &Relation> {
        self.relations[value]
            .iter()
            .take(MAX_STEPS)
            .filter(move |relation| self.holds(relation.since, at))
    }

    fn holds(&self, since: Position, at: Position) -> bool {
        self.dominators.dominates(since.block, at.block)
            && (since.block != at.block || since.index <= at.index)
    }

    fn floor(&self, value: Value, at: Position) -> i128 {
        let known =
            self.floors[value].iter().take(MAX_STEPS).filter(|floor| self.holds(floor.0, at));
        known.fold(self.intervals[value].low, |best, floor| best.max(floor.1))
    }

    fn prove(&self, a: Value, b: Value, slack: i128, at: Position, search: &mut Search) -> bool {
        let a = self.definitions.origin(a);
        search.steps += 1;
        if search.steps > MAX_STEPS {
            return false;
        }
        if (a == b && slack >= 0) || self.intervals[a].high <= self.floor(b, at) + slack {
            return true;
        }
        if search.assumed.iter().any(|&(x, y, given)| (x, y) == (a, b) && given <= slack) {
            return true;
        }
        let by_relation = self.relations_at(a, at).any(|relation| match relation.slack {
            Some(given) => {
                relation.other != a && self.prove(relation.other, b, slack - given, at, search)
            }
            None => relation.other == b && slack == -1 && self.prove(a, b, 0, at, search),
        });
        by_relation || self.prove_by_definition(a, b, slack, at, search)
    }

    fn prove_by_definition(
        &self,
        a: Value,
        b: Value,
        slack: i128,
        at: Position,
        search: &mut Search,
    ) -> bool {
        let interval = |value: Value| self.intervals[self.definitions.origin(value)];
        if let Some((Op::Prim(Prim::FxAdd), &[base, step])) = self.definitions.get(b)
            && let Some(step) = self.definitions.fixnum(step, self.constants)
            && self.prove(a, self.definitions.origin(base), slack + i128::from(step), at, search)
        {
            return true;
        }
        match self.definitions.get(a) {
            Some((Op::Prim(prim), &[x, y])) => match prim {
                Prim::FxAdd => self.prove(x, b, slack - interval(y).high, at, search),
                Prim::FxSub => self.prove(x, b, slack + interval(y).low, at, search),
                Prim::FxQuotient | Prim::WordQuotient
                    if interval(x).low >= 0 && interval(y).low > 0 =>
                {
                    self.prove(x, b, slack, at, search)
                }
                Prim::FxRemainder | Prim::FxModulo | Prim::WordRemainder
                    if interval(y).low >= 0 =>
                {
                    self.prove(y, b, slack + 1, at, search)
                }
                _ => false,
            },
            Some(_) => false,
            None => self.prove_by_induction(a, b, slack, search),
        }
    }

    fn prove_by_induction(&self, param: Value, b: Value, slack: i128, search: &mut Search) -> bool {
        let home = self.home[param];
        let position = self.function.blocks[home].params.iter().position(|&p| p == param);
        let is_bound_fixed = self.home[b] != home && self.dominators.dominates(self.home[b], home);
        let is_new = search.assumed.iter().all(|assumed| assumed.0 != param);
        let Some(position) = position.filter(|_| is_bound_fixed && is_new) else { return false };
        search.assumed.push((param, b, slack));
        let holds = self.predecessors[home].iter().all(|&block| {
            let arg = self.function.blocks[block].end.args()[position];
            self.prove(arg, b, slack, Position { block, index: usize::MAX }, search)
        });
        search.assumed.pop();
        holds
    }
}
