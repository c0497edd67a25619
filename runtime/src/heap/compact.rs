//! The second half of a major collection: slides the live objects of the old space down, in order.
//!
//! An object's new place is a count of the marks before it, so one pass both updates and moves. The
//! start of the space stays where it is for as far as it is nearly all alive, so data that last are
//! not moved again. What is dead there is never read.

use super::bitmap::{BLOCK, Bitmap};
use super::copy::{address, extent};
use super::old::{self, word_at};
use super::work;
use crate::stack::continuation;
use untag_abi::value::{self as abi, Class, PAIR_TAG, TAG_MASK, WORD_BYTES};

/// Up to one word in this many may be dead in the part that stays.
const WASTE: usize = 16;

pub(super) struct Compaction {
    live: Bitmap,
    live_words: usize,
    /// The words before this one stay.
    settled: usize,
    /// For each block from `settled` on, where its first live word goes.
    targets: Vec<usize>,
    old_words: usize,
    new_words: usize,
}

impl Compaction {
    /// With `is_thorough`, nothing that is dead stays.
    pub fn plan(live: Bitmap, old_bytes: usize, is_thorough: bool) -> Compaction {
        let old_words = old_bytes / WORD_BYTES;
        let (mut settled, mut live_words) = (0, 0);
        for (block, bits) in live.blocks().iter().enumerate() {
            live_words += bits.count_ones() as usize;
            let end = old_words.min((block + 1) * BLOCK);
            let tolerated = if is_thorough { 0 } else { end / WASTE };
            if end - live_words <= tolerated && *bits != 0 {
                settled = end;
            }
        }
        let mut new_words = settled;
        let moving = &live.blocks()[settled.div_ceil(BLOCK)..];
        let place = |bits: &u64| {
            new_words += bits.count_ones() as usize;
            new_words - bits.count_ones() as usize
        };
        let targets = moving.iter().map(place).collect();
        Compaction { live, live_words, settled, targets, old_words, new_words }
    }

    pub fn live_bytes(&self) -> usize {
        self.live_words * WORD_BYTES
    }

    pub fn new_top(&self) -> *mut u64 {
        word_at(self.new_words)
    }

    pub fn moves_anything(&self) -> bool {
        self.new_words > self.settled
    }

    /// The words of the live objects, until they slide.
    pub fn live_runs(&self) -> impl Iterator<Item = &[u64]> {
        // SAFETY: the marks are those of words of the old space.
        self.live
            .runs()
            .map(|run| unsafe { std::slice::from_raw_parts(word_at(run.start), run.len()) })
    }

    /// Whether the old object at `pointer` lives, or `None` if it points elsewhere.
    pub fn is_live(&self, pointer: u64) -> Option<bool> {
        let index = (pointer as usize).wrapping_sub(old::START) / WORD_BYTES;
        (index < self.old_words).then(|| self.live.has(index))
    }

    /// What a live value is after the slide.
    #[inline(always)]
    pub fn moved(&self, word: u64) -> u64 {
        // Unless nothing moves, `settled` starts a block.
        let past = (word as usize).wrapping_sub(word_at(self.settled) as usize) / WORD_BYTES;
        if word & 1 == 0 || past >= self.old_words - self.settled {
            return word;
        }
        let bits = self.live.blocks()[(self.settled + past) / BLOCK];
        let before = (bits & !(u64::MAX << (past % BLOCK))).count_ones() as usize;
        word_at(self.targets[past / BLOCK] + before) as u64 | word & TAG_MASK
    }

    /// # Safety
    /// `slot` holds a live value or a header, and is updated only once.
    #[inline(always)]
    pub unsafe fn update(&self, slot: *mut u64) {
        // SAFETY: the caller's promise.
        unsafe { *slot = self.moved(*slot) }
    }

    /// Updates the fields of an object that has a header.
    ///
    /// # Safety
    /// `object` is live, and is updated only once.
    #[inline(always)]
    pub unsafe fn update_object(&self, object: *mut u64) {
        // SAFETY: the header says which words are values.
        unsafe {
            (1..1 + extent(*object).0).for_each(|field| self.update(object.add(field)));
            if *object as u8 == Class::Continuation as u8 {
                continuation::visit_roots(object.cast(), |slot| self.update(slot));
            }
        }
    }

    /// Updates and moves the live objects of the old space.
    ///
    /// # Safety
    /// It is done once, and the marks are still true. The processor is one that programs need.
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "popcnt"))]
    pub unsafe fn slide(&self) {
        let mut slots_scanned = 0;
        for run in self.live.runs() {
            let (mut from, end) = (word_at(run.start), word_at(run.end));
            let mut to = address(self.moved(from as u64 | PAIR_TAG));
            // SAFETY: a run is whole objects, and it moves down over what is dead or has moved.
            unsafe {
                while from < end {
                    let (tagged, words) = self.slide_object(from, to);
                    (from, to) = (from.add(words), to.add(words));
                    slots_scanned += tagged;
                }
            }
        }
        work::add((self.new_words - self.settled) * WORD_BYTES, slots_scanned);
    }

    /// Returns how many values the object has, and how many words.
    #[inline(always)]
    unsafe fn slide_object(&self, from: *mut u64, to: *mut u64) -> (usize, usize) {
        // SAFETY: the caller owes a live object. `to` is not above it, so words are read in time.
        unsafe {
            let first = *from;
            if first & abi::HEADER_MASK != abi::HEADER_TAG {
                *to.cast() = [self.moved(first), self.moved(*from.add(1))];
                return (2, 2);
            }
            let (tagged, words) = extent(first);
            if words == 1 + tagged {
                *to = first;
                (1..words).for_each(|field| *to.add(field) = self.moved(*from.add(field)));
            } else {
                self.update_object(from);
                to.copy_from(from, if to == from { 0 } else { words });
            }
            (tagged, words)
        }
    }
}
