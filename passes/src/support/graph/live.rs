//! Which values each block receives from outside because it, or a later block, uses them.
//!
//! Each use is followed back to its definition, so the cost is the size of the answer.

use untag_ir::ssa::{BlockId, Function, Op, Value};
use untag_ir::{HashSet, IdMap};

pub(crate) struct Live<'a> {
    predecessors: &'a IdMap<BlockId, Vec<BlockId>>,
    /// `None` for constants, which are never counted as live.
    home: IdMap<Value, Option<BlockId>>,
    /// Without the block's own parameters.
    pub(crate) on_entry: IdMap<BlockId, Vec<Value>>,
    marked: HashSet<(BlockId, Value)>,
}

impl<'a> Live<'a> {
    /// With no uses yet.
    pub(crate) fn unused(
        function: &Function,
        predecessors: &'a IdMap<BlockId, Vec<BlockId>>,
    ) -> Live<'a> {
        let mut home: IdMap<Value, Option<BlockId>> = IdMap::default();
        for (id, block) in function.blocks.iter() {
            let insts = block.insts.iter().filter(|inst| !matches!(inst.op, Op::Const(_)));
            insts
                .flat_map(|inst| &inst.results)
                .chain(&block.params)
                .for_each(|&value| home[value] = Some(id));
        }
        Live { predecessors, home, on_entry: IdMap::default(), marked: HashSet::default() }
    }

    /// `None` if the answer has more than `budget` entries.
    pub(crate) fn new(
        function: &Function,
        predecessors: &'a IdMap<BlockId, Vec<BlockId>>,
        budget: usize,
    ) -> Option<Live<'a>> {
        let mut live = Live::unused(function, predecessors);
        for id in function.reverse_postorder() {
            let block = &function.blocks[id];
            for &value in block.insts.iter().flat_map(|inst| &inst.args).chain(block.end.args()) {
                live.add_use(value, id);
                if live.marked.len() > budget {
                    return None;
                }
            }
        }
        Some(live)
    }

    pub(crate) fn add_use(&mut self, value: Value, block: BlockId) {
        let Some(home) = self.home[value] else { return };
        let mut pending = vec![block];
        while let Some(block) = pending.pop() {
            if block != home && self.marked.insert((block, value)) {
                self.on_entry[block].push(value);
                pending.extend(&self.predecessors[block]);
            }
        }
    }

    pub(crate) fn is_live_on_entry(&self, value: Value, block: BlockId) -> bool {
        self.marked.contains(&(block, value))
    }
}
