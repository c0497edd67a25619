//! The stores that a rebuilt object can do without. A wrong answer here would leave a stale field.

use super::super::Cell;
use super::Chooser;
use crate::analysis::classes::Slot;
use crate::analysis::ownership::Sort;
use crate::support::graph::Position;
use untag_ir::IdMap;
use untag_ir::ssa::{Op, Value};

impl Chooser<'_> {
    /// Where each origin of values is handed over.
    pub(super) fn given(&self) -> IdMap<Value, Vec<Position>> {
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
    pub(super) fn unchanged(
        &self,
        at: Position,
        cell: Cell,
        given: &IdMap<Value, Vec<Position>>,
    ) -> u64 {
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
}
