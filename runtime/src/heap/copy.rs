//! Cheney's copying loop, from the nursery to the old space. The spine of a list is copied in one go,
//! so that it stays contiguous.
//!
//! A copied object's first word becomes a forwarding header. No value looks like a header, so this
//! works for pairs too, and the copies can be scanned in order although pairs have no header.

use super::{is_young, work};
use crate::processor;
use crate::stack::continuation;
use std::hint::select_unpredictable;
use untag_abi::value::{self as abi, Class, PAIR_TAG, PAYLOAD_SHIFT, TAG_MASK, WORD_BYTES};

/// The low byte of a forwarding header. Its payload is the new tagged pointer.
pub(super) const FORWARDED: u8 = 0xfc;

/// What a collection does about objects that are not young.
pub(super) trait Elders {
    /// # Safety
    /// `pointer` is to an object.
    unsafe fn meet(&mut self, pointer: u64);
}

/// A minor collection takes them all to be alive.
impl Elders for () {
    #[inline(always)]
    unsafe fn meet(&mut self, _: u64) {}
}

pub(super) struct Copier<E> {
    pub elders: E,
    /// Copies from here to `top` are yet to be scanned.
    scanned: *mut u64,
    top: *mut u64,
    slots_scanned: usize,
}

impl<E: Elders> Copier<E> {
    pub fn new(top: *mut u64, elders: E) -> Self {
        Copier { elders, scanned: top, top, slots_scanned: 0 }
    }

    /// Keeps what `slot` holds alive, and updates it.
    ///
    /// # Safety
    /// `slot` holds a value or a header.
    #[inline(always)]
    pub unsafe fn forward(&mut self, slot: *mut u64) {
        self.slots_scanned += 1;
        // SAFETY: an odd value points to an object.
        unsafe {
            let word = *slot;
            if word & 1 == 0 {
            } else if is_young(word) {
                *slot = self.evacuate(word);
            } else {
                self.elders.meet(word);
            }
        }
    }

    /// # Safety
    /// As [`Self::forward`], for each slot.
    #[inline(always)]
    pub unsafe fn forward_all(&mut self, slots: *mut [u64]) {
        for index in 0..slots.len() {
            // SAFETY: the caller's promise.
            unsafe { self.forward(slots.cast::<u64>().add(index)) };
        }
    }

    #[inline(always)]
    unsafe fn evacuate(&mut self, pointer: u64) -> u64 {
        let object = address(pointer);
        // SAFETY: the object is whole or forwarded, and the space has room for all that can live.
        unsafe {
            let first = *object;
            if first as u8 == FORWARDED {
                return first >> PAYLOAD_SHIFT;
            }
            let moved = self.top as u64 | pointer & TAG_MASK;
            if pointer & TAG_MASK == PAIR_TAG {
                self.copy_spine(object, first);
            } else {
                self.copy_object(object, first);
                *object = forwarding(moved);
            }
            moved
        }
    }

    #[inline(always)]
    unsafe fn copy_spine(&mut self, mut pair: *mut u64, mut car: u64) {
        let mut top = self.top;
        // SAFETY: as in `evacuate`, for each pair.
        unsafe {
            loop {
                let cdr = *pair.add(1);
                *pair = forwarding(top as u64 | PAIR_TAG);
                (*top, *top.add(1)) = (car, cdr);
                top = top.add(2);
                if cdr & TAG_MASK != PAIR_TAG || !is_young(cdr) {
                    break;
                }
                pair = address(cdr);
                car = *pair;
                if car as u8 == FORWARDED {
                    break;
                }
                *top.sub(1) = top as u64 | PAIR_TAG;
            }
        }
        self.top = top;
    }

    #[inline(always)]
    unsafe fn copy_object(&mut self, object: *mut u64, header: u64) {
        /// Most objects are this small, and copying too much is cheaper than a loop.
        const BLOCK: usize = 6;
        let words = extent(header).1;
        // SAFETY: as in `evacuate`. Every space has slack after its last object.
        unsafe {
            if words <= BLOCK {
                self.top.cast::<[u64; BLOCK]>().write(object.cast::<[u64; BLOCK]>().read());
            } else {
                self.top.copy_from_nonoverlapping(object, words);
            }
            self.top = self.top.add(words);
        }
    }

    /// Forwards the fields of an object that has a header, and returns its size in words.
    ///
    /// # Safety
    /// `object` is whole.
    #[inline(always)]
    pub unsafe fn scan(&mut self, object: *mut u64) -> usize {
        // SAFETY: the header says which words are values.
        unsafe {
            let header = *object;
            let (tagged, words) = extent(header);
            self.forward_all(std::ptr::slice_from_raw_parts_mut(object.add(1), tagged));
            if header as u8 == Class::Continuation as u8 {
                self.scan_segment(object);
            }
            words
        }
    }

    #[inline(never)]
    unsafe fn scan_segment(&mut self, segment: *mut u64) {
        // SAFETY: the caller has read the header.
        unsafe { continuation::visit_roots(segment.cast(), |slot| self.forward(slot)) }
    }

    /// Copies all that the forwarded slots lead to, and returns the end of the copies.
    ///
    /// # Safety
    /// Every root has been forwarded.
    pub unsafe fn finish(&mut self) -> *mut u64 {
        let mut next = self.scanned;
        // SAFETY: whole objects lie from `next` to `top`.
        unsafe {
            while next < self.top {
                self.prefetch_ahead_of(next);
                if *next & abi::HEADER_MASK == abi::HEADER_TAG {
                    next = next.add(self.scan(next));
                } else {
                    self.forward(next);
                    self.forward(next.add(1));
                    next = next.add(2);
                }
            }
        }
        work::add(next as usize - self.scanned as usize, self.slots_scanned);
        (self.scanned, self.slots_scanned) = (next, 0);
        next
    }

    /// Most of a collection is waiting for the first word of each object, so ask for it early.
    #[inline(always)]
    fn prefetch_ahead_of(&self, next: *mut u64) {
        const WORDS_AHEAD: usize = 32;
        let ahead = next.wrapping_add(WORDS_AHEAD);
        if ahead.wrapping_add(3) <= self.top {
            // SAFETY: these words are below `top`.
            for word in unsafe { *ahead.cast::<[u64; 3]>() } {
                processor::prefetch(select_unpredictable(is_young(word), word, ahead as u64));
            }
        }
    }
}

/// Once the copier has finished: where the young object at `pointer` is now, if it lives.
pub(super) fn survivor(pointer: u64) -> Option<u64> {
    // SAFETY: the nursery has not been cleared yet.
    let first = unsafe { *address(pointer) };
    (first as u8 == FORWARDED).then_some(first >> PAYLOAD_SHIFT)
}

#[inline(always)]
pub(super) fn address(pointer: u64) -> *mut u64 {
    (pointer & !TAG_MASK) as *mut u64
}

#[inline(always)]
pub(super) fn forwarding(pointer: u64) -> u64 {
    pointer << PAYLOAD_SHIFT | u64::from(FORWARDED)
}

/// How many values follow a header, and how many words the whole object has.
#[inline(always)]
pub(super) fn extent(header: u64) -> (usize, usize) {
    let length = (header >> PAYLOAD_SHIFT) as usize;
    let class = header as u8;
    if class <= Class::Compnum as u8 {
        let tagged = abi::tagged_count(header);
        (tagged, 1 + tagged + (header >> abi::RAW_COUNT_SHIFT) as usize)
    } else if class == Class::Vector as u8 {
        (length, 1 + length)
    } else if class == Class::String as u8 {
        (0, 1 + length.div_ceil(WORD_BYTES / size_of::<char>()))
    } else if class == Class::Bytevector as u8 {
        (0, 1 + length.div_ceil(WORD_BYTES))
    } else if class == untag_abi::narrow::CLASS {
        (0, 1 + untag_abi::narrow::content_bytes(header).div_ceil(WORD_BYTES))
    } else {
        (0, 1 + length)
    }
}
