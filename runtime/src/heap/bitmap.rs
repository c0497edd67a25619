//! One bit for each word of the old space, set for every word of a live object.

use std::iter::successors;
use std::ops::Range;

/// The words that one element covers.
pub(super) const BLOCK: usize = u64::BITS as usize;

/// The last element is spare, and always zero.
pub(super) struct Bitmap(Vec<u64>);

impl Bitmap {
    pub fn new(words: usize) -> Bitmap {
        Bitmap(vec![0; words.div_ceil(BLOCK) + 1])
    }

    pub fn blocks(&self) -> &[u64] {
        &self.0
    }

    #[inline(always)]
    pub fn has(&self, word: usize) -> bool {
        self.0[word / BLOCK] >> (word % BLOCK) & 1 == 1
    }

    /// Sets one bit. Returns it, in its place in the block, if it was clear, and else 0.
    ///
    /// # Safety
    /// The bitmap covers `word`.
    #[inline(always)]
    pub unsafe fn insert(&mut self, word: usize) -> u64 {
        // SAFETY: the caller's promise.
        let block = unsafe { self.0.get_unchecked_mut(word / BLOCK) };
        let new = 1 << (word % BLOCK) & !*block;
        *block |= new;
        new
    }

    /// `count` is not zero.
    #[inline(always)]
    pub fn fill(&mut self, first: usize, count: usize) {
        let last = first + count - 1;
        let (head, tail) = (u64::MAX << (first % BLOCK), u64::MAX >> (BLOCK - 1 - last % BLOCK));
        if first / BLOCK == last / BLOCK {
            self.0[first / BLOCK] |= head & tail;
        } else {
            self.0[first / BLOCK] |= head;
            self.0[first / BLOCK + 1..last / BLOCK].fill(u64::MAX);
            self.0[last / BLOCK] |= tail;
        }
    }

    /// The first word from `start` on whose bit is set, or is not.
    #[inline(always)]
    fn find(&self, start: usize, is_set: bool) -> Option<usize> {
        let flip = if is_set { 0 } else { u64::MAX };
        let mut block = start / BLOCK;
        let mut bits = (self.0[block] ^ flip) & u64::MAX << (start % BLOCK);
        while bits == 0 {
            block += 1;
            bits = self.0.get(block)? ^ flip;
        }
        Some(block * BLOCK + bits.trailing_zeros() as usize)
    }

    /// The stretches of set bits, in order. Each is a whole number of objects.
    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let run_from = |from| {
            let start = self.find(from, true)?;
            Some(start..self.find(start, false)?)
        };
        successors(run_from(0), move |run| run_from(run.end))
    }
}

#[test]
fn runs_join_and_cross_blocks() {
    let mut bitmap = Bitmap::new(320);
    [(0, 2), (2, 3), (63, 2), (70, 186), (319, 1)]
        .into_iter()
        .for_each(|(at, n)| bitmap.fill(at, n));
    assert_eq!(bitmap.runs().collect::<Vec<_>>(), [0..5, 63..65, 70..256, 319..320]);
}
