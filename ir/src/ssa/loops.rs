//! The loops of a function. Every cycle of blocks lies within one of them.
//!
//! An edge to a block that is no later in reverse postorder closes a loop, which is found by walking
//! back from that edge. A block is walked once for each loop around it, so the cost is near-linear.

use super::{BlockId, Function, Predecessors};
use crate::IdMap;

/// Deeper nests count as this deep, which bounds the cost.
const MAX_DEPTH: u32 = 16;

/// Blocks that lead back to one of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// Where each turn starts.
    pub header: BlockId,
    /// The blocks that jump back to the header.
    pub latches: Vec<BlockId>,
    /// In reverse postorder, so the header is first.
    pub blocks: Vec<BlockId>,
    /// Whether control enters by the header alone. Only then are `blocks` sure to be all of the loop.
    pub is_natural: bool,
}

/// The loops of a function, as it was when this was made.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loops {
    /// Outer loops first. Those that are nested too deep are left out.
    pub all: Vec<Loop>,
    /// How many loops each block is in.
    pub depth: IdMap<BlockId, u32>,
    /// Whether some block jumps back to this one, however deep it is.
    pub is_header: IdMap<BlockId, bool>,
}

impl Loops {
    /// The caller owes a function that has blocks.
    pub fn new(function: &Function) -> Loops {
        let (order, predecessors) = (function.reverse_postorder(), function.predecessors());
        let mut position: IdMap<BlockId, usize> = IdMap::default();
        order.iter().enumerate().for_each(|(index, &block)| position[block] = index);
        let (mut loops, mut seen) = (Loops::default(), IdMap::default());
        for header in order {
            let mut latches = predecessors[header].to_vec();
            latches.retain(|&from| position[from] >= position[header]);
            loops.is_header[header] = !latches.is_empty();
            if loops.is_header[header] && loops.depth[header] < MAX_DEPTH {
                let mut found = Loop { header, latches, blocks: vec![header], is_natural: true };
                found.gather(&predecessors, &position, &mut seen);
                found.blocks.iter().for_each(|&block| loops.depth[block] += 1);
                loops.all.push(found);
            }
        }
        loops
    }
}

impl Loop {
    /// `seen` holds the header of the last loop that each block was found in.
    fn gather(
        &mut self,
        predecessors: &Predecessors,
        position: &IdMap<BlockId, usize>,
        seen: &mut IdMap<BlockId, Option<BlockId>>,
    ) {
        let mut pending = self.latches.clone();
        while let Some(block) = pending.pop() {
            if position[block] < position[self.header] {
                self.is_natural = false;
            } else if block != self.header && seen[block].replace(self.header) != Some(self.header)
            {
                self.blocks.push(block);
                pending.extend(&predecessors[block]);
            }
        }
        self.blocks.sort_unstable_by_key(|&block| position[block]);
    }
}
