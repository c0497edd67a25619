//! Regions: marking the allocation pointer, and moving it back.
//!
//! A mark is the pointer plus the epoch. Taking a later epoch from it leaves no address at all, which
//! is how a collection or a capture in between turns the freeing into a new mark.

use super::Lowering;
use crate::routine::{Routine, load_at, store_at};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use untag_abi::memory::{EPOCH, EPOCH_STEP, FLOOR, FREED, LARGE_EPOCH, argument};
use untag_abi::value::WORD_BYTES;
use untag_ir::ssa::Value;

/// A smaller region is not worth moving survivors out of.
const MIN_EVACUATED: u64 = 8 << 10;

/// Addresses in the nursery, in ascending order.
#[derive(Clone, Copy)]
struct Region {
    start: ir::Value,
    /// What lies below this is pinned.
    floor: ir::Value,
    end: ir::Value,
}

impl Lowering<'_> {
    pub(super) fn start_region(&mut self, mark: u32) {
        let pointer = self.at().ins().get_pinned_reg(I64);
        let epoch = load_at(self.at(), I64, EPOCH);
        self.set_mark(mark, pointer, epoch);
    }

    pub(super) fn pin(&mut self, value: Option<Value>) {
        if value.is_some_and(|value| self.plan.pointer(value).is_none()) {
            return;
        }
        let word = value.map(|value| self.get(value));
        let at = self.at();
        let mut floor = at.ins().get_pinned_reg(I64);
        if let Some(word) = word {
            let (is_pointer, before) = (at.ins().band_imm_u(word, 1), load_at(at, I64, FLOOR));
            floor = at.ins().select(is_pointer, floor, before);
        }
        store_at(at, FLOOR, floor);
    }

    pub(super) fn free_region(&mut self, mark: u32, survivors: &[Value], results: &[Value]) {
        let mut words = self.get_all(survivors);
        let movable: Vec<usize> =
            (0..words.len()).filter(|&at| self.plan.pointer(survivors[at]).is_some()).collect();
        let before: Vec<ir::Value> = movable.iter().map(|&at| words[at]).collect();
        let epoch = load_at(self.at(), I64, EPOCH);
        let region = self.region(mark, epoch, !before.is_empty());
        self.audit_region([region.start, region.floor], &before);
        let after = if self.unit.options.paranoid {
            self.evacuate(mark, epoch, region, &before)
        } else if before.is_empty() {
            self.reset(mark, epoch, region);
            before
        } else {
            self.free_around(mark, epoch, region, &before)
        };
        movable.into_iter().zip(after).for_each(|(at, word)| words[at] = word);
        self.release_operands();
        results.iter().zip(words).for_each(|(&result, word)| self.define(result, word.into()));
    }

    /// A mark from an earlier epoch gives an empty region, unless the runtime can revive it.
    fn region(&mut self, mark: u32, epoch: ir::Value, has_survivors: bool) -> Region {
        let slot = self.mark_slot(mark);
        let at = self.at();
        let (end, marked) = (at.ins().get_pinned_reg(I64), at.ins().stack_load(I64, I64, slot, 0));
        let start = at.ins().isub(marked, epoch);
        let is_current = at.ins().icmp_imm_s(IntCC::UnsignedLessThan, start, EPOCH_STEP as i64 - 1);
        let start = if has_survivors {
            at.ins().select(is_current, start, end)
        } else {
            self.choose(is_current, true, |_| start, |this| this.revive(marked))
        };
        let at = self.at();
        let floor = load_at(at, I64, FLOOR);
        Region { start, floor: at.ins().umax(start, floor), end }
    }

    /// Every capture makes marks stale, so the call is made only where it may help.
    fn revive(&mut self, marked: ir::Value) -> ir::Value {
        let [epoch, large_epoch] = [EPOCH, LARGE_EPOCH].map(|word| load_at(self.at(), I64, word));
        let is_hopeless = self.at().ins().icmp(IntCC::NotEqual, large_epoch, epoch);
        self.choose(
            is_hopeless,
            true,
            |this| this.at().ins().get_pinned_reg(I64),
            |this| this.call_preserving(Routine::Revive, &[marked]),
        )
    }

    fn reset(&mut self, mark: u32, epoch: ir::Value, region: Region) {
        self.at().ins().set_pinned_reg(region.floor);
        self.set_mark(mark, region.floor, epoch);
        if self.unit.options.counting {
            let freed = self.at().ins().isub(region.end, region.floor);
            self.add_to(FREED, freed);
        }
    }

    /// Returns where the survivors are afterwards.
    fn free_around(
        &mut self,
        mark: u32,
        epoch: ir::Value,
        region: Region,
        survivors: &[ir::Value],
    ) -> Vec<ir::Value> {
        let (occupied, done) = (self.new_block(), self.new_block());
        let size = self.at().ins().isub(region.end, region.start);
        for &survivor in survivors {
            let offset = self.at().ins().isub(survivor, region.start);
            let is_inside = self.at().ins().icmp(IntCC::UnsignedLessThan, offset, size);
            self.leave_if(is_inside, true, occupied);
        }
        self.reset(mark, epoch, region);
        self.jump(done, survivors);

        self.switch_to(occupied);
        let (large, unpinned) = (self.cold_block(), self.at().ins().isub(region.end, region.floor));
        let is_large = self.compare(IntCC::UnsignedGreaterThanOrEqual, unpinned, MIN_EVACUATED);
        self.leave_if(is_large, true, large);
        self.jump(done, survivors);

        self.switch_to(large);
        let moved = self.evacuate(mark, epoch, region, survivors);
        self.jump(done, &moved);
        self.switch_to(done);
        survivors.iter().map(|_| self.add_param(done, I64)).collect()
    }

    fn evacuate(
        &mut self,
        mark: u32,
        epoch: ir::Value,
        region: Region,
        survivors: &[ir::Value],
    ) -> Vec<ir::Value> {
        for (position, &survivor) in survivors.iter().enumerate() {
            store_at(self.at(), argument(position), survivor);
        }
        let count = self.word(survivors.len() as u64);
        let pointer = self.call_preserving(Routine::Evacuate, &[region.start, region.floor, count]);
        let at = self.at();
        at.ins().set_pinned_reg(pointer);
        // Survivors that were moved stay in the region, and likely die before it is next freed.
        let gave_up = at.ins().icmp(IntCC::Equal, pointer, region.end);
        let start = at.ins().select(gave_up, region.end, region.floor);
        self.set_mark(mark, start, epoch);
        (0..survivors.len()).map(|position| load_at(self.at(), I64, argument(position))).collect()
    }

    fn set_mark(&mut self, mark: u32, pointer: ir::Value, epoch: ir::Value) {
        let (slot, marked) = (self.mark_slot(mark), self.at().ins().iadd(pointer, epoch));
        self.at().ins().stack_store(I64, marked, slot, 0);
    }

    fn mark_slot(&mut self, mark: u32) -> ir::StackSlot {
        let word = StackSlotData::new(StackSlotKind::ExplicitSlot, WORD_BYTES as u32, 3);
        *self.marks.entry(mark).or_insert_with(|| self.builder.func.create_sized_stack_slot(word))
    }
}
