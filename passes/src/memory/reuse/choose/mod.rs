//! Decides what becomes of each dead object in one instance of a function.
//!
//! Each of the [`offers`] that is [`worth`] making is put to the analysis, which refuses it unless the
//! object is dead. A rebuilt object keeps the fields that are [`unchanged`].

mod offers;
mod unchanged;
mod worth;

use super::{Cell, Edit, Setting};
use crate::analysis::ownership::{
    Act, InstanceId, Life, Lives, Opening, Place, Sort, Story, UseId,
};
use crate::calls::tail_cons;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, Position, precedes};
use untag_ir::ssa::{Dominators, FuncId, Function, Op, SiteId};
use untag_ir::{HashMap, HashSet, IdMap};

/// Freeing pays only where the same structure or buffer takes the objects back.
pub(super) type Pool = (Life, Sort);

pub(super) struct Choice {
    pub(super) at: Position,
    /// Where the object must be dead.
    pub(super) dead_at: Position,
    pub(super) opening: Opening,
    pub(super) edit: Edit,
    /// For a free.
    pub(super) pool: Option<Pool>,
}

#[derive(Default)]
pub(super) struct Choices {
    /// The objects that are rebuilt or freed.
    pub(super) taken: Vec<Choice>,
    pub(super) draws: Vec<(Position, Pool)>,
    /// For an allocation, a second reference to an object that it would have taken.
    pub(super) refused: HashMap<Position, SiteId>,
}

struct Chooser<'a> {
    setting: Setting<'a>,
    lives: &'a Lives<'a>,
    instance: InstanceId,
    id: FuncId,
    function: &'a Function,
    story: &'a Story,
    dominators: Dominators,
    definitions: Definitions,
}

impl Choices {
    pub(super) fn new(setting: Setting, lives: &Lives, instance: InstanceId) -> Choices {
        let owners = &setting.ownership.owners;
        let id = owners.instances[instance].function;
        let (function, story) = (&setting.program.functions[id], &setting.ownership.stories[id]);
        let is_owned = |opening: &&Opening| {
            owners.sharer(instance, story, story.accesses[opening.access].place).is_none()
        };
        let (strings, owned): (Vec<Opening>, Vec<Opening>) = story
            .openings
            .iter()
            .filter(is_owned)
            .partition(|opening| opening.sort == Sort::String);
        let mut choices = Choices::default();
        if !owned.is_empty() || !strings.is_empty() {
            let (dominators, definitions) = (Dominators::new(function), Definitions::new(function));
            let chooser =
                Chooser { setting, lives, instance, id, function, story, dominators, definitions };
            let owned = chooser.first_openings(owned);
            let mut offers = chooser.extensions(&strings);
            offers.extend(chooser.copies(&owned));
            let owned = chooser.without_temporaries(owned);
            offers.extend(chooser.rebuilds(&owned));
            offers.extend(chooser.frees(owned));
            chooser.accept(offers, &mut choices);
            chooser.leave_merges(&mut choices.taken);
        }
        let rebuilt: HashSet<Position> =
            choices.taken.iter().filter(|one| one.pool.is_none()).map(|one| one.at).collect();
        for &(at, root) in story.allocations.iter().filter(|(at, _)| !rebuilt.contains(at)) {
            let op = function.blocks[at.0].insts[at.1].op;
            let life = lives.joined_by(instance, root, matches!(op.widened(), Op::MakeVector(_)));
            // A branch would come between the call and the object that `tail-cons` makes a loop of.
            if !tail_cons::may_wrap(id, &function.blocks[at.0], at.1) {
                choices.draws.extend(life.zip(Sort::made_by(op)).map(|pool| (at, pool)));
            }
        }
        choices
    }

    pub(super) fn freed(&self) -> impl Iterator<Item = Pool> {
        self.taken.iter().filter_map(|one| one.pool)
    }

    pub(super) fn drawn(&self) -> impl Iterator<Item = Pool> {
        self.draws.iter().map(|draw| draw.1)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.taken.iter().filter_map(|one| match one.edit {
            Edit::Free(cell) | Edit::Rebuild(cell, _) | Edit::Adopt(cell) => Some(cell),
            Edit::Disown(..) | Edit::Draw => None,
        })
    }

    /// The frees come first, as one may be at the allocation that takes its object.
    pub(super) fn edits(&self) -> impl Iterator<Item = (Position, Edit)> {
        let taken = |is_free| {
            self.taken.iter().filter(move |one| matches!(one.edit, Edit::Free(_)) == is_free)
        };
        let edits = taken(true).chain(taken(false)).map(|one| (one.at, one.edit));
        edits.chain(self.draws.iter().map(|draw| (draw.0, Edit::Draw)))
    }

    pub(super) fn keep_pools(&mut self, is_kept: impl Fn(Pool) -> bool) {
        self.taken.retain(|one| one.pool.is_none_or(&is_kept));
        self.draws.retain(|draw| is_kept(draw.1));
    }
}

impl Chooser<'_> {
    fn place(&self, opening: &Opening) -> Place {
        self.story.accesses[opening.access].place
    }

    fn life(&self, opening: &Opening) -> Option<Life> {
        let is_spelled = |cell: Cell| {
            matches!(self.setting.ownership.storage.vectors[cell.class].length, Flat::Always(_))
        };
        let is_buffer =
            !matches!(opening.sort, Sort::Fixed(_)) && !self.cell(opening).is_some_and(is_spelled);
        self.lives.left_by(self.instance, self.story.places[self.place(opening)].root, is_buffer)
    }

    fn precedes(&self, first: Position, second: Position) -> bool {
        precedes(first, second, &self.dominators)
    }

    /// Drops each opening that an earlier one of its place makes needless.
    fn first_openings(&self, mut openings: Vec<Opening>) -> Vec<Opening> {
        let mut latest: HashMap<Place, Position> = HashMap::default();
        openings.retain(|opening| {
            let is_first =
                latest.get(&self.place(opening)).is_none_or(|&at| !self.precedes(at, opening.at));
            is_first.then(|| latest.insert(self.place(opening), opening.at)).is_some()
        });
        openings
    }

    fn cell(&self, opening: &Opening) -> Option<Cell> {
        let class = self.setting.classes.class_of(self.id, opening.value)?;
        Some(Cell { value: opening.value, class, sort: opening.sort })
    }

    /// Takes each offer in turn that is safe, and whose object and allocation are still free.
    fn accept(&self, offers: Vec<Choice>, choices: &mut Choices) {
        let judge = self.setting.ownership.judge(self.setting.program, self.id);
        if offers.is_empty() || !judge.can_afford(self.story, offers.len()) {
            return;
        }
        let (story, uses) = with_offers(self.story, &offers);
        let (refusals, pairs) = judge.weigh_offers(&story, &self.dominators);
        let mut rivals: IdMap<UseId, Vec<UseId>> = IdMap::default();
        for (first, second) in pairs {
            rivals[first].push(second);
            rivals[second].push(first);
        }
        let (mut is_taken, mut rebuilt) = (IdMap::<UseId, bool>::default(), HashSet::default());
        for (offer, one) in offers.into_iter().zip(uses) {
            let is_free = matches!(offer.edit, Edit::Free(_));
            if let Some(cause) = refusals[one].filter(|_| !is_free) {
                choices.refused.entry(offer.at).or_insert(cause);
            }
            is_taken[one] = refusals[one].is_none()
                && rivals[one].iter().all(|&rival| rival != one && !is_taken[rival])
                && (is_free || rebuilt.insert(offer.at));
            choices.taken.extend(is_taken[one].then_some(offer));
        }
    }
}

/// The story with one more use for each offer.
pub(super) fn with_offers(story: &Story, offers: &[Choice]) -> (Story, Vec<UseId>) {
    let mut story = story.clone();
    let add = |offer: &Choice| story.add_use_at(offer.dead_at, Act::Offer, offer.opening.access);
    let uses = offers.iter().map(add).collect();
    (story, uses)
}
