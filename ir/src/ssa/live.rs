//! Live variables: the values that each block receives because it, or a later block, uses them.
//!
//! Each use is followed back to its definition, so the cost is the size of the answer. Constants
//! are never live, since they can be made again anywhere.

use super::{BlockId, Function, Op, Value};
use crate::IdMap;

/// The values that are live on entry to each block of a function.
#[derive(Clone, Debug, Default)]
pub struct Live {
    on_entry: IdMap<BlockId, Vec<Value>>,
}

impl Live {
    /// `None` if the answer has more than `budget` entries.
    pub fn new(function: &Function, budget: usize) -> Option<Live> {
        let blocks = function.reverse_postorder().into_iter();
        let uses = blocks.flat_map(|id| function.blocks[id].uses().map(move |value| (value, id)));
        Self::within(function, uses.collect(), budget)
    }

    /// Counts only these uses, each of which its value's definition must dominate.
    pub fn of_uses(function: &Function, uses: Vec<(Value, BlockId)>) -> Live {
        Self::within(function, uses, usize::MAX).unwrap_or_default()
    }

    fn within(function: &Function, mut uses: Vec<(Value, BlockId)>, budget: usize) -> Option<Live> {
        let mut defined_in: IdMap<Value, Option<BlockId>> = IdMap::default();
        for (id, block) in function.blocks.iter() {
            let insts = block.insts.iter().filter(|inst| !matches!(inst.op, Op::Const(_)));
            let defined = insts.flat_map(|inst| &inst.results).chain(&block.params);
            defined.for_each(|&value| defined_in[value] = Some(id));
        }
        uses.retain(|&(value, block)| defined_in[value].is_some_and(|home| home != block));
        // A stack with the least value on top, so each block's list comes out in order.
        uses.sort_unstable_by(|a, b| b.cmp(a));
        let (mut live, mut left, predecessors) = (Live::default(), budget, function.predecessors());
        while let Some((value, block)) = uses.pop() {
            if defined_in[value] != Some(block) && live.on_entry[block].last() != Some(&value) {
                left = left.checked_sub(1)?;
                live.on_entry[block].push(value);
                uses.extend(predecessors[block].iter().map(|&from| (value, from)));
            }
        }
        Some(live)
    }

    /// In order, and without the block's own parameters.
    pub fn on_entry(&self, block: BlockId) -> &[Value] {
        &self.on_entry[block]
    }

    /// Whether the block receives the value.
    pub fn is_live_on_entry(&self, value: Value, block: BlockId) -> bool {
        self.on_entry[block].binary_search(&value).is_ok()
    }
}
