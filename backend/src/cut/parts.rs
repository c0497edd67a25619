//! Chooses the parts of a function. Each is entered only at its head, and only by jumps.

use untag_ir::ssa::{Block, BlockId, Dominators, Function, Loops, Op, Terminator, Value};
use untag_ir::{Arena, IdMap, define_id};

define_id!(pub(super) Part, "p");

/// A part ends soon after it reaches this size.
pub(super) const SIZE: usize = 2000;
/// The same within a loop, where every turn pays for a cut.
const SIZE_IN_LOOP: usize = 4 * SIZE;
const MAX_BLOCK: usize = SIZE / 4;

pub(super) struct PartData {
    /// In reverse postorder, so the head is first.
    pub blocks: Vec<BlockId>,
    /// The nearest block that dominates the part from outside. The first part has none.
    pub above: Option<BlockId>,
    /// Whether some block of it is in a loop.
    pub repeats: bool,
}

pub(super) struct Parts {
    /// Each comes after those that dominate it.
    pub all: Arena<Part, PartData>,
    of: IdMap<BlockId, Option<Part>>,
}

pub(super) fn size(block: &Block) -> usize {
    1 + block.insts.len()
}

impl Parts {
    pub fn choose(function: &mut Function) -> Parts {
        for block in function.blocks.ids() {
            while function.blocks[block].insts.len() > MAX_BLOCK {
                split(function, block, function.blocks[block].insts.len() - MAX_BLOCK);
            }
        }
        let mut is_head = heavy_subtrees(function);
        let (dominators, depth) = (Dominators::new(function), Loops::new(function).depth);
        loop {
            let mut parts = Parts { all: Arena::default(), of: IdMap::default() };
            let mut is_settled = true;
            for &block in dominators.order() {
                let above = dominators.parent(block);
                let part = match above.filter(|_| !is_head[block]) {
                    Some(above) => parts.of(above),
                    None => parts.all.alloc(PartData { blocks: Vec::new(), above, repeats: false }),
                };
                parts.of[block] = Some(part);
                parts.all[part].blocks.push(block);
                parts.all[part].repeats |= depth[block] > 0;
                // A jump from another part makes its target a head.
                if let Terminator::Jump(target, _) = function.blocks[block].end
                    && dominators.parent(target).is_some_and(|above| parts.of(above) != part)
                    && !std::mem::replace(&mut is_head[target], true)
                {
                    is_settled &= parts.of[target].is_none();
                }
            }
            if is_settled {
                return parts;
            }
        }
    }

    pub fn of(&self, block: BlockId) -> Part {
        self.of[block].expect("every reachable block is in a part")
    }

    pub fn blocks(&self) -> impl Iterator<Item = (Part, BlockId)> {
        self.all.iter().flat_map(|(part, data)| data.blocks.iter().map(move |&block| (part, block)))
    }

    /// The part that defines each value. A constant has none, as each part makes its own.
    pub fn homes(&self, function: &Function) -> IdMap<Value, Option<Part>> {
        let mut homes = IdMap::default();
        for (part, id) in self.blocks() {
            let block = &function.blocks[id];
            let insts = block.insts.iter().filter(|inst| !matches!(inst.op, Op::Const(_)));
            let defined = insts.flat_map(|inst| &inst.results).chain(&block.params);
            defined.for_each(|&value| homes[value] = Some(part));
        }
        homes
    }
}

/// Heads for the subtrees of dominators that are large enough, from the leaves up.
fn heavy_subtrees(function: &mut Function) -> IdMap<BlockId, bool> {
    let (dominators, depth) = (Dominators::new(function), Loops::new(function).depth);
    let (mut is_head, mut below): (IdMap<BlockId, bool>, IdMap<BlockId, usize>) =
        Default::default();
    let mut follows_test = IdMap::filled(true);
    for block in dominators.order().iter().map(|&block| &function.blocks[block]) {
        if let Terminator::Jump(target, _) = block.end {
            follows_test[target] = false;
        }
    }
    for &block in dominators.order().iter().rev() {
        let Some(parent) = dominators.parent(block) else { continue };
        let total = below[block] + size(&function.blocks[block]);
        if total < if depth[block] > 0 { SIZE_IN_LOOP } else { SIZE } {
            below[parent] += total;
        } else if follows_test[block] {
            is_head[split(function, block, 0)] = true;
        } else {
            is_head[block] = true;
        }
    }
    is_head
}

/// Moves the instructions of `block` from `index` on, and its terminator, to a new block.
fn split(function: &mut Function, block: BlockId, index: usize) -> BlockId {
    let rest = function.add_block(function.blocks[block].site);
    let first = &mut function.blocks[block];
    let insts = first.insts.split_off(index);
    let end = std::mem::replace(&mut first.end, Terminator::Jump(rest, Default::default()));
    let is_cold = first.is_cold;
    let second = &mut function.blocks[rest];
    (second.insts, second.end, second.is_cold) = (insts, end, is_cold);
    rest
}
