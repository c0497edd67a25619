//! The dead objects that are better left to the nursery or to a region. Nothing here bears on safety.

use super::{Choice, Chooser};
use crate::analysis::ownership::{Opening, Place};
use crate::calls::tail_cons;
use crate::support::graph::{Position, call_at, callees};
use untag_ir::ssa::{BlockId, Callee, Function, Value};
use untag_ir::{HashMap, HashSet, Kinds, Rep};

impl Chooser<'_> {
    /// A recursion that returns no object, such as a search, frees its pairs with a region at each level.
    /// A store into one from an earlier level would rule that out.
    pub(super) fn without_temporaries(&self, mut openings: Vec<Opening>) -> Vec<Opening> {
        let is_recursive =
            callees(self.function).any(|call| call == (Callee::Direct(self.id), false));
        let may_return_object =
            |index| self.setting.classes.return_kinds(self.id, index).meets(Kinds::STRUCTURED);
        if is_recursive && !(0..self.function.returns.len()).any(may_return_object) {
            openings.retain(|opening| self.function.rep(opening.value) != Rep::Pair);
        }
        openings
    }

    /// Lists that are merged in place, or dealt into two by a loop, are scattered over memory. A sort
    /// does that until each step misses the cache, where new cells would lie in a row.
    pub(super) fn leave_merges(&self, taken: &mut Vec<Choice>) {
        let is_pair = |opening: &Opening| self.function.rep(opening.value) == Rep::Pair;
        let pairs: HashSet<Place> = self
            .story
            .openings
            .iter()
            .filter(|one| is_pair(one))
            .map(|one| self.place(one))
            .collect();
        let list = |choice: &Choice| {
            let place = self.story.places[self.place(&choice.opening)];
            (is_pair(&choice.opening) && pairs.contains(&place.root))
                .then_some((place.block, place.root))
        };
        let mut lists: HashMap<BlockId, HashSet<Place>> = HashMap::default();
        for (block, root) in taken.iter().filter_map(list) {
            lists.entry(block).or_default().insert(root);
        }
        let is_merged = |block| lists[&block].len() > 1;
        let is_dealt = |block| {
            let is_list =
                |&&param: &&Value| self.function.kinds(param) == Kinds::PAIR | Kinds::NULL;
            block != Function::entry()
                && self.function.blocks[block].params.iter().filter(is_list).count() > 2
        };
        taken.retain(|choice| {
            !list(choice).is_some_and(|(block, _)| is_merged(block) || is_dealt(block))
        });
    }

    /// Whether a short-lived pair would be rebuilt on the way back from a recursion. That scatters a
    /// list that the nursery would lay out in a row, and costs a barrier for each cell.
    pub(super) fn is_scattering(&self, opening: &Opening, at: Position) -> bool {
        let is_recursion = |call: Position| {
            call_at(&self.function.blocks[call.0], call.1)
                .is_some_and(|call| call.0 == Callee::Direct(self.id))
        };
        self.function.rep(opening.value) == Rep::Pair
            && self.life(opening).is_none()
            && !tail_cons::may_wrap(self.id, &self.function.blocks[at.0], at.1)
            && self.story.calls.iter().any(|call| {
                is_recursion(call.at)
                    && self.precedes(opening.at, call.at)
                    && self.precedes(call.at, at)
            })
    }

    /// A closure is mostly soon called and gone, and so is a list that is walked by itself.
    pub(super) fn dies_young(&self, opening: &Opening) -> bool {
        match self.function.rep(opening.value) {
            Rep::Pair => self.story.places[self.place(opening)].path.is_empty(),
            rep => rep == Rep::Procedure,
        }
    }
}
