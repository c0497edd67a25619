//! Lets a region free the large objects that were made in it.
//!
//! A collection reads a fresh large object even if it is dead, so the nursery cannot be reset under
//! one, and each ends the epoch. If nothing else has, a stale mark is as good as new once they go.

use super::{end_epoch, heap, remembered};
use crate::{global, program};
use untag_abi::memory::EPOCH_STEP;
use untag_abi::value::WORD_BYTES;

/// The epochs that nothing but a large allocation has ended, up to the latest.
pub(super) struct LargeRun {
    first_epoch: u64,
    /// The objects that ended them and are not yet freed, oldest first.
    objects: Vec<Birth>,
}

struct Birth {
    epoch: u64,
    /// A word of the nursery that stands for the object, so that a pin covers it.
    position: u64,
    /// The length of the store buffer.
    remembered: usize,
    bytes: usize,
}

impl LargeRun {
    pub const fn new() -> LargeRun {
        LargeRun { first_epoch: 0, objects: Vec::new() }
    }

    pub fn add(&mut self, bytes: usize) {
        let (epoch, position) = (global::epoch().get(), global::pointer().get());
        if epoch != global::large_epoch().get() {
            self.first_epoch = epoch;
            self.objects.clear();
        }
        self.objects.push(Birth { epoch, position, remembered: remembered::slots().len(), bytes });
        global::pointer().set(position + WORD_BYTES as u64);
        end_epoch();
        global::large_epoch().set(global::epoch().get());
    }
}

/// Frees the large objects that were made since a stale `mark`, and returns its address. If it
/// cannot, it frees none and returns the allocation pointer. A large object began this epoch.
#[unsafe(no_mangle)]
extern "C" fn untag_revive(mark: u64) -> u64 {
    let heap = heap();
    let run = &mut heap.large_run;
    let (address, epoch) = (mark % EPOCH_STEP, mark - mark % EPOCH_STEP);
    let first = run.objects.partition_point(|birth| birth.epoch < epoch);
    let is_in_run = (run.first_epoch..global::epoch().get()).contains(&epoch);
    let is_pinned = |birth: &Birth| birth.position < global::floor().get();
    if !is_in_run || run.objects.get(first).is_some_and(is_pinned) {
        return global::pointer().get();
    }
    for birth in run.objects.drain(first..).rev() {
        remembered::forget(birth.remembered, heap.large.free_latest(program::is_paranoid()));
        // The totals count freed bytes as allocated.
        heap.totals.bytes_allocated -= birth.bytes as u64;
        global::freed().set(global::freed().get() + birth.bytes as u64);
    }
    address
}
