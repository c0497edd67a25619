//! The first half of a major collection: marks the old and the large objects that live, while the
//! copier empties the nursery.
//!
//! An old object's first bit is set when it is met, and the rest when it is read. What waits is not
//! objects but blocks, first come first served. That is near the order in which the copier laid them
//! out, so memory is read in order, and the queue is never longer than the space has blocks.

use super::bitmap::{BLOCK, Bitmap};
use super::copy::{Copier, Elders, address};
use super::{large, old};
use crate::{processor, stack};
use untag_abi::memory::NURSERY_END;
use untag_abi::value::{self as abi, PAIR_TAG, WORD_BYTES};

/// How many blocks ahead an object is asked for.
const AHEAD: usize = 8;

pub(super) struct Marks {
    live: Bitmap,
    /// For each block, the first words of the objects that were met and are yet to be read.
    unread: Vec<u64>,
    /// A ring of the blocks that have some, from `first` to `end`. Its size is a power of two.
    queue: Vec<u32>,
    first: usize,
    end: usize,
    unread_large: Vec<*mut u64>,
    old_bytes: usize,
    /// With the room for the copies.
    space_bytes: usize,
}

impl Marks {
    pub fn new(old_bytes: usize, young_bytes: usize) -> Marks {
        let (blocks, space_bytes) =
            (old_bytes.div_ceil(BLOCK * WORD_BYTES), old_bytes + young_bytes);
        Marks {
            live: Bitmap::new(space_bytes / WORD_BYTES),
            unread: vec![0; blocks],
            queue: vec![0; (blocks + 1).next_power_of_two()],
            first: 0,
            end: 0,
            unread_large: Vec::new(),
            old_bytes,
            space_bytes,
        }
    }

    #[inline(always)]
    fn place(&mut self, position: usize) -> &mut u32 {
        let index = position & (self.queue.len() - 1);
        // SAFETY: the ring is not empty, so the mask keeps the index inside it.
        unsafe { self.queue.get_unchecked_mut(index) }
    }

    /// The next block, and its unread objects.
    #[inline(always)]
    fn take_block(&mut self) -> Option<(usize, u64)> {
        if self.first == self.end {
            return None;
        }
        if self.end - self.first > AHEAD {
            let later = *self.place(self.first + AHEAD) as usize;
            processor::prefetch(old::word_at(
                later * BLOCK + self.unread[later].trailing_zeros() as usize,
            ) as u64);
        }
        let block = *self.place(self.first) as usize;
        self.first += 1;
        Some((block, std::mem::take(&mut self.unread[block])))
    }
}

impl Elders for Marks {
    #[inline(always)]
    unsafe fn meet(&mut self, pointer: u64) {
        let offset = (pointer as usize).wrapping_sub(old::START);
        if offset < self.old_bytes {
            let (word, block) = (offset / WORD_BYTES, offset / WORD_BYTES / BLOCK);
            // Whether an object is new cannot be predicted, so nothing here branches on it.
            // SAFETY: both tables cover the old space.
            let (new, unread) =
                unsafe { (self.live.insert(word), self.unread.get_unchecked_mut(block)) };
            let joins_queue = (*unread == 0) & (new != 0);
            *unread |= new;
            *self.place(self.end) = block as u32;
            self.end += usize::from(joins_queue);
        } else if offset >= self.space_bytes && pointer >= NURSERY_END && !stack::contains(pointer)
        {
            // SAFETY: an object that is in no other space is large.
            if unsafe { large::mark(address(pointer)) } {
                self.unread_large.push(address(pointer));
            }
        }
    }
}

impl Copier<Marks> {
    /// Marks or copies all that the roots lead to. Returns the marks, which cover the copies too,
    /// and the end of the copies.
    ///
    /// # Safety
    /// Every root has been forwarded.
    pub unsafe fn mark_all(mut self) -> (Bitmap, *mut u64) {
        // SAFETY: only whole objects are met.
        let top = unsafe {
            loop {
                let top = self.finish();
                if let Some(object) = self.elders.unread_large.pop() {
                    self.scan(object);
                } else if self.elders.first == self.elders.end {
                    break top;
                }
                while let Some((block, mut unread)) = self.elders.take_block() {
                    while unread != 0 {
                        self.read(block * BLOCK + unread.trailing_zeros() as usize);
                        unread &= unread - 1;
                    }
                }
            }
        };
        let Marks { mut live, old_bytes, .. } = self.elders;
        let copied = top as usize - old::START - old_bytes;
        if copied > 0 {
            live.fill(old_bytes / WORD_BYTES, copied / WORD_BYTES);
        }
        (live, top)
    }

    #[inline(always)]
    unsafe fn read(&mut self, first: usize) {
        let (mut object, mut end) = (old::word_at(first), first + 2);
        // SAFETY: the caller owes an object, and a pair leads to the next only if that is one.
        unsafe {
            if *object & abi::HEADER_MASK == abi::HEADER_TAG {
                end = first + self.scan(object);
            } else {
                // The copier lays a list out in order, so its pairs need not wait their turn.
                loop {
                    self.forward(object);
                    let is_next = *object.add(1) == object.add(2) as u64 | PAIR_TAG;
                    if !is_next || self.elders.live.insert(end) == 0 {
                        break self.forward(object.add(1));
                    }
                    (object, end) = (object.add(2), end + 2);
                }
            }
        }
        self.elders.live.fill(first, end - first);
    }
}
