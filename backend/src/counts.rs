//! Reads what a counting program writes when it ends.

/// What one run of a counting program did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    pub bytes_allocated: u64,
    pub bytes_freed_statically: u64,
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
