//! Keeps pointers where the collector can find them, without keeping them out of registers.
//!
//! A pointer that is live across a safepoint has a home in the frame, which it shares with pointers
//! that are never live with it. At any point it is at home, held in a register, or both. It is
//! stored only when a safepoint needs it at home, and loaded only when an instruction needs it.

use super::Lowering;
use super::plan::Plan;
use crate::code::CallNote;
use crate::unit::Unit;
use crate::x64::POINTER_REGISTERS;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, StackSlotData, StackSlotKind};
use smallvec::SmallVec;
use std::ops::Range;
use untag_abi::value::WORD_BYTES;
use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Value};

/// A pointer with a home that is in a register too, or only there.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub root: Value,
    pub register: ir::Value,
    pub is_stored: bool,
}

/// Least recently used first.
pub(super) type HeldSet = SmallVec<[Held; 4]>;

/// Which home each pointer has, and which homes are taken at the current point.
#[derive(Default)]
pub(super) struct Homes {
    /// One word for a pointer. For an object in the frame, its tagged fields.
    of: IdMap<Value, Range<u32>>,
    /// For an object in the frame: its tagged pointer, in bytes from the first home.
    objects: IdMap<Value, Option<i32>>,
    /// Those objects come first, and share their words with nothing.
    object_words: u32,
    taken: Vec<u64>,
    count: u32,
}

impl Homes {
    pub fn new(unit: &Unit, plan: &Plan) -> Homes {
        let mut homes = Homes::default();
        for &(object, layout) in &plan.frame_objects {
            let (fields, start) = (unit.fields(layout), homes.count);
            homes.of[object] = start + fields.tagged.start..start + fields.tagged.end;
            homes.objects[object] = Some(start as i32 * WORD_BYTES as i32 + fields.tag as i32);
            homes.count += fields.bytes() as u32 / WORD_BYTES as u32;
        }
        Homes { object_words: homes.count, ..homes }
    }

    pub fn set_taken(&mut self, root: Value, is_taken: bool) {
        for home in self.of[root].clone() {
            let (word, bit) = (home as usize / 64, home % 64);
            self.taken.resize(self.taken.len().max(word + 1), 0);
            self.taken[word] = self.taken[word] & !(1 << bit) | u64::from(is_taken) << bit;
        }
    }

    /// The first home from `start` on that is taken, or that is free.
    fn find(&self, start: u32, is_taken: bool) -> Option<u32> {
        let mut home = start;
        while let Some(&word) = self.taken.get(home as usize / 64) {
            match (if is_taken { word } else { !word }) >> (home % 64) {
                0 => home = (home + 1).next_multiple_of(64),
                bits => return Some(home + bits.trailing_zeros()),
            }
        }
        (!is_taken).then_some(home)
    }

    /// In SSA, taking any free home at each definition in order of dominance never conflicts.
    fn assign(&mut self, root: Value) {
        let home = self.find(self.object_words, false).unwrap_or_default();
        self.of[root] = home..home + 1;
        self.set_taken(root, true);
        self.count = self.count.max(home + 1);
    }

    fn taken_runs(&self) -> Vec<Range<u32>> {
        let run_from = |from| {
            let start = self.find(from, true)?;
            Some(start..self.find(start, false)?)
        };
        std::iter::successors(run_from(0), |run| run_from(run.end)).collect()
    }
}

impl Lowering<'_> {
    pub(super) fn has_home(&self, root: Value) -> bool {
        self.liveness.needs_home[root] && self.homes.objects[root].is_none()
    }

    /// Forgets every pointer that is not live into `block`.
    pub(super) fn keep_live_in(&mut self, block: BlockId) {
        self.homes.taken.clear();
        for &root in self.liveness.live_in(block) {
            self.homes.set_taken(root, true);
        }
        self.state.held.retain(|held| self.liveness.is_live_in(block, held.root));
    }

    pub(super) fn define_homed(&mut self, root: Value, register: ir::Value) {
        self.homes.assign(root);
        self.hold(Held { root, register, is_stored: false });
    }

    /// Frees the homes of the pointers whose last use is the current instruction.
    pub(super) fn release_operands(&mut self) {
        while let Some((_, root)) = self.deaths.pop_if(|death| death.0 <= self.index) {
            self.homes.set_taken(root, false);
            self.state.held.retain(|held| held.root != root);
        }
    }

    pub(super) fn fetch(&mut self, root: Value) -> ir::Value {
        if let Some(offset) = self.homes.objects[root] {
            let slot = self.slot();
            return self.at().ins().stack_addr(I64, slot, offset);
        }
        let held = match self.state.held.iter().position(|held| held.root == root) {
            Some(index) => self.state.held.remove(index),
            None => Held { root, register: self.load_home(root), is_stored: true },
        };
        self.hold(held);
        held.register
    }

    fn hold(&mut self, held: Held) {
        if self.state.held.len() >= POINTER_REGISTERS {
            let oldest = self.state.held.remove(0);
            self.store_home(oldest);
        }
        self.state.held.push(held);
    }

    fn slot(&mut self) -> ir::StackSlot {
        let function = &mut self.clif.function;
        let empty = || StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let slot =
            *self.clif.homes.get_or_insert_with(|| function.create_sized_stack_slot(empty()));
        function.sized_stack_slots[slot].size = self.homes.count * WORD_BYTES as u32;
        slot
    }

    fn home(&mut self, root: Value) -> (ir::StackSlot, i32) {
        (self.slot(), self.homes.of[root].start as i32 * WORD_BYTES as i32)
    }

    fn load_home(&mut self, root: Value) -> ir::Value {
        let (slot, offset) = self.home(root);
        self.at().ins().stack_load(I64, I64, slot, offset)
    }

    /// Does nothing if the pointer is at home already.
    pub(super) fn store_home(&mut self, held: Held) {
        if !held.is_stored {
            let (slot, offset) = self.home(held.root);
            self.at().ins().stack_store(I64, held.register, slot, offset);
        }
    }

    /// Emits a call during which objects may move. Its arguments have been fetched.
    pub(super) fn safepoint(&mut self, call: impl FnOnce(&mut Self) -> ir::Inst) -> ir::Inst {
        for held in std::mem::take(&mut self.state.held) {
            self.store_home(held);
        }
        self.young.clear();
        let call = call(self);
        self.note(
            call,
            CallNote { site: self.site, homes: self.homes.taken_runs(), failure: None },
        );
        call
    }

    /// Gives `usual` unless `is_rare`, and else runs `rare`, which reaches a safepoint. All saving
    /// and restoring is on the rare path.
    pub(super) fn unless_rare(
        &mut self,
        is_rare: ir::Value,
        usual: ir::Value,
        rare: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let (cold, join) = (self.cold_block(), self.new_block());
        if !self.is_in_quiet_loop {
            self.state.held.retain(|held| !held.is_stored);
        }
        let mut held = self.state.held.clone();
        let args: Vec<BlockArg> =
            held.iter().map(|held| held.register).chain([usual]).map(Into::into).collect();
        self.at().ins().brif(is_rare, cold, &[], join, &args);

        self.switch_to(cold);
        let result = rare(self);
        let restored = held.iter().map(|held| self.load_home(held.root));
        let args: Vec<ir::Value> = restored.chain([result]).collect();
        self.jump(join, &args);

        self.switch_to(join);
        held.iter_mut().for_each(|held| held.register = self.add_param(join, I64));
        self.state.held = held;
        self.add_param(join, I64)
    }
}
