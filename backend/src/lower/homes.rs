//! Keeps values in the frame across calls, and pointers where the collector can find them, without
//! keeping either out of registers.
//!
//! Such a value has a home in the frame, which it shares with values that are never live with it. At
//! any point it is at home, held in a register, or both. It is stored only when a call or a safepoint
//! needs it at home, and loaded only when an instruction needs it. Since nothing stays in a register
//! across a call, a function seldom has callee-saved registers to save before its base case.

use super::Lowering;
use super::operands::machine_type;
use super::plan::Plan;
use crate::clif::CallNote;
use crate::unit::Unit;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, StackSlotData, StackSlotKind};
use smallvec::SmallVec;
use std::ops::Range;
use untag_abi::value::WORD_BYTES;
use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Value};

/// How many values are worth keeping out of their homes at once.
pub(super) const MAX_HELD: usize = 18;

/// A value with a home that is in a register too, or only there.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub root: Value,
    pub register: ir::Value,
    pub is_stored: bool,
}

/// Least recently used first.
pub(super) type HeldSet = SmallVec<[Held; 4]>;

/// A set of homes.
#[derive(Default)]
struct Bits(Vec<u64>);

impl Bits {
    fn set(&mut self, homes: Range<u32>, is_member: bool) {
        for home in homes {
            let (word, bit) = (home as usize / 64, home % 64);
            self.0.resize(self.0.len().max(word + 1), 0);
            self.0[word] = self.0[word] & !(1 << bit) | u64::from(is_member) << bit;
        }
    }

    /// The first home from `start` on that is a member, or that is not.
    fn find(&self, start: u32, is_member: bool) -> Option<u32> {
        let mut home = start;
        while let Some(&word) = self.0.get(home as usize / 64) {
            match (if is_member { word } else { !word }) >> (home % 64) {
                0 => home = (home + 1).next_multiple_of(64),
                bits => return Some(home + bits.trailing_zeros()),
            }
        }
        (!is_member).then_some(home)
    }

    fn runs(&self) -> Vec<Range<u32>> {
        let run_from = |from| {
            let start = self.find(from, true)?;
            Some(start..self.find(start, false)?)
        };
        std::iter::successors(run_from(0), |run| run_from(run.end)).collect()
    }
}

/// Which home each value has, and which homes are taken at the current point.
#[derive(Default)]
pub(super) struct Homes {
    /// One word, or for an object in the frame, its tagged fields.
    of: IdMap<Value, Range<u32>>,
    /// For an object in the frame: its tagged pointer, in bytes from the first home.
    objects: IdMap<Value, Option<i32>>,
    /// Those objects come first, and share their words with nothing.
    object_words: u32,
    taken: Bits,
    /// The taken homes that are for pointers.
    roots: Bits,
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

    /// In SSA, taking any free home at each definition in order of dominance never conflicts.
    fn assign(&mut self, root: Value) {
        let home = self.taken.find(self.object_words, false).unwrap_or_default();
        self.of[root] = home..home + 1;
        self.count = self.count.max(home + 1);
    }
}

impl Lowering<'_> {
    pub(super) fn has_home(&self, root: Value) -> bool {
        self.liveness.needs_home[root] && self.homes.objects[root].is_none()
    }

    pub(super) fn set_live(&mut self, root: Value, is_live: bool) {
        let homes = self.homes.of[root].clone();
        self.homes.taken.set(homes.clone(), is_live);
        self.homes.roots.set(homes, is_live && self.plan.pointer(root).is_some());
    }

    /// Forgets every value that is not live into `block`.
    pub(super) fn keep_live_in(&mut self, block: BlockId) {
        self.homes.taken.0.clear();
        self.homes.roots.0.clear();
        for &root in self.liveness.live.on_entry(block) {
            self.set_live(root, true);
        }
        self.state.held.retain(|held| self.liveness.live.is_live_on_entry(held.root, block));
    }

    pub(super) fn define_homed(&mut self, root: Value, register: ir::Value) {
        self.homes.assign(root);
        self.set_live(root, true);
        self.hold(Held { root, register, is_stored: false });
    }

    /// Frees the homes of the values whose last use is the current instruction.
    pub(super) fn release_operands(&mut self) {
        while let Some((_, root)) = self.deaths.pop_if(|death| death.0 <= self.index) {
            self.set_live(root, false);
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

    /// Where the objects in the frame begin and end.
    pub(super) fn frame_objects(&mut self) -> [ir::Value; 2] {
        let slot = self.slot();
        let start = self.at().ins().stack_addr(I64, slot, 0);
        [start, self.plus(start, i64::from(self.homes.object_words) * WORD_BYTES as i64)]
    }

    fn hold(&mut self, held: Held) {
        if self.state.held.len() >= MAX_HELD {
            let oldest = self.state.held.remove(0);
            self.store_home(oldest);
        }
        self.state.held.push(held);
    }

    fn slot(&mut self) -> ir::StackSlot {
        let function = &mut *self.builder.func;
        let empty = || StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let slot =
            *self.legend.homes.get_or_insert_with(|| function.create_sized_stack_slot(empty()));
        function.sized_stack_slots[slot].size = self.homes.count * WORD_BYTES as u32;
        slot
    }

    fn home(&mut self, root: Value) -> (ir::StackSlot, i32) {
        (self.slot(), self.homes.of[root].start as i32 * WORD_BYTES as i32)
    }

    fn load_home(&mut self, root: Value) -> ir::Value {
        let ((slot, offset), ty) = (self.home(root), machine_type(self.function.rep(root)));
        self.at().ins().stack_load(I64, ty, slot, offset)
    }

    /// Does nothing if the value is at home already.
    pub(super) fn store_home(&mut self, held: Held) {
        if !held.is_stored {
            let (slot, offset) = self.home(held.root);
            self.at().ins().stack_store(I64, held.register, slot, offset);
        }
    }

    pub(super) fn send_all_home(&mut self) {
        std::mem::take(&mut self.state.held).into_iter().for_each(|held| self.store_home(held));
    }

    fn held_pointers(&self) -> HeldSet {
        self.state
            .held
            .iter()
            .copied()
            .filter(|held| self.plan.pointer(held.root).is_some())
            .collect()
    }

    /// Emits a call during which objects may move. Its arguments have been fetched.
    pub(super) fn safepoint(&mut self, call: impl FnOnce(&mut Self) -> ir::Inst) -> ir::Inst {
        self.held_pointers().into_iter().for_each(|held| self.store_home(held));
        self.state.held.retain(|held| self.plan.pointer(held.root).is_none());
        self.young.clear();
        let call = call(self);
        self.note(
            call,
            CallNote { site: self.site, homes: self.homes.roots.runs(), failure: None },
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
            self.state
                .held
                .retain(|held| !held.is_stored || self.plan.pointer(held.root).is_none());
        }
        let mut held = self.held_pointers();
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
        self.state.held.extend(held);
        self.add_param(join, I64)
    }
}
