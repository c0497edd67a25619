//! Which uses can follow each step, before their root is defined again.
//!
//! This is liveness, with a bit for each use. A loaded root has one more use, `Act::Held`, wherever
//! something may look into its store before that is overwritten.

use super::conflicts::Judge;
use super::story::{Act, Origin, Place, Step, Story, UseId};
use fixedbitset::FixedBitSet;
use untag_ir::ssa::BlockId;
use untag_ir::{Id, IdMap};

/// The uses that can follow a step, or come with it.
pub(crate) struct Later<'a> {
    bits: &'a FixedBitSet,
    of_root: &'a IdMap<Place, Vec<UseId>>,
    repeated: &'a [UseId],
}

impl Later<'_> {
    /// Whether a use that comes with the step can also follow it, on a later turn of a loop.
    pub(crate) fn repeats(&self, one: UseId) -> bool {
        self.repeated.contains(&one)
    }

    pub(crate) fn of(&self, root: Place) -> impl Iterator<Item = UseId> {
        self.of_root[root].iter().copied().filter(|one| self.bits[one.index()])
    }

    pub(super) fn all(&self) -> impl Iterator<Item = UseId> {
        self.bits.ones().map(UseId::from_index)
    }
}

struct Walker<'a> {
    judge: &'a Judge<'a>,
    story: &'a Story,
    of_root: IdMap<Place, Vec<UseId>>,
    /// The uses that cannot come before each root's definition. A view may outlast what was lent.
    of_definition: IdMap<Place, Vec<UseId>>,
    /// Past one of these in a block, a root's address means another field than it did.
    readdressed: IdMap<BlockId, Vec<(Option<usize>, UseId)>>,
}

/// Shows `visit` each step. Uses of roots that have no owner are left out.
pub(crate) fn walk_back(
    judge: &Judge,
    story: &Story,
    mut visit: impl FnMut(BlockId, &Step, &Later),
) {
    let (of_root, of_definition, readdressed) = Default::default();
    let mut walker = Walker { judge, story, of_root, of_definition, readdressed };
    for (one, data) in story.uses.iter() {
        walker.of_root[story.root(one)].push(one);
        walker.of_definition
            [if let Act::View { view, .. } = data.act { view } else { story.root(one) }]
        .push(one);
    }
    for loaded in &story.loaded {
        loaded
            .readdressed
            .iter()
            .for_each(|&(block, index)| walker.readdressed[block].push((index, loaded.held)));
    }
    let order = judge.function.reverse_postorder();
    let mut on_entry: IdMap<BlockId, FixedBitSet> = IdMap::default();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &block in order.iter().rev() {
            let bits = walker.block(block, &on_entry, &mut |_, _, _| {});
            has_grown |= bits != on_entry[block];
            on_entry[block] = bits;
        }
    }
    order.iter().for_each(|&block| _ = walker.block(block, &on_entry, &mut visit));
}

impl Walker<'_> {
    fn block(
        &self,
        block: BlockId,
        on_entry: &IdMap<BlockId, FixedBitSet>,
        visit: &mut impl FnMut(BlockId, &Step, &Later),
    ) -> FixedBitSet {
        let story = self.story;
        let mut bits = FixedBitSet::with_capacity(story.uses.len());
        self.judge.function.blocks[block]
            .end
            .successors()
            .iter()
            .for_each(|&next| bits.union_with(&on_entry[next]));
        let forget = |bits: &mut FixedBitSet, root: Place| {
            self.of_definition[root].iter().for_each(|one| bits.remove(one.index()))
        };
        let mut passed = usize::MAX;
        for step in story.steps[block].iter().rev() {
            let between = self.readdressed[block]
                .iter()
                .filter(|at| at.0.is_some_and(|index| (step.index..passed).contains(&index)));
            let between: Vec<usize> = between.map(|at| at.1.index()).collect();
            passed = step.index;
            // What was held when the root was last defined may still be.
            step.defines.iter().for_each(|&root| forget(&mut bits, root));
            bits.extend(between);
            for loaded in &story.loaded {
                let store = loaded.address.store;
                if step.overwrites == Some(loaded.address) {
                    bits.remove(loaded.held.index());
                } else if step.is_exit
                    || step.loads == Some(store)
                    || step.defines.contains(&loaded.root)
                    || self.judge.callees.may_read(step.effect, store)
                {
                    bits.insert(loaded.held.index());
                }
            }
            let is_owned =
                |one: &&UseId| !matches!(story.places[story.root(**one)].origin, Origin::Common(_));
            let repeated: Vec<UseId> =
                step.uses.iter().copied().filter(|one| bits[one.index()]).collect();
            bits.extend(step.uses.iter().filter(is_owned).map(|one| one.index()));
            visit(block, step, &Later { bits: &bits, of_root: &self.of_root, repeated: &repeated });
        }
        story.params[block].iter().flatten().for_each(|&root| forget(&mut bits, root));
        bits.extend(
            self.readdressed[block]
                .iter()
                .filter(|at| at.0.is_none_or(|index| index < passed))
                .map(|at| at.1.index()),
        );
        bits
    }
}
