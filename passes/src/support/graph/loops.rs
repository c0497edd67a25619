//! Natural loops: their headers, the depth of each block, and an order that keeps loops together.

use super::predecessors;
use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Dominators, Function};

/// Deeper nests count as this deep, which bounds the cost.
const MAX_DEPTH: u32 = 16;

pub(crate) struct Loops {
    pub(crate) depth: IdMap<BlockId, u32>,
    pub(crate) is_header: IdMap<BlockId, bool>,
    /// Each header with the blocks of its loop, outer loops first.
    pub(crate) bodies: Vec<(BlockId, Vec<BlockId>)>,
}

impl Loops {
    pub(crate) fn new(function: &Function) -> Loops {
        let (dominators, predecessors) = (Dominators::new(function), predecessors(function));
        let mut loops =
            Loops { depth: IdMap::default(), is_header: IdMap::default(), bodies: Vec::new() };
        let mut last_header: IdMap<BlockId, Option<BlockId>> = IdMap::default();
        for &header in dominators.order() {
            let mut pending = predecessors[header].clone();
            pending.retain(|&from| dominators.dominates(header, from));
            loops.is_header[header] = !pending.is_empty();
            if pending.is_empty() || loops.depth[header] == MAX_DEPTH {
                continue;
            }
            last_header[header] = Some(header);
            let mut body = vec![header];
            while let Some(block) = pending.pop() {
                if last_header[block].replace(header) != Some(header) {
                    body.push(block);
                    pending.extend(&predecessors[block]);
                }
            }
            body.iter().for_each(|&block| loops.depth[block] += 1);
            loops.bodies.push((header, body));
        }
        loops
    }

    /// A guess at how often a block runs, for each run of a cold one.
    pub(crate) fn weight(&self, function: &Function, block: BlockId) -> i64 {
        if function.blocks[block].is_cold { 1 } else { 64 << (3 * self.depth[block].min(6)) }
    }

    /// A reverse postorder in which a loop's blocks come before those that it exits to.
    pub(crate) fn order(&self, function: &Function) -> Vec<BlockId> {
        function.reverse_postorder_by(|successors| {
            successors.sort_by_key(|&block| std::cmp::Reverse(self.depth[block]));
        })
    }
}
