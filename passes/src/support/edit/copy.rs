//! Copies blocks from one function to another under fresh ids.

use untag_ir::IdMap;
use untag_ir::ssa::{Block, BlockId, Function, Value};

#[derive(Default)]
pub(crate) struct Copier {
    values: IdMap<Value, Option<Value>>,
    blocks: IdMap<BlockId, Option<BlockId>>,
}

impl Copier {
    /// Gives `block`, which belongs to `from`, the ids that it has in `to`.
    fn renumber(&mut self, block: &mut Block, from: &Function, to: &mut Function) {
        let mut renumber = |value: &mut Value| {
            *value =
                *self.values[*value].get_or_insert_with(|| to.values.alloc(from.values[*value]));
        };
        block.params.iter_mut().for_each(&mut renumber);
        for inst in &mut block.insts {
            inst.args.iter_mut().chain(&mut inst.results).for_each(&mut renumber);
        }
        block.end.args_mut().iter_mut().for_each(&mut renumber);
        block
            .end
            .for_each_successor_mut(|target| *target = self.blocks[*target].unwrap_or(*target));
    }

    /// Adds an empty block to `to` for each reachable one of `from`, the entry first.
    fn plan(&mut self, from: &Function, to: &mut Function) -> Vec<(BlockId, BlockId)> {
        let pair = |old: BlockId| {
            let new = to.add_block(from.blocks[old].site);
            self.blocks[old] = Some(new);
            (old, new)
        };
        from.reverse_postorder().into_iter().map(pair).collect()
    }

    /// Copies the reachable blocks of `from`, and returns the copies, the entry first.
    pub(crate) fn copy_body(from: &Function, to: &mut Function) -> Vec<BlockId> {
        let mut copier = Copier::default();
        let plan = copier.plan(from, to);
        for &(old, new) in &plan {
            let mut block = from.blocks[old].clone();
            copier.renumber(&mut block, from, to);
            to.blocks[new] = block;
        }
        plan.into_iter().map(|(_, new)| new).collect()
    }
}

/// Drops unreachable blocks and unused ids, and numbers the blocks in reverse postorder.
pub(crate) fn compact(function: &mut Function) {
    let mut compacted = Function::new(function.name, function.returns.clone());
    let mut copier = Copier::default();
    for (old, new) in copier.plan(function, &mut compacted) {
        let mut block = compacted.blocks[new].clone();
        std::mem::swap(&mut block, &mut function.blocks[old]);
        copier.renumber(&mut block, function, &mut compacted);
        compacted.blocks[new] = block;
    }
    *function = compacted;
}
