//! The symbol table. Its first entries are the program's own names, and stay.
//!
//! The rest are *fresh*: made at run time, freed once no word holds them, and their indices used
//! again. No narrow format holds a fresh symbol, so one always fills a word.

use super::{utf8, with_scratch};
use crate::global::Global;
use crate::word::{View, Word};
use crate::{heap, program};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use untag_abi::image::COLD_BIAS;
use untag_abi::value::{PAYLOAD_SHIFT, SYMBOL_BYTE};

/// About what a fresh symbol takes beside its name, in the tables and in the C heap.
const ENTRY_BYTES: usize = 96;

struct Fresh {
    /// `None` for an index that is free.
    name: Option<Box<str>>,
    hash: u64,
}

struct Table {
    own: Vec<&'static str>,
    fresh: Vec<Fresh>,
    /// Places in `fresh`, the lowest last.
    free: Vec<usize>,
    /// Filled on demand: most programs never look a name up. Its keys are the names above.
    indices: FxHashMap<&'static str, usize>,
}

static TABLE: Global<Table> = Global::new(Table {
    own: Vec::new(),
    fresh: Vec::new(),
    free: Vec::new(),
    indices: FxHashMap::with_hasher(FxBuildHasher),
});
static BYTES: Global<usize> = Global::new(0);

fn with_table<R>(action: impl FnOnce(&mut Table) -> R) -> R {
    TABLE.with(|table| {
        if table.own.is_empty() {
            table.own.extend(program::symbol_names());
        }
        action(table)
    })
}

impl Table {
    fn name(&self, index: usize) -> &'static str {
        let Some(place) = index.checked_sub(self.own.len()) else { return self.own[index] };
        let name = self.fresh[place].name.as_deref().expect("a symbol in use is not freed");
        // SAFETY: the text is freed only by a collection, and after it has left `indices`.
        unsafe { &*std::ptr::from_ref(name) }
    }

    fn add(&mut self, name: &str) -> usize {
        let entry = Fresh { name: Some(name.into()), hash: FxBuildHasher.hash_one(name) };
        let place = self.free.pop().unwrap_or(self.fresh.len());
        match self.fresh.get_mut(place) {
            Some(free) => *free = entry,
            None => self.fresh.push(entry),
        }
        let index = self.own.len() + place;
        self.indices.insert(self.name(index), index);
        BYTES.set(BYTES.get() + ENTRY_BYTES + name.len());
        index
    }
}

/// It lasts until the call from compiled code returns.
pub(super) fn name(index: usize) -> &'static str {
    with_table(|table| table.name(index))
}

/// For a fresh symbol, a hash that is the same if it is freed and made again.
pub(crate) fn lasting_hash(index: usize) -> Option<u64> {
    with_table(|table| Some(table.fresh[index.checked_sub(table.own.len())?].hash))
}

pub(super) fn bytes() -> usize {
    BYTES.get()
}

fn intern(name: &str) -> Word {
    let known = with_table(|table| {
        if table.indices.is_empty() {
            table.indices.extend(table.own.iter().copied().zip(0..));
        }
        table.indices.get(name).copied()
    });
    Word::symbol(known.unwrap_or_else(|| {
        let index = with_table(|table| table.add(name));
        heap::note_growth();
        index
    }))
}

pub(super) struct Sweep {
    first_fresh: usize,
    is_seen: Vec<bool>,
}

impl Sweep {
    pub fn new() -> Sweep {
        with_table(|table| Sweep {
            first_fresh: table.own.len(),
            is_seen: vec![false; table.fresh.len()],
        })
    }

    /// The argument of a cold call has a bias, which stays within the low byte.
    #[inline]
    pub fn keep(&mut self, word: u64) {
        if [SYMBOL_BYTE, SYMBOL_BYTE + COLD_BIAS as u64].contains(&(word & 0xff)) {
            let place = ((word >> PAYLOAD_SHIFT) as usize).wrapping_sub(self.first_fresh);
            if let Some(is_seen) = self.is_seen.get_mut(place) {
                *is_seen = true;
            }
        }
    }

    pub fn finish(self) {
        with_table(|Table { fresh, free, indices, .. }| {
            free.clear();
            for (place, entry) in fresh.iter_mut().enumerate().rev() {
                if let Some(name) = entry.name.take_if(|_| !self.is_seen[place]) {
                    indices.remove(&*name);
                    BYTES.set(BYTES.get() - ENTRY_BYTES - name.len());
                }
                if entry.name.is_none() {
                    free.push(place);
                }
            }
        });
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_symbol_to_string(symbol: Word) -> Word {
    let View::Symbol(index) = symbol.view() else { unreachable!("the row takes a symbol") };
    utf8::string_from_utf8(name(index).as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_to_symbol(string: Word) -> Word {
    with_scratch(|text| {
        text.extend(string.as_string());
        intern(text)
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_to_symbol(bytes: Word, start: usize, end: usize) -> Word {
    intern(&utf8::decode(&bytes.as_bytes()[start..end]))
}
