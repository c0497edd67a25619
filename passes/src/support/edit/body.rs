//! The blocks that a usual turn of an innermost loop runs, and how to copy them.

use super::{Builder, Repair, split_block};
use crate::support::graph::Position;
use untag_ir::ssa::{BlockId, Function, Inst, Loop, Loops, Predecessors, Terminator, Value};
use untag_ir::{Constants, HashMap, HashSet};

/// The blocks that lead to a warm jump back to the header. They hold no other cycle, and control
/// enters them by the header alone. A rare path that goes back by a jump of its own is outside.
pub(crate) struct Body {
    pub(crate) header: BlockId,
    pub(crate) latches: Vec<BlockId>,
    entries: Vec<BlockId>,
    /// In reverse postorder, so the header is first.
    pub(crate) blocks: Vec<BlockId>,
    members: HashSet<BlockId>,
}

/// What stands for an instruction in a copy.
pub(crate) enum Copied {
    Same,
    Nothing,
    /// Its result is this value, whose definition dominates the place.
    Value(Value),
}

/// A copy of a body. Its latches still jump to the header of the original.
#[derive(Default)]
pub(crate) struct Turn {
    pub(crate) blocks: HashMap<BlockId, BlockId>,
    values: HashMap<Value, Value>,
}

impl Turn {
    pub(crate) fn value(&self, original: Value) -> Value {
        self.values.get(&original).copied().unwrap_or(original)
    }
}

impl Body {
    /// The bodies of the warm innermost loops. No two share a block.
    pub(crate) fn all(function: &Function, loops: &Loops) -> Vec<Body> {
        let predecessors = function.predecessors();
        let is_warm = |found: &&Loop| found.is_natural && !function.blocks[found.header].is_cold;
        let body = |found| Body::of(function, found, loops, &predecessors);
        loops.all.iter().filter(is_warm).filter_map(body).collect()
    }

    fn of(
        function: &Function,
        found: &Loop,
        loops: &Loops,
        predecessors: &Predecessors,
    ) -> Option<Body> {
        let mut latches = found.latches.clone();
        latches.retain(|&latch| !function.blocks[latch].is_cold);
        let (mut members, mut pending) = (HashSet::from_iter([found.header]), latches.clone());
        while let Some(block) = pending.pop() {
            if members.insert(block) {
                if loops.is_header[block] {
                    return None;
                }
                pending.extend(&predecessors[block]);
            }
        }
        let blocks = found.blocks.iter().copied().filter(|block| members.contains(block)).collect();
        let entries = predecessors[found.header]
            .iter()
            .copied()
            .filter(|from| !found.latches.contains(from))
            .collect();
        (!latches.is_empty()).then_some(Body {
            header: found.header,
            latches,
            entries,
            blocks,
            members,
        })
    }

    pub(crate) fn contains(&self, block: BlockId) -> bool {
        self.members.contains(&block)
    }

    /// Each comes after those that can run before it in one turn.
    pub(crate) fn insts<'a>(
        &'a self,
        function: &'a Function,
    ) -> impl Iterator<Item = (Position, &'a Inst)> {
        self.blocks.iter().flat_map(move |&block| {
            let insts = function.blocks[block].insts.iter().enumerate();
            insts.map(move |(index, inst)| ((block, index), inst))
        })
    }

    /// Makes each block that the body branches out to a mere jump, which a copy can have too.
    pub(crate) fn open_exits(&self, function: &mut Function) {
        let mut seen = HashSet::default();
        for &block in &self.blocks {
            for exit in function.blocks[block].end.successors() {
                if !self.contains(exit) && seen.insert(exit) {
                    split_block(function, exit, 0);
                }
            }
        }
    }

    /// The blocks that jump to the header from outside the loop.
    pub(crate) fn entries(&self, function: &Function) -> Vec<BlockId> {
        // One may have been split since, as the exit of another body.
        let rest = |&block: &BlockId| {
            function.blocks[block]
                .end
                .successors()
                .first()
                .copied()
                .filter(|&next| next != self.header)
        };
        self.entries
            .iter()
            .filter_map(|&entry| std::iter::successors(Some(entry), rest).last())
            .collect()
    }

    /// Puts copies of the body before the loop, for its first turns.
    pub(crate) fn peel(&self, function: &mut Function, constants: &mut Constants, turns: usize) {
        let (mut entries, mut repair) = (self.entries(function), Repair::default());
        self.open_exits(function);
        for _ in 0..turns {
            let turn = self.copy(function, constants, &mut repair, |_, _, _| Copied::Same);
            entries
                .iter()
                .for_each(|&from| redirect(function, from, turn.blocks[&self.header], &[]));
            entries = self.latches.iter().map(|latch| turn.blocks[latch]).collect();
        }
        repair.apply(function);
    }

    /// Copies the body, whose exits must be open. `repair` learns of the new definitions.
    pub(crate) fn copy(
        &self,
        function: &mut Function,
        constants: &mut Constants,
        repair: &mut Repair,
        mut choose: impl FnMut(&mut Builder, Position, &Inst) -> Copied,
    ) -> Turn {
        let mut turn = Turn::default();
        for &id in &self.blocks {
            for block in std::iter::once(id).chain(function.blocks[id].end.successors()) {
                let original = &mut *function;
                turn.blocks.entry(block).or_insert_with(|| {
                    let copy = original.blocks[block].clone();
                    original.blocks.alloc(copy)
                });
            }
        }
        for &id in &self.blocks {
            let copy = turn.blocks[&id];
            let mut builder = Builder::new(function, constants, copy);
            let mut rename = |turn: &mut Turn, original: Value, value: Value| {
                if value != original {
                    turn.values.insert(original, value);
                    repair.define(original, id, original);
                    repair.define(original, copy, value);
                }
                value
            };
            let fresh =
                |function: &mut Function, like| function.values.alloc(function.values[like]);
            let mut params = builder.function.blocks[copy].params.clone();
            for param in &mut params {
                *param = rename(&mut turn, *param, fresh(builder.function, *param));
            }
            for (index, mut inst) in builder.take_insts().into_iter().enumerate() {
                builder.site = inst.site;
                match choose(&mut builder, (id, index), &inst) {
                    Copied::Nothing => {}
                    Copied::Value(value) => _ = rename(&mut turn, inst.results[0], value),
                    Copied::Same => {
                        inst.args.iter_mut().for_each(|arg| *arg = turn.value(*arg));
                        for result in &mut inst.results {
                            *result = rename(&mut turn, *result, fresh(builder.function, *result));
                        }
                        builder.push(inst);
                    }
                }
            }
            let block = &mut function.blocks[copy];
            block.params = params;
            block.end.args_mut().iter_mut().for_each(|arg| *arg = turn.value(*arg));
            if !self.latches.contains(&id) {
                block.end.for_each_successor_mut(|target| *target = turn.blocks[target]);
            }
        }
        turn
    }
}

/// Sends the jump that ends `latch` to `target`, with `more` after its arguments.
pub(crate) fn redirect(function: &mut Function, latch: BlockId, target: BlockId, more: &[Value]) {
    if let Terminator::Jump(to, args) = &mut function.blocks[latch].end {
        *to = target;
        args.extend_from_slice(more);
    }
}
