//! Reads what a counting or a metered program writes when it ends.

/// What one run of a counting program did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// On the heap.
    pub bytes_allocated: u64,
    /// Those of them that regions freed.
    pub bytes_freed_statically: u64,
    /// Minor and full ones together.
    pub collections: u64,
    /// By the number in `Op::Count`, up to the highest that the program holds.
    pub counters: Vec<u64>,
}

impl Counts {
    /// `None` when `bytes` is not a whole file of counts.
    pub fn parse(bytes: &[u8]) -> Option<Counts> {
        let (words, []) = bytes.as_chunks() else { return None };
        let mut words = words.iter().copied().map(u64::from_le_bytes);
        Some(Counts {
            bytes_allocated: words.next()?,
            bytes_freed_statically: words.next()?,
            collections: words.next()?,
            counters: words.collect(),
        })
    }
}

/// The exact cost of one run of a metered program: that of the same program built without a meter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Machine instructions executed in compiled code. Those of the runtime are not among them.
    pub instructions: u64,
    /// Calls from there into the runtime: for big numbers, ports, continuations and collections. Those of
    /// foreign functions count too.
    pub runtime_calls: u64,
    /// By the collector, and out of regions.
    pub bytes_copied: u64,
    /// Roots and fields that were examined for pointers in doing so.
    pub slots_scanned: u64,
}

impl Cost {
    /// `None` when `bytes` is not a whole file of costs.
    pub fn parse(bytes: &[u8]) -> Option<Cost> {
        let (&[a, b, c, d], []) = bytes.as_chunks() else { return None };
        let [instructions, runtime_calls, bytes_copied, slots_scanned] =
            [a, b, c, d].map(u64::from_le_bytes);
        Some(Cost { instructions, runtime_calls, bytes_copied, slots_scanned })
    }

    /// One figure for all four: each instruction, call, copied word and scanned slot counts once.
    pub fn steps(&self) -> u64 {
        let words_copied = self.bytes_copied / untag_abi::value::WORD_BYTES as u64;
        let parts = [self.instructions, self.runtime_calls, words_copied, self.slots_scanned];
        parts.into_iter().fold(0, u64::saturating_add)
    }
}
