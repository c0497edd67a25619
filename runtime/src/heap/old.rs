//! The old space: objects end to end from a fixed address, with pages mapped as they are needed.
//!
//! It reserves nothing ahead, so under `ulimit -v` it shares what there is with the large objects.

use crate::limits;
use crate::pages::{HUGE_PAGE, Pages};
use untag_abi::memory::SMALL_START;
use untag_abi::value::WORD_BYTES;

/// The kernel places other mappings from the far end of the address space.
pub(super) const START: usize = (4 << 30) - SMALL_START as usize;
/// The copier reads and writes a few words past the end of an object.
const SLACK: usize = 64;

#[inline(always)]
pub(super) fn word_at(index: usize) -> *mut u64 {
    (START as *mut u64).wrapping_add(index)
}

pub(super) struct OldSpace {
    pub top: *mut u64,
    mapped_end: usize,
}

impl OldSpace {
    pub const fn new() -> OldSpace {
        OldSpace { top: START as *mut u64, mapped_end: START }
    }

    pub fn bytes(&self) -> usize {
        self.top as usize - START
    }

    fn end_with_room(&self, bytes: usize) -> usize {
        (self.top as usize + bytes + SLACK).next_multiple_of(HUGE_PAGE)
    }

    pub fn make_room(&mut self, bytes: usize) {
        let end = self.end_with_room(bytes);
        if end > self.mapped_end {
            let pages = Pages::reserve_at(self.mapped_end, end - self.mapped_end);
            pages.unwrap_or_else(|| limits::HEAP.refused()).prefer_huge();
            self.mapped_end = end;
        }
    }

    pub fn allocate(&mut self, words: usize) -> *mut u64 {
        self.make_room(words * WORD_BYTES);
        let start = self.top;
        self.top = start.wrapping_add(words);
        start
    }

    /// Gives back the pages that `bytes` more would not reach.
    pub fn trim(&mut self, bytes: usize) {
        let end = self.end_with_room(bytes);
        if end < self.mapped_end {
            // SAFETY: no object lies past the top.
            unsafe { Pages { start: end, bytes: self.mapped_end - end }.release() };
            self.mapped_end = end;
        }
    }
}
