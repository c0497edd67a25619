//! Works out which blocks are cold.
//!
//! A branch's target is unlikely if it is marked cold or is bound to fail, and its sibling is not.
//! A block is cold when every path to it takes an unlikely edge.

use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Function, Terminator};

pub(super) fn spread(function: &mut Function) {
    let mut is_doomed: IdMap<BlockId, bool> = IdMap::default();
    for id in function.reverse_postorder().into_iter().rev() {
        is_doomed[id] = match &function.blocks[id].end {
            Terminator::Return(_) | Terminator::TailCall(..) | Terminator::Resume(_) => false,
            end => end.successors().iter().all(|&next| is_doomed[next]),
        };
    }

    let mut is_warm: IdMap<BlockId, bool> = IdMap::default();
    let mut pending = vec![Function::entry()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_warm[id], true) {
            let chill = |next: BlockId| (is_doomed[next], function.blocks[next].is_cold);
            let successors = function.blocks[id].end.successors();
            let warmest = successors.iter().map(|&next| chill(next)).min();
            pending.extend(successors.into_iter().filter(|&next| Some(chill(next)) == warmest));
        }
    }
    function.blocks.iter_mut().for_each(|(id, block)| block.is_cold = !is_warm[id]);
}
