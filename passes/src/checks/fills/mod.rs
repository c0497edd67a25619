//! Drops the fill of a vector that a loop overwrites before anything else sees it.
//!
//! The `0` of `(make-vector n 0)` is often only a placeholder. Analyses that ignore time would find
//! it among the elements for ever, and keep a check on every load and a tag on every float.
//!
//! At the top level the vector is in a global meanwhile. If nothing but the top level can read that
//! before the loop is done, it is set only then, and the loop goes to the vector directly.

mod globals;
mod spelled;

use crate::analysis::Context;
use crate::support::edit::for_each_function;
use crate::support::graph::Definitions;
use globals::Globals;
use untag_ir::ssa::{
    BlockId, Dominators, Function, Inst, Loop, Loops, Op, Predecessors, Program, Terminator, Test,
    Value,
};
use untag_ir::{Constants, HashMap, Kinds, Prim};

/// The most additions that are looked through.
const MAX_TERM_DEPTH: usize = 4;

/// A value, or none, plus a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Term(Option<Value>, i128);

impl Term {
    fn plus(self, offset: i128) -> Term {
        Term(self.0, self.1 + offset)
    }
}

/// A loop in which `counter` takes each value from `low` up to but not including `high`, in either
/// direction, and which then leaves for `done`.
struct Sweep<'a> {
    counter: Value,
    low: Term,
    high: Term,
    body: &'a [BlockId],
    /// The blocks that begin another turn.
    latches: Vec<BlockId>,
    done: BlockId,
}

#[derive(Default)]
struct Uses {
    /// The block and the index of each store into the vector.
    stores: Vec<(BlockId, Value)>,
    /// Where the vector is read, or handed on.
    others: Vec<BlockId>,
}

struct Finder<'a> {
    function: &'a Function,
    constants: &'a Constants,
    definitions: Definitions,
    dominators: Dominators,
    predecessors: Predecessors,
    globals: &'a Globals,
}

pub(crate) fn run(program: &mut Program, _: &mut Context) {
    for function in program.functions.values_mut() {
        if function.insts().any(|inst| matches!(inst.op, Op::MakeVector(_))) {
            spelled::spell_out(function, &program.constants);
        }
    }
    let (of_main, none) = (Globals::new(program), Globals::default());
    for_each_function(program, |program, id, function| {
        if !function.insts().any(has_fill) {
            return;
        }
        let globals = if id == program.main { &of_main } else { &none };
        let finder = Finder {
            function,
            constants: &program.constants,
            definitions: Definitions::new(function),
            dominators: Dominators::new(function),
            predecessors: function.predecessors(),
            globals,
        };
        let overwritten = finder.overwritten();
        let drop_fill = |&(block, index, done): &(BlockId, usize, BlockId)| {
            let made = &mut function.blocks[block].insts[index];
            made.args.truncate(1);
            (made.results[0], done)
        };
        let finished: Vec<(Value, BlockId)> = overwritten.iter().map(drop_fill).collect();
        globals.delay(function, &finished);
    });
}

fn has_fill(inst: &Inst) -> bool {
    matches!(inst.op, Op::MakeVector(_)) && inst.args.len() == 2
}

impl Finder<'_> {
    fn origin(&self, value: Value) -> Value {
        let origin = self.definitions.origin(value);
        self.globals.stored(origin).map_or(origin, |stored| self.origin(stored))
    }

    /// The places of the instructions whose fill is never read, each with the block after its loop.
    fn overwritten(&self) -> Vec<(BlockId, usize, BlockId)> {
        let (loops, uses) = (Loops::new(self.function), self.uses());
        let mut sweeps: HashMap<Value, Sweep> = HashMap::default();
        for Loop { header, blocks: body, .. } in loops.all.iter().filter(|found| found.is_natural) {
            let counters = 0..self.function.blocks[*header].params.len();
            let found = counters.filter_map(|counter| self.sweep(*header, body, counter));
            sweeps.extend(found.map(|sweep| (sweep.counter, sweep)));
        }
        let mut places = Vec::new();
        for &block in self.dominators.order() {
            let insts = self.function.blocks[block].insts.iter().enumerate();
            for (index, made) in insts.filter(|(_, inst)| has_fill(inst)) {
                let Uses { stores, others } = &uses[&made.results[0]];
                let overwrites_all = |&(store, position): &(BlockId, Value)| {
                    let Term(counter, offset) = self.term(position);
                    counter.and_then(|counter| sweeps.get(&counter)).filter(|sweep| {
                        sweep.low.plus(offset) == Term(None, 0)
                            && sweep.high.plus(offset) == self.term(made.args[0])
                            && !sweep.body.contains(&block)
                            && sweep.body.contains(&store)
                            && self.dominates_all(store, &sweep.latches)
                            && self.dominates_all(sweep.done, others)
                    })
                };
                places.extend(
                    stores.iter().find_map(overwrites_all).map(|sweep| (block, index, sweep.done)),
                );
            }
        }
        places
    }

    fn dominates_all(&self, block: BlockId, others: &[BlockId]) -> bool {
        others.iter().all(|&other| self.dominators.dominates(block, other))
    }

    fn uses(&self) -> HashMap<Value, Uses> {
        let made = self.function.insts().filter(|inst| has_fill(inst));
        let mut uses: HashMap<Value, Uses> =
            made.map(|inst| (inst.results[0], Uses::default())).collect();
        for &id in self.dominators.order() {
            let block = &self.function.blocks[id];
            let mut revealed: Vec<Value> = block.end.args().to_vec();
            for inst in &block.insts {
                match inst.op {
                    Op::Tag | Op::Untag | Op::Prim(Prim::VectorLength) => {}
                    Op::Check(Test::Kinds(Kinds::VECTOR)) => {}
                    Op::GlobalSet(global) if self.globals.can_wait(global) => {}
                    Op::VectorSet(_) => {
                        let vector = uses.entry(self.origin(inst.args[0]));
                        vector.and_modify(|uses| uses.stores.push((id, inst.args[1])));
                        revealed.push(inst.args[2]);
                    }
                    _ => revealed.extend(&inst.args),
                }
            }
            for value in revealed {
                uses.entry(self.origin(value)).and_modify(|uses| uses.others.push(id));
            }
        }
        for (vector, block) in self.globals.readers() {
            uses.entry(vector).and_modify(|uses| uses.others.push(block));
        }
        uses
    }

    /// Two terms of one value differ by their constants only if it is an exact integer. A sweep
    /// counts for a vector only if its terms are the length's or constants, so they are.
    fn term(&self, value: Value) -> Term {
        let fixnum = |value| self.definitions.fixnum(value, self.constants).map(i128::from);
        let (mut base, mut offset) = (value, 0);
        for _ in 0..MAX_TERM_DEPTH {
            let Some((Op::Prim(prim) | Op::Generic(prim), &[a, b])) = self.definitions.source(base)
            else {
                break;
            };
            (base, offset) = match (prim, fixnum(a), fixnum(b)) {
                (Prim::Add | Prim::FxAdd, _, Some(added)) => (a, offset + added),
                (Prim::Add | Prim::FxAdd, Some(added), _) => (b, offset + added),
                (Prim::Sub | Prim::FxSub, _, Some(taken)) => (a, offset - taken),
                _ => break,
            };
        }
        match fixnum(base) {
            Some(constant) => Term(None, constant + offset),
            None => Term(Some(self.origin(base)), offset),
        }
    }

    /// The sweep that the parameter at `index` makes, if the loop's header tests it.
    fn sweep<'b>(&self, header: BlockId, body: &'b [BlockId], index: usize) -> Option<Sweep<'b>> {
        let block = &self.function.blocks[header];
        let Terminator::Branch(condition, then, otherwise) = block.end else { return None };
        let counter = block.params[index];
        let (Op::Prim(test) | Op::Generic(test), &[a, b]) = self.definitions.source(condition)?
        else {
            return None;
        };
        let (left, right) = (self.term(a), self.term(b));
        let is_on_left = left.0 == Some(counter);
        let (own, other) = if is_on_left { (left, right) } else { (right, left) };
        if own.0 != Some(counter) {
            return None;
        }

        let leaves_if_true = !body.contains(&then);
        let done = if leaves_if_true { then } else { otherwise };
        let (latches, entries): (Vec<BlockId>, Vec<BlockId>) = self.predecessors[header]
            .iter()
            .partition(|&&from| self.dominators.dominates(header, from));
        let passed = |from: BlockId| self.term(self.function.blocks[from].end.args()[index]);
        let [entry] = entries[..] else { return None };
        let next = passed(*latches.first()?);
        if body.contains(&done)
            || self.predecessors[done].len() != 1
            || next.0 != Some(counter)
            || latches.iter().any(|&latch| passed(latch) != next)
        {
            return None;
        }

        // The first value for which the loop is left.
        let (step, bound) = (next.1, other.plus(-own.1));
        let leaves_if_high = is_on_left != leaves_if_true;
        let stop = match test {
            Prim::NumEq | Prim::FxEq if leaves_if_true => bound,
            _ if leaves_if_high != (step > 0) => return None,
            Prim::Less | Prim::FxLt => bound.plus(if leaves_if_true { step } else { 0 }),
            Prim::LessEq | Prim::FxLe => bound.plus(if leaves_if_true { 0 } else { step }),
            _ => return None,
        };
        let (low, high) = match step {
            1 => (passed(entry), stop),
            -1 => (stop.plus(1), passed(entry).plus(1)),
            _ => return None,
        };
        Some(Sweep { counter, low, high, body, latches, done })
    }
}
