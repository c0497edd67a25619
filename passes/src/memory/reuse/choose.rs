//! Decides what becomes of each dead object in one instance of a function.
//!
//! Nothing here bears on safety: each choice is put to the analysis as an offer, which it may refuse.

use super::{Cell, Edit, Setting};
use crate::analysis::classes::Slot;
use crate::analysis::ownership::{
    Act, InstanceId, Life, Lives, Opening, Place, Position, Sort, Story, UseId,
};
use crate::calls::tail_cons;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, call_at, callees};
use std::cmp::Reverse;
use untag_ir::ssa::{
    Callee, Dominators, Elements, FuncId, Function, Inst, Op, SiteId, Terminator, Value,
};
use untag_ir::{HashMap, HashSet, IdMap, Kinds, Prim, Rep};

/// How many of the objects that were opened last an allocation is offered.
const MAX_OFFERS: usize = 8;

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
        if first.0 == second.0 {
            first.1 < second.1
        } else {
            self.dominators.dominates(first.0, second.0)
        }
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

    /// A recursion that returns no object, such as a search, frees its pairs with a region at each level.
    /// A store into one from an earlier level would rule that out.
    fn without_temporaries(&self, mut openings: Vec<Opening>) -> Vec<Opening> {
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
    fn leave_merges(&self, taken: &mut Vec<Choice>) {
        let list = |choice: &Choice| {
            let place = self.story.places[self.place(&choice.opening)];
            let is_pair = |root: &Opening| {
                self.place(root) == place.root && self.function.rep(root.value) == Rep::Pair
            };
            (self.function.rep(choice.opening.value) == Rep::Pair
                && self.story.openings.iter().any(is_pair))
            .then_some((place.block, place.root))
        };
        let lists: HashSet<_> = taken.iter().filter_map(list).collect();
        let is_merged =
            |(block, root)| lists.iter().any(|other| other.0 == block && other.1 != root);
        let is_dealt = |(block, _)| {
            let is_list =
                |&&param: &&Value| self.function.kinds(param) == Kinds::PAIR | Kinds::NULL;
            block != Function::entry()
                && self.function.blocks[block].params.iter().filter(is_list).count() > 2
        };
        taken.retain(|choice| !list(choice).is_some_and(|list| is_merged(list) || is_dealt(list)));
    }

    /// Strings that are appended to. Such an operand is opened by the operation itself.
    fn extensions(&self, openings: &[Opening]) -> Vec<Choice> {
        let strings = openings.iter().filter(|opening| self.life(opening).is_some());
        let offer = |&opening: &Opening| {
            Some(Choice {
                at: opening.at,
                dead_at: opening.at,
                opening,
                pool: None,
                edit: Edit::Adopt(self.cell(&opening)?),
            })
        };
        strings.filter_map(offer).collect()
    }

    /// Vectors that are copied, by code that asks first. The source need only be dead where the answer
    /// is yes. Passes may have given another class another form, so both must be of one.
    fn copies(&self, openings: &[Opening]) -> Vec<Choice> {
        let offer = |&(at, _): &(Position, Place)| {
            let block = &self.function.blocks[at.0];
            let is_coercion = |inst: &&Inst| matches!(inst.op, Op::Tag | Op::Untag | Op::Const(_));
            let (made, mut rest) = (
                &block.insts[at.1],
                block.insts[at.1 + 1..].iter().filter(|inst| !is_coercion(inst)),
            );
            let question = rest
                .next()
                .filter(|inst| inst.op == Op::Prim(Prim::IsCopyOf) && rest.next().is_none())?;
            let Terminator::Branch(answer, yes, _) = block.end else { return None };
            let [copy, source] =
                [0, 1].map(|operand| self.definitions.origin(question.args[operand]));
            let is_source = |opening: &&Opening| {
                self.definitions.origin(opening.value) == source && self.precedes(opening.at, at)
            };
            let opening = *openings.iter().find(is_source)?;
            let cell = self
                .cell(&opening)
                .filter(|cell| self.setting.classes.class_of(self.id, copy) == Some(cell.class))?;
            let is_copy = answer == question.results[0]
                && copy == made.results[0]
                && Sort::made_by(made.op) == Some(cell.sort);
            is_copy.then(|| Choice {
                at,
                dead_at: (yes, self.story.steps[yes][0].index),
                opening,
                pool: None,
                edit: Edit::Adopt(cell),
            })
        };
        self.story.allocations.iter().filter_map(offer).collect()
    }

    /// Those that leave the most fields as they are come first, and rare allocations last.
    fn rebuilds(&self, openings: &[Opening]) -> Vec<Choice> {
        let (mut offers, given) = (Vec::new(), self.given());
        for &(at, _) in &self.story.allocations {
            let inst = &self.function.blocks[at.0].insts[at.1];
            let is_unfilled = matches!(inst.op, Op::MakeVector(_)) && inst.args.len() == 1;
            let fitting = openings.iter().rev().filter(|opening| {
                Sort::made_by(inst.op) == Some(opening.sort)
                    && self.precedes(opening.at, at)
                    && !self.is_scattering(opening, at)
                    && !(is_unfilled && self.may_hold_moved_elements(opening))
            });
            for (&opening, cell) in
                fitting.take(MAX_OFFERS).filter_map(|opening| Some((opening, self.cell(opening)?)))
            {
                offers.push(Choice {
                    at,
                    dead_at: at,
                    opening,
                    pool: None,
                    edit: Edit::Rebuild(cell, self.unchanged(at, cell, &given)),
                });
            }
        }
        offers.sort_by_key(|offer| {
            let Edit::Rebuild(_, unchanged) = offer.edit else { unreachable!("made above") };
            (self.function.blocks[offer.at.0].is_cold, Reverse(unchanged.count_ones()))
        });
        offers
    }

    /// Whether a short-lived pair would be rebuilt on the way back from a recursion. That scatters a
    /// list that the nursery would lay out in a row, and costs a barrier for each cell.
    fn is_scattering(&self, opening: &Opening, at: Position) -> bool {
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

    /// Where each origin of values is handed over.
    fn given(&self) -> IdMap<Value, Vec<Position>> {
        let mut given: IdMap<Value, Vec<Position>> = IdMap::default();
        for &block in self.dominators.order() {
            for step in &self.story.steps[block] {
                for one in
                    step.uses.iter().map(|&one| &self.story.uses[one]).filter(|one| one.is_move())
                {
                    given[self.definitions.origin(self.story.accesses[one.access].value)]
                        .push((block, step.index));
                }
            }
        }
        given
    }

    /// The fields whose new values were loaded from that field of the cell, and never stored to. One
    /// that has moved into another object since may have been disowned.
    fn unchanged(&self, at: Position, cell: Cell, given: &IdMap<Value, Vec<Position>>) -> u64 {
        let inst = &self.function.blocks[at.0].insts[at.1];
        let is_unchanged = |&(field, arg): &(u32, _)| {
            let Some((load, operands)) = self.definitions.source(arg) else { return false };
            let slot = match (cell.sort, inst.op.widened()) {
                (Sort::Fixed(layout), _) if load == Op::Get(layout, field) => {
                    Slot::Field(layout, field)
                }
                (Sort::Vector(own), Op::NewVector(_))
                    if load == own
                        && self
                            .definitions
                            .fixnum(operands[1], &self.setting.program.constants)
                            == Some(field.into()) =>
                {
                    Slot::Element
                }
                _ => return false,
            };
            self.definitions.origin(operands[0]) == self.definitions.origin(cell.value)
                && !self.setting.ownership.storage.is_assigned(cell.class, slot)
                && !given[self.definitions.origin(arg)]
                    .iter()
                    .any(|&moved| self.precedes(moved, at))
        };
        (0..u64::BITS)
            .zip(inst.args.iter().copied())
            .filter(is_unchanged)
            .fold(0, |all, (field, _)| all | 1 << field)
    }

    /// The audit could not tell that those are dead, unless they were overwritten at once.
    fn may_hold_moved_elements(&self, opening: &Opening) -> bool {
        opening.sort == Sort::Vector(Op::VectorGet(Elements::Dyn))
            && self.cell(opening).is_none_or(|cell| {
                !self.setting.ownership.storage.is_assigned(cell.class, Slot::Element)
            })
    }

    /// Wherever an object may have just died, earliest first.
    fn frees(&self, mut openings: Vec<Opening>) -> Vec<Choice> {
        // A closure is mostly soon called and gone, and so is a list that is walked by itself.
        let dies_young = |opening: &Opening| match self.function.rep(opening.value) {
            Rep::Pair => self.story.places[self.place(opening)].path.is_empty(),
            rep => rep == Rep::Procedure,
        };
        openings.retain(|opening| {
            self.life(opening).is_some()
                && !dies_young(opening)
                && !self.may_hold_moved_elements(opening)
        });
        let mut offers = Vec::new();
        for &block in self.dominators.order().iter().filter(|_| !openings.is_empty()) {
            let steps = &self.story.steps[block];
            for (number, step) in steps.iter().enumerate() {
                let at = (block, step.index);
                let was_used = |opening: &Opening| {
                    let root = self.story.places[self.place(opening)].root;
                    number == 0
                        || steps[number - 1].uses.iter().any(|&one| self.story.root(one) == root)
                };
                for opening in openings
                    .iter()
                    .filter(|opening| self.precedes(opening.at, at) && was_used(opening))
                {
                    offers.extend(self.cell(opening).map(|cell| Choice {
                        at,
                        dead_at: at,
                        opening: *opening,
                        pool: self.life(opening).map(|life| (life, cell.sort)),
                        edit: Edit::Free(cell),
                    }));
                }
            }
        }
        offers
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
