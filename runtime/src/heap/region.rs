//! Frees a region that has survivors, by moving what they lead to down to its start.
//!
//! The copy is made in a scratch buffer, with a log of the words that forwarding overwrote, so that
//! it can be given up with nothing changed.

use super::copy::{FORWARDED, address, extent, forwarding};
use super::{POISON, work};
use crate::global::{self, Global};
use crate::program;
use std::ops::Range;
use std::slice;
use untag_abi::memory::{ARGUMENTS, EPOCH_STEP};
use untag_abi::value::{self as abi, PAIR_TAG, PAYLOAD_SHIFT, TAG_MASK, WORD_BYTES};

/// The most that is moved, which must also be at most a quarter of the region.
const MAX_MOVED_BYTES: usize = 4 << 10;

struct Scratch {
    copies: Vec<u64>,
    overwritten: Vec<(*mut u64, u64)>,
}

static SCRATCH: Global<Scratch> =
    Global::new(Scratch { copies: Vec::new(), overwritten: Vec::new() });

/// Makes every mark stale. What was allocated so far may now be reached in ways that no analysis saw.
pub(crate) fn end_epoch() {
    global::epoch().set(global::epoch().get().wrapping_add(EPOCH_STEP));
}

struct Evacuation<'a> {
    scratch: &'a mut Scratch,
    region: Range<u64>,
    floor: u64,
    max_words: usize,
    slots_scanned: usize,
}

impl Evacuation<'_> {
    /// Where `word` will be, or `None` to give up.
    fn forward(&mut self, word: u64) -> Option<u64> {
        self.slots_scanned += 1;
        if word & 1 == 0 || !self.region.contains(&word) {
            return Some(word);
        }
        if word < self.floor {
            // It cannot move, and may have been made to point to what will.
            return None;
        }
        let (object, copies) = (address(word), &mut self.scratch.copies);
        // SAFETY: a survivor leads only to whole or forwarded objects.
        unsafe {
            let first = *object;
            if first as u8 == FORWARDED {
                return Some(first >> PAYLOAD_SHIFT);
            }
            let words = if word & TAG_MASK == PAIR_TAG { 2 } else { extent(first).1 };
            if copies.len() + words > self.max_words {
                return None;
            }
            let moved = self.floor + (copies.len() * WORD_BYTES) as u64 + (word & TAG_MASK);
            copies.extend_from_slice(slice::from_raw_parts(object, words));
            self.scratch.overwritten.push((object, object.replace(forwarding(moved))));
            Some(moved)
        }
    }

    fn copy_all(&mut self, survivors: &[u64]) -> Option<()> {
        survivors.iter().try_for_each(|&survivor| self.forward(survivor).map(drop))?;
        let mut next = 0;
        while let Some(&first) = self.scratch.copies.get(next) {
            let has_header = first & abi::HEADER_MASK == abi::HEADER_TAG;
            let (tagged, words) = if has_header { extent(first) } else { (2, 2) };
            for field in (next + usize::from(has_header)..).take(tagged) {
                self.scratch.copies[field] = self.forward(self.scratch.copies[field])?;
            }
            next += words;
        }
        Some(())
    }
}

/// Frees from `floor` up, in the region that begins at `start`. The `count` survivors are in the
/// buffer of arguments. Returns the new allocation pointer.
#[unsafe(no_mangle)]
extern "C" fn untag_evacuate(start: u64, floor: u64, count: usize) -> u64 {
    let end = global::pointer().get();
    let bytes = (end - floor) as usize;
    let worthwhile = if program::is_paranoid() { bytes.saturating_sub(1) } else { bytes / 4 };
    let max_words = worthwhile.min(MAX_MOVED_BYTES) / WORD_BYTES;
    // SAFETY: only this function uses the scratch, and its caller has filled the buffer.
    let (scratch, survivors) =
        unsafe { (SCRATCH.lend(), slice::from_raw_parts_mut(ARGUMENTS as *mut u64, count)) };
    scratch.copies.clear();
    scratch.overwritten.clear();
    let mut evacuation =
        Evacuation { scratch, region: start..end, floor, max_words, slots_scanned: 0 };
    let copied = evacuation.copy_all(survivors);
    work::add(size_of_val(&evacuation.scratch.copies[..]), evacuation.slots_scanned);
    if copied.is_none() {
        // SAFETY: each of these is the first word of an object.
        scratch.overwritten.iter().for_each(|&(object, first)| unsafe { *object = first });
        return end;
    }
    survivors.iter_mut().for_each(|word| *word = evacuation.forward(*word).unwrap_or(*word));
    // SAFETY: all that lives above the floor is in the scratch.
    let space = unsafe { slice::from_raw_parts_mut(floor as *mut u64, bytes / WORD_BYTES) };
    let (kept, freed) = space.split_at_mut(scratch.copies.len());
    kept.copy_from_slice(&scratch.copies);
    if program::is_paranoid() {
        freed.fill(POISON);
    }
    global::freed().set(global::freed().get() + size_of_val(freed) as u64);
    freed.as_ptr() as u64
}
