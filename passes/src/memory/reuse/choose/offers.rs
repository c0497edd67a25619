//! Pairs each owned object with what could become of it.
//!
//! The analysis answers only whether the object is dead at `dead_at`. That it fits the allocation, and
//! that the edit takes it nowhere else, is owed by the offer.

use super::super::Edit;
use super::{Choice, Chooser};
use crate::analysis::classes::Slot;
use crate::analysis::ownership::{Opening, Place, Sort};
use crate::support::graph::Position;
use std::cmp::Reverse;
use untag_ir::Prim;
use untag_ir::ssa::{Elements, Inst, Op, Terminator};

/// How many of the objects that were opened last an allocation is offered.
const MAX_OFFERS: usize = 8;

impl Chooser<'_> {
    /// Strings that are appended to. Such an operand is opened by the operation itself.
    pub(super) fn extensions(&self, openings: &[Opening]) -> Vec<Choice> {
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
    pub(super) fn copies(&self, openings: &[Opening]) -> Vec<Choice> {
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
    pub(super) fn rebuilds(&self, openings: &[Opening]) -> Vec<Choice> {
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

    /// The audit could not tell that those are dead, unless they were overwritten at once.
    fn may_hold_moved_elements(&self, opening: &Opening) -> bool {
        opening.sort == Sort::Vector(Op::VectorGet(Elements::Dyn))
            && self.cell(opening).is_none_or(|cell| {
                !self.setting.ownership.storage.is_assigned(cell.class, Slot::Element)
            })
    }

    /// Wherever an object may have just died, earliest first.
    pub(super) fn frees(&self, mut openings: Vec<Opening>) -> Vec<Choice> {
        openings.retain(|opening| {
            self.life(opening).is_some()
                && !self.dies_young(opening)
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
}
