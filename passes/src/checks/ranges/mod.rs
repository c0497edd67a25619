//! Integer ranges: removes the overflow and bounds checks that cannot fail.
//!
//! Intervals come from a few walks over each function, with widening at loops. Where they are not
//! enough, as for an index below a length that is not constant, a bounded search proves the order.

mod order;

use crate::analysis::Context;
use crate::analysis::facts::branch_conditions;
use crate::analysis::ranges::{Interval, overflowing};
use crate::support::edit::for_each_function;
use crate::support::graph::{Definitions, Scoped, Visit, dominator_walk};
use order::{Order, Position};
use untag_ir::prim::Domain;
use untag_ir::ssa::{BlockId, Function, Inst, Op, Program, Terminator, Value, Values};
use untag_ir::{Constant, Constants, IdMap, Prim, Rep};

/// A parameter that has grown this often is widened.
const EXACT_STEPS: u8 = 2;
/// A function that has not settled by then is left as it is.
const MAX_WALKS: usize = 24;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        if !function.insts().any(|inst| {
            inst.op == Op::CheckRange || overflowing(inst.op).or(unsigned(inst.op)).is_some()
        }) {
            return;
        }
        let settled = Ranges::new(function, &program.constants).settle();
        for (block, index, outcome) in settled.into_iter().rev() {
            let insts = &mut function.blocks[block].insts;
            match outcome {
                Outcome::Always(outcome) => {
                    let constant = Op::Const(program.constants.add(Constant::Bool(outcome)));
                    (insts[index].op, insts[index].args) = (constant, Values::new());
                }
                Outcome::Passes => drop(insts.remove(index)),
                Outcome::Cheaper(prim) => insts[index].op = Op::Prim(prim),
            }
        }
    });
}

enum Outcome {
    Always(bool),
    /// It is a check that can go.
    Passes,
    /// This does the same here.
    Cheaper(Prim),
}

type Settled = (BlockId, usize, Outcome);

/// The division that needs no care for signs.
fn unsigned(op: Op) -> Option<Prim> {
    match op {
        Op::Prim(Prim::FxQuotient) => Some(Prim::WordQuotient),
        Op::Prim(Prim::FxRemainder | Prim::FxModulo) => Some(Prim::WordRemainder),
        _ => None,
    }
}

struct Ranges<'a> {
    function: &'a Function,
    constants: &'a Constants,
    definitions: Definitions,
    conditions: IdMap<BlockId, Option<(Value, bool)>>,
    /// By origin, where it is defined: what it lies within if it is a fixnum.
    defined: IdMap<Value, Interval>,
    steps: IdMap<Value, u8>,
    narrowed: Scoped<Value, Interval>,
    is_changed: bool,
}

impl<'a> Ranges<'a> {
    fn new(function: &'a Function, constants: &'a Constants) -> Ranges<'a> {
        let mut defined = IdMap::filled(Interval::EMPTY);
        function.params().iter().for_each(|&param| defined[param] = Interval::FIXNUMS);
        Ranges {
            function,
            constants,
            definitions: Definitions::new(function),
            conditions: branch_conditions(function),
            defined,
            steps: IdMap::default(),
            narrowed: Scoped::filled(Interval::FIXNUMS),
            is_changed: true,
        }
    }

    fn settle(mut self) -> Vec<Settled> {
        let walk = dominator_walk(self.function);
        for _ in 0..MAX_WALKS {
            self.is_changed = false;
            self.walk(&walk, |_, _, _| {});
            if !self.is_changed {
                let (mut settled, order) =
                    (Vec::new(), Order::new(self.function, self.constants, self.defined.clone()));
                self.walk(&walk, |ranges, at, inst| {
                    settled.extend(
                        ranges
                            .decide(inst, at, &order)
                            .map(|outcome| (at.block, at.index, outcome)),
                    );
                });
                return settled;
            }
        }
        Vec::new()
    }

    fn get(&self, value: Value) -> Interval {
        let origin = self.definitions.origin(value);
        self.defined[origin].meet(*self.narrowed.get(origin))
    }

    fn narrow(&mut self, value: Value, within: Interval) {
        self.narrowed.set(self.definitions.origin(value), self.get(value).meet(within));
    }

    fn walk(&mut self, walk: &[Visit], mut visit: impl FnMut(&Self, Position, &Inst)) {
        for &step in walk {
            let Visit::Enter(id) = step else {
                self.narrowed.leave();
                continue;
            };
            self.narrowed.enter();
            if let Some((condition, outcome)) = self.conditions[id] {
                self.assume(condition, outcome);
            }
            let block = &self.function.blocks[id];
            for (index, inst) in block.insts.iter().enumerate() {
                visit(self, Position { block: id, index }, inst);
                if inst.op == Op::CheckRange {
                    self.narrow(inst.args[0], Interval::new(0, self.get(inst.args[1]).high - 1));
                    self.narrow(
                        inst.args[1],
                        Interval::FIXNUMS.above(self.get(inst.args[0]).low + 1),
                    );
                }
                inst.results.iter().for_each(|&result| self.defined[result] = self.result(inst));
            }
            if let Terminator::Jump(target, args) = &block.end {
                for (&param, &arg) in self.function.blocks[*target].params.iter().zip(args) {
                    self.widen(param, self.get(arg));
                }
            }
        }
    }

    fn widen(&mut self, param: Value, with: Interval) {
        let (before, joined) = (self.defined[param], self.defined[param].join(with));
        if joined != before {
            self.steps[param] = self.steps[param].saturating_add(1);
            self.defined[param] =
                if self.steps[param] > EXACT_STEPS { before.widened(joined) } else { joined };
            self.is_changed = true;
        }
    }

    fn assume(&mut self, condition: Value, outcome: bool) {
        let Some((Op::Prim(prim), &[a, b])) = self.definitions.source(condition) else { return };
        let (low, high, gap) = match (prim, outcome) {
            (Prim::FxLt, true) => (a, b, 1),
            (Prim::FxLe, true) => (a, b, 0),
            (Prim::FxLt, false) => (b, a, 0),
            (Prim::FxLe, false) => (b, a, 1),
            (Prim::FxEq, _) => {
                for (value, other) in [(a, self.get(b)), (b, self.get(a))] {
                    self.narrow(
                        value,
                        if outcome { other } else { self.get(value).without(other) },
                    );
                }
                return;
            }
            _ => return,
        };
        self.narrow(low, Interval::FIXNUMS.below(self.get(high).high - gap));
        self.narrow(high, Interval::FIXNUMS.above(self.get(low).low + gap));
    }

    fn result(&self, inst: &Inst) -> Interval {
        match (inst.op.widened(), &inst.args[..]) {
            _ if let Op::NarrowGet(format) = inst.op
                && format.rep() == Rep::Int =>
            {
                Interval::of_format(format)
            }
            (Op::Const(id), _) if let Constant::Fixnum(number) = self.constants[id] => {
                Interval::new(number.into(), number.into())
            }
            (Op::Const(_), _) => Interval::EMPTY,
            (Op::Prim(Prim::FxSelect), &[_, a, b]) => self.get(a).join(self.get(b)),
            (Op::Prim(prim), _) if let Domain::UpTo(bound) = prim.info().result => {
                Interval::new(0, bound.into())
            }
            (Op::Prim(prim), &[a, b]) if prim.info().params == [Domain::Raw(Rep::Int); 2] => {
                Interval::of(prim, self.get(a), self.get(b)).meet(Interval::FIXNUMS)
            }
            _ => Interval::FIXNUMS,
        }
    }

    fn decide(&self, inst: &Inst, at: Position, order: &Order) -> Option<Outcome> {
        let &[a, b] = &inst.args[..] else { return None };
        let (first, second) = (self.get(a), self.get(b));
        let is_below = |x: Value, y: Value, gap: i128| {
            self.get(x).high + gap <= self.get(y).low || order.proves(x, y, -gap, at)
        };
        if let Some(operation) = overflowing(inst.op) {
            let fits = Interval::of(operation, first, second).is_within(Interval::FIXNUMS)
                || (operation == Prim::FxAdd
                    && second == Interval::new(1, 1)
                    && order.has_larger(a, at));
            return fits.then_some(Outcome::Always(false));
        }
        match inst.op {
            op if first.low >= 0
                && second.low > 0
                && second.low == second.high
                && unsigned(op).is_some() =>
            {
                unsigned(op).map(Outcome::Cheaper)
            }
            Op::CheckRange => (first.low >= 0 && is_below(a, b, 1)).then_some(Outcome::Passes),
            Op::Prim(Prim::FxLt) if first.high < second.low || first.low >= second.high => {
                Some(Outcome::Always(first.high < second.low))
            }
            Op::Prim(Prim::FxLe) if first.high <= second.low || first.low > second.high => {
                Some(Outcome::Always(first.high <= second.low))
            }
            Op::Prim(Prim::FxEq) if first.meet(second).is_empty() => Some(Outcome::Always(false)),
            _ => None,
        }
    }
}
