//! Gives new pairs the cells that were detached before them.
//!
//! A cell can be taken where its detach has run, its cursor is needed no more, and it cannot have
//! been taken since that detach, by another pair or by this one on an earlier turn.

use super::ownership::Ownership;
use crate::support::graph::{Moment, Paths};
use untag_ir::ssa::{Op, Program, Value};

struct Cell {
    pair: Value,
    detached: Moment,
    needed: Paths,
    takers: Vec<Moment>,
}

impl Cell {
    fn is_free_at(&self, at: Moment, ownership: &Ownership) -> bool {
        let before = |ends: &[Moment]| Paths::new(&ownership.predecessors, &[self.detached], ends);
        let Some(before_this) = before(&[at]).filter(|_| !self.needed.contains(at)) else {
            return false;
        };
        !self.takers.iter().chain([&at]).any(|taker| before_this.contains(taker.after()))
            && before(&self.takers).is_some_and(|before_others| !before_others.contains(at.after()))
    }
}

/// Each allocation of a pair that is worth a cell and can have one, with that cell.
pub(super) fn assign(ownership: &Ownership, detaches: &[Moment]) -> Vec<(Moment, Value)> {
    let function = ownership.function;
    let cell = |&detached: &Moment| {
        let pair = function.blocks[detached.block].insts[detached.index].args[0];
        Cell {
            pair,
            detached,
            needed: ownership.needed(ownership.definitions.origin(pair)),
            takers: Vec::new(),
        }
    };
    let (mut cells, mut taken): (Vec<Cell>, _) = (detaches.iter().map(cell).collect(), Vec::new());
    for block in
        function.reverse_postorder().into_iter().filter(|&block| !function.blocks[block].is_cold)
    {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            let at = Moment::run(block, index);
            if inst.op == Op::New(Program::pair_layout())
                && let Some(cell) = cells.iter_mut().find(|cell| cell.is_free_at(at, ownership))
            {
                cell.takers.push(at);
                taken.push((at, cell.pair));
            }
        }
    }
    taken
}
