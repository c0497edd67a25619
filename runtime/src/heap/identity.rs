//! Hashes of identity, in a weak table from addresses that the collector keeps up to date.
//!
//! Young objects have a table of their own, so a minor collection does not read the old one.

use super::{heap, is_young};
use crate::services::symbols;
use crate::word::{View, Word};
use rustc_hash::FxBuildHasher;
use std::collections::HashMap;
use std::mem;

type Table = HashMap<u64, u64, FxBuildHasher>;

pub(super) struct Hashes {
    young: Table,
    old: Table,
    issued: u64,
}

impl Hashes {
    pub const fn new() -> Self {
        const EMPTY: Table = Table::with_hasher(FxBuildHasher);
        Self { young: EMPTY, old: EMPTY, issued: 0 }
    }

    fn of(&mut self, pointer: u64) -> u64 {
        let table = if is_young(pointer) { &mut self.young } else { &mut self.old };
        *table.entry(pointer).or_insert_with(|| {
            self.issued += 1;
            scramble(self.issued)
        })
    }

    /// Moves each entry to where `survivor` says that its object is, or drops it.
    pub fn update(&mut self, is_major: bool, survivor: impl Fn(u64) -> Option<u64>) {
        let old = if is_major { mem::take(&mut self.old) } else { Table::default() };
        let entries = old.into_iter().chain(mem::take(&mut self.young));
        self.old.extend(entries.filter_map(|(pointer, hash)| Some((survivor(pointer)?, hash))));
    }
}

/// Forty bits, each of which depends on all of `bits`.
fn scramble(bits: u64) -> u64 {
    let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 24
}

#[unsafe(no_mangle)]
extern "C" fn untag_identity_hash(value: Word) -> u64 {
    match value.view() {
        View::Flonum(flonum) => scramble(flonum.to_bits()),
        View::Bignum { magnitude, .. } => {
            magnitude.iter().fold(0, |hash, limb| scramble(hash ^ limb))
        }
        View::Symbol(index) => scramble(symbols::lasting_hash(index).unwrap_or(value.bits())),
        _ if value.is_pointer() => heap().hashes.of(value.bits()),
        _ => scramble(value.bits()),
    }
}
