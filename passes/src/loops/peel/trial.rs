//! Writes the guard. Its own arithmetic is checked, and an overflow there only fails it.

use super::counters::{Amount, Limit, MAX_DRIFT};
use super::guard::{Claim, Guard, Linear, When};
use crate::support::edit::Builder;
use untag_ir::ssa::{BlockId, Value};
use untag_ir::{FIXNUM_MAX, HashMap, Prim, Rep};

pub(super) struct Trial<'a, 'b> {
    pub(super) builder: &'a mut Builder<'b>,
    pub(super) guard: &'a Guard,
    /// Where to go if it fails.
    pub(super) failed: BlockId,
    /// The names that the header's parameters, and some invariants, have here.
    pub(super) names: &'a HashMap<Value, Value>,
    pub(super) known: HashMap<(Value, When), Value>,
    pub(super) turns: Option<Value>,
}

impl Trial<'_, '_> {
    pub(super) fn named(&mut self, value: Value, rep: Rep) -> Value {
        self.builder.coerce(*self.names.get(&value).unwrap_or(&value), rep)
    }

    pub(super) fn require(&mut self, condition: Value, outcome: bool) {
        self.builder.guard(condition, outcome, self.failed);
    }

    pub(super) fn require_that(&mut self, test: Prim, args: [Value; 2], outcome: bool) {
        let condition = self.builder.prim(test, &args);
        self.require(condition, outcome);
    }

    fn checked(&mut self, prim: Prim, a: Value, b: Value) -> Value {
        self.require_that(
            prim.overflow_test().expect("it adds, subtracts or multiplies"),
            [a, b],
            false,
        );
        self.builder.prim(prim, &[a, b])
    }

    fn plus(&mut self, value: Value, constant: i64) -> Value {
        if constant == 0 {
            return value;
        }
        let constant = self.builder.int(constant);
        self.checked(Prim::FxAdd, value, constant)
    }

    pub(super) fn try_claims(&mut self, limit: Limit) {
        let (tested, bound) =
            (self.value(limit.tested, When::Coming, limit), self.named(limit.bound, Rep::Int));
        let order = if limit.rises { [tested, bound] } else { [bound, tested] };
        self.require_that(if limit.is_strict { Prim::FxLt } else { Prim::FxLe }, order, true);
        if let Amount::Invariant(step) = self.guard.counters.steps[&limit.counter] {
            let args = [self.builder.int(0), self.named(step, Rep::Int)];
            self.require_that(Prim::FxLt, args, true);
        }
        for &(claim, when) in &self.guard.claims {
            match claim {
                Claim::InRange { index, length } => {
                    let (index, zero) = (self.value(index, when, limit), self.builder.int(0));
                    let length = self.named(length, Rep::Int);
                    self.require_that(Prim::FxLe, [zero, index], true);
                    self.require_that(Prim::FxLt, [index, length], true);
                }
                Claim::Fits(prim, a, b) => {
                    let [a, b] = [a, b].map(|operand| self.value(operand, when, limit));
                    self.checked(prim, a, b);
                }
            }
        }
        for &(sum, drift) in &self.guard.sums {
            // Half of the room is for the start, and half for the turns.
            let room = FIXNUM_MAX / 2 - 2 * MAX_DRIFT;
            let [least, most, many] =
                [-room, room, room / drift.max(1)].map(|n| self.builder.int(n));
            let (sum, turns) = (self.named(sum, Rep::Int), self.turns(limit));
            for order in [[least, sum], [sum, most], [turns, many]] {
                self.require_that(Prim::FxLt, order, true);
            }
        }
    }

    fn step(&mut self, counter: Value) -> Value {
        match self.guard.counters.steps[&counter] {
            Amount::Constant(step) => self.builder.int(step),
            Amount::Invariant(step) => self.named(step, Rep::Int),
        }
    }

    /// The furthest that the tested value may go and pass the limit's test.
    fn furthest(&mut self, limit: Limit) -> Value {
        let bound = self.named(limit.bound, Rep::Int);
        self.plus(bound, i64::from(limit.is_strict) * if limit.rises { -1 } else { 1 })
    }

    /// How many turns after the coming one get past the limit's test.
    fn turns(&mut self, limit: Limit) -> Value {
        if let Some(turns) = self.turns {
            return turns;
        }
        let (furthest, tested) =
            (self.furthest(limit), self.value(limit.tested, When::Coming, limit));
        let (high, low) = if limit.rises { (furthest, tested) } else { (tested, furthest) };
        let distance = self.checked(Prim::FxSub, high, low);
        let step = match self.guard.counters.steps[&limit.counter] {
            Amount::Constant(step) => self.builder.int(step.abs()),
            Amount::Invariant(step) => self.named(step, Rep::Int),
        };
        *self.turns.insert(self.builder.prim(Prim::FxQuotient, &[distance, step]))
    }

    fn value(&mut self, value: Value, when: When, limit: Limit) -> Value {
        if let Some(&known) = self.known.get(&(value, when)) {
            return known;
        }
        let by_ones = matches!(self.guard.counters.steps[&limit.counter], Amount::Constant(1 | -1));
        let found = match (self.guard.linear.get(&value).copied(), when) {
            (None, _) | (Some(Linear::Counter), When::Coming) => self.named(value, Rep::Int),
            (Some(Linear::Counter), When::Last) if by_ones && value == limit.counter => {
                let furthest = self.furthest(limit);
                self.plus(furthest, -limit.offset)
            }
            (Some(Linear::Counter), When::Last) => {
                let (first, turns, step) =
                    (self.named(value, Rep::Int), self.turns(limit), self.step(value));
                let distance = self.checked(Prim::FxMul, turns, step);
                self.checked(Prim::FxAdd, first, distance)
            }
            (Some(Linear::Counter), When::Leaving) => {
                let (last, step) = (self.value(value, When::Last, limit), self.step(value));
                self.checked(Prim::FxAdd, last, step)
            }
            (Some(Linear::Shifted(counter, by)), _) => {
                let counter = self.value(counter, when, limit);
                self.plus(counter, by)
            }
            (Some(Linear::Coerced(operand)), _) => self.value(operand, when, limit),
            (Some(Linear::Of(prim, a, b)), _) => {
                let [a, b] = [a, b].map(|operand| self.value(operand, when, limit));
                self.checked(prim, a, b)
            }
        };
        self.known.insert((value, when), found);
        found
    }
}
