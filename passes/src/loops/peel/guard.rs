//! The guard before a fast loop, and the bounds and overflow checks that it stands for.
//!
//! A *linear* value is made from counters and invariants by sums and by products with an invariant.
//! From turn to turn it moves one way, so a check that it passes in two turns it passes in those
//! between. The guard works out the last turn that the loop's limit allows, and tries the check there.
//! It tries the coming turn too, unless the plain turn is sure to have made the check.
//!
//! A sum of small terms cannot overflow if it starts far from the ends and the turns are not too many.

use super::counters::Counters;
use super::invariants::{Invariants, Scope};
use crate::analysis::ranges::overflowing;
use crate::support::graph::Position;
use untag_ir::ssa::{BlockId, Op, Terminator, Value};
use untag_ir::{HashMap, Prim};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum When {
    Coming,
    /// The last turn that gets past the limit's test.
    Last,
    /// The one after, which ends at that test.
    Leaving,
}

#[derive(Clone, Copy)]
pub(super) enum Linear {
    Counter,
    /// A coercion, or a join, of a counter plus a constant.
    Shifted(Value, i64),
    Coerced(Value),
    Of(Prim, Value, Value),
}

#[derive(Clone, Copy)]
pub(super) enum Claim {
    InRange { index: Value, length: Value },
    Fits(Prim, Value, Value),
}

#[derive(Default)]
pub(super) struct Guard {
    pub(super) counters: Counters,
    pub(super) linear: HashMap<Value, Linear>,
    pub(super) claims: Vec<(Claim, When)>,
    /// Each with the most that it changes by in a turn.
    pub(super) sums: Vec<(Value, i64)>,
    /// Invariant conditions, each with the outcome that avoids a rare path.
    pub(super) assumed: Vec<(Value, bool)>,
    covered: Vec<Position>,
}

impl Guard {
    pub(super) fn new(
        scope: &Scope,
        invariants: &Invariants,
        counters: Counters,
        magnitude: &dyn Fn(Value) -> i64,
    ) -> Guard {
        let mut guard = Guard { counters, ..Guard::default() };
        for block in scope.body.blocks.iter().map(|&block| &scope.function.blocks[block]) {
            if let Terminator::Branch(condition, then, otherwise) = block.end
                && invariants.holds(condition)
                && let [is_rare, is_usual] =
                    [then, otherwise].map(|arm| scope.function.blocks[arm].is_cold)
                && is_rare != is_usual
                && scope.body.contains(then)
                && scope.body.contains(otherwise)
            {
                guard.assumed.push((condition, is_usual));
            }
        }
        let Some(limit) = guard.counters.limit else { return guard };
        guard.find_linear(scope, invariants);
        for (at, inst) in scope.body.insts(scope.function) {
            let &[a, b] = &inst.args[..] else { continue };
            if invariants.insts.contains_key(&at) || scope.function.blocks[at.0].is_cold {
                continue;
            }
            let claim = match overflowing(inst.op) {
                Some(prim) if guard.is_linear(invariants, prim, a, b) => Claim::Fits(prim, a, b),
                Some(prim @ (Prim::FxAdd | Prim::FxSub)) => {
                    let near = |sum, term| {
                        guard.counters.sum_near(scope.definitions.origin(sum), magnitude(term))
                    };
                    if let Some(sum) = near(a, b).or(near(b, a).filter(|_| prim == Prim::FxAdd)) {
                        guard.sums.extend(Some(sum).filter(|sum| !guard.sums.contains(sum)));
                        guard.covered.push(at);
                    }
                    continue;
                }
                None if inst.op == Op::CheckRange
                    && guard.is_known(invariants, a)
                    && invariants.holds(b)
                    && !guard.is_fenced(scope, invariants, at.0) =>
                {
                    Claim::InRange { index: a, length: b }
                }
                _ => continue,
            };
            let is_limited = scope.dominators.dominates(limit.within, at.0);
            let when = if is_limited { When::Last } else { When::Leaving };
            // A check that the plain turn got past has passed. A test of overflow may have led round.
            let is_made = inst.op == Op::CheckRange && scope.always_runs(at.0);
            guard.claims.extend(
                (!is_made).then_some((claim, When::Coming)).into_iter().chain([(claim, when)]),
            );
            guard.covered.push(at);
        }
        guard
    }

    pub(super) fn covers(&self, at: Position) -> bool {
        self.covered.contains(&at)
    }

    /// Roughly how many machine instructions leave each turn.
    pub(super) fn spared(&self) -> usize {
        2 * (self.covered.len() + self.assumed.len())
    }

    fn find_linear(&mut self, scope: &Scope, invariants: &Invariants) {
        self.linear.extend(self.counters.steps.keys().map(|&counter| (counter, Linear::Counter)));
        for &block in &scope.body.blocks[1..] {
            for &param in &scope.function.blocks[block].params {
                let shifted = self.counters.shifted(param);
                self.linear.extend(shifted.map(|(of, by)| (param, Linear::Shifted(of, by))));
            }
        }
        for (_, inst) in scope.body.insts(scope.function) {
            let linear = match (inst.op, &inst.args[..]) {
                _ if inst.results.iter().all(|&result| invariants.holds(result)) => continue,
                (Op::Tag | Op::Untag, [a]) if self.linear.contains_key(a) => Linear::Coerced(*a),
                (Op::Prim(prim), &[a, b]) if self.is_linear(invariants, prim, a, b) => {
                    match self.counters.shifted(inst.results[0]) {
                        Some((counter, by)) => Linear::Shifted(counter, by),
                        None => Linear::Of(prim, a, b),
                    }
                }
                _ => continue,
            };
            self.linear.insert(inst.results[0], linear);
        }
    }

    /// Whether the guard can work out `value` for any turn.
    fn is_known(&self, invariants: &Invariants, value: Value) -> bool {
        invariants.holds(value) || self.linear.contains_key(&value)
    }

    fn is_linear(&self, invariants: &Invariants, prim: Prim, a: Value, b: Value) -> bool {
        let is_straight = match prim {
            Prim::FxMul => invariants.holds(a) || invariants.holds(b),
            _ => matches!(prim, Prim::FxAdd | Prim::FxSub),
        };
        is_straight && self.is_known(invariants, a) && self.is_known(invariants, b)
    }

    /// Whether `block` runs only where a test of counters or invariants allows, as for `v[i - 1]` under
    /// `i > 0`. A guard for its checks would be safe, but would often fail.
    fn is_fenced(&self, scope: &Scope, invariants: &Invariants, block: BlockId) -> bool {
        let above = std::iter::successors(Some(block), |&block| scope.dominators.parent(block));
        above.take_while(|&block| !scope.always_runs(block)).any(|block| {
            let parent =
                scope.dominators.parent(block).map(|parent| &scope.function.blocks[parent].end);
            let Some(&Terminator::Branch(condition, then, otherwise)) = parent else {
                return false;
            };
            let is_foreseen = match scope.definitions.get(condition) {
                Some((Op::Prim(Prim::FxLt | Prim::FxLe | Prim::FxEq), args)) => {
                    args.iter().all(|&arg| self.is_known(invariants, arg))
                }
                _ => invariants.holds(condition),
            };
            is_foreseen && scope.body.contains(then) && scope.body.contains(otherwise)
        })
    }
}
