//! Induction variables: how the integers of a body change from turn to turn, and what stops them.

use super::invariants::{Invariants, Scope};
use untag_ir::ssa::{BlockId, Op, Terminator, Value};
use untag_ir::{HashMap, Kinds, Prim};

/// The most that a sum which is no counter may change by in one turn.
pub(super) const MAX_DRIFT: i64 = 1 << 33;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Amount {
    Constant(i64),
    Invariant(Value),
}

/// How a value stands to a parameter of the header, in the same turn.
#[derive(Clone, Copy)]
struct Offset {
    param: Value,
    /// What is added, if that is the same in every turn.
    exactly: Option<Amount>,
    /// A bound on its magnitude.
    at_most: i64,
}

/// A test that every turn makes, and that leaves the loop once a counter has gone far enough.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) counter: Value,
    /// The counter plus `offset`.
    pub(super) tested: Value,
    pub(super) offset: i64,
    pub(super) bound: Value,
    pub(super) rises: bool,
    /// Whether the loop is left at the bound, and not only past it.
    pub(super) is_strict: bool,
    /// Where the turn goes on.
    pub(super) within: BlockId,
}

#[derive(Default)]
pub(super) struct Counters {
    /// By origin.
    offsets: HashMap<Value, Offset>,
    /// For the parameters that each turn adds the same amount to.
    pub(super) steps: HashMap<Value, Amount>,
    /// The other parameters that each turn changes by at most [`MAX_DRIFT`], each with its own bound.
    sums: HashMap<Value, i64>,
    pub(super) limit: Option<Limit>,
}

impl Counters {
    pub(super) fn new(
        scope: &Scope,
        invariants: &Invariants,
        magnitude: &dyn Fn(Value) -> i64,
    ) -> Counters {
        let Scope { function, body, definitions, .. } = scope;
        let mut found = Counters::default();
        let params = &function.blocks[body.header].params;
        for &param in params.iter().filter(|&&param| function.kinds(param) == Kinds::FIXNUM) {
            if !invariants.holds(param) {
                let exactly = Some(Amount::Constant(0));
                found.offsets.insert(param, Offset { param, exactly, at_most: 0 });
            }
        }
        for &block in &body.blocks {
            for (index, &param) in function.blocks[block].params.iter().enumerate() {
                if block != body.header
                    && let Some(offset) = found.common(scope, scope.joined_values(block, index))
                {
                    found.offsets.insert(param, offset);
                }
            }
            for inst in &function.blocks[block].insts {
                let Op::Prim(prim @ (Prim::FxAdd | Prim::FxSub)) = inst.op else { continue };
                let moved = |base: Value, by: Value| {
                    let base = *found.offsets.get(&definitions.origin(base))?;
                    let constant = definitions.fixnum(by, scope.constants);
                    let exactly = match (base.exactly, constant, prim) {
                        (Some(Amount::Constant(a)), Some(b), _) if b.abs() <= MAX_DRIFT => {
                            Some(Amount::Constant(if prim == Prim::FxAdd { a + b } else { a - b }))
                        }
                        (Some(Amount::Constant(0)), _, Prim::FxAdd) if invariants.holds(by) => {
                            Some(Amount::Invariant(by))
                        }
                        _ => None,
                    };
                    let at_most = base.at_most.saturating_add(magnitude(by));
                    Some(Offset { exactly, at_most, ..base })
                };
                let (a, b) = (inst.args[0], inst.args[1]);
                let readings = [moved(a, b), moved(b, a).filter(|_| prim == Prim::FxAdd)];
                let vagueness = |offset: &Offset| (offset.exactly.is_none(), offset.at_most);
                let best = readings.into_iter().flatten().min_by_key(vagueness);
                found.offsets.extend(best.map(|offset| (inst.results[0], offset)));
            }
        }
        for (index, &param) in params.iter().enumerate() {
            match found.common(scope, scope.next_values(index)).filter(|next| next.param == param) {
                Some(Offset { exactly: Some(step), .. }) => _ = found.steps.insert(param, step),
                Some(next) if next.at_most <= MAX_DRIFT => {
                    _ = found.sums.insert(param, next.at_most)
                }
                _ => {}
            }
        }
        found.limit =
            body.blocks.iter().find_map(|&block| found.limit_at(scope, invariants, block));
        found
    }

    /// What holds of each of `values`.
    fn common(&self, scope: &Scope, values: impl Iterator<Item = Value>) -> Option<Offset> {
        let offsets =
            values.map(|value| self.offsets.get(&scope.definitions.origin(value)).copied());
        offsets.reduce(|a, b| {
            let (a, b) = a.zip(b).filter(|(a, b)| a.param == b.param)?;
            let exactly = a.exactly.filter(|_| a.exactly == b.exactly);
            Some(Offset { exactly, at_most: a.at_most.max(b.at_most), ..a })
        })?
    }

    /// If the origin `value` is a counter plus a constant: those two.
    pub(super) fn shifted(&self, value: Value) -> Option<(Value, i64)> {
        match *self.offsets.get(&value)? {
            Offset { param, exactly: Some(Amount::Constant(by)), .. } => {
                self.steps.contains_key(&param).then_some((param, by))
            }
            _ => None,
        }
    }

    /// How far `to` is past `from`, or with `is_next` past what `from` is in the next turn.
    pub(super) fn distance(&self, from: Value, to: Value, is_next: bool) -> Option<i64> {
        let (from, to) = (self.shifted(from)?, self.shifted(to)?);
        match self.steps[&from.0] {
            Amount::Constant(step) if from.0 == to.0 => {
                Some(to.1 - from.1 - step * i64::from(is_next))
            }
            _ => None,
        }
    }

    /// The sum that the origin `value` stays close to, if it does so even with `more` added, and the
    /// most that it changes by in a turn.
    pub(super) fn sum_near(&self, value: Value, more: i64) -> Option<(Value, i64)> {
        let offset = self.offsets.get(&value)?;
        let is_near = offset.at_most.saturating_add(more) <= MAX_DRIFT;
        Some((offset.param, *self.sums.get(&offset.param).filter(|_| is_near)?))
    }

    fn limit_at(&self, scope: &Scope, invariants: &Invariants, block: BlockId) -> Option<Limit> {
        let Terminator::Branch(condition, then, otherwise) = scope.function.blocks[block].end
        else {
            return None;
        };
        let (Op::Prim(prim), &[a, b]) = scope.definitions.get(condition)? else { return None };
        let stays_if = scope.body.contains(then);
        if stays_if == scope.body.contains(otherwise) || !scope.always_runs(block) {
            return None;
        }
        let (tested, bound) = if invariants.holds(b) { (a, b) } else { (b, a) };
        let (counter, offset) = self.shifted(scope.definitions.origin(tested))?;
        let step = self.steps[&counter];
        let rises = !matches!(step, Amount::Constant(..=0));
        let is_strict = match prim {
            // Only a counter that takes every value is sure to meet the bound.
            Prim::FxEq if !stays_if && matches!(step, Amount::Constant(1 | -1)) => true,
            Prim::FxLt | Prim::FxLe if rises == (stays_if == (tested == a)) => {
                stays_if == (prim == Prim::FxLt)
            }
            _ => return None,
        };
        let within = if stays_if { then } else { otherwise };
        (invariants.holds(bound) && step != Amount::Constant(0)).then_some(Limit {
            counter,
            tested,
            offset,
            bound,
            rises,
            is_strict,
            within,
        })
    }
}
