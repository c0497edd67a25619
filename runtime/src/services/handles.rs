//! Handles: integers that stand for descriptors, which are closed once no word holds their handle.
//!
//! The passes may take a port apart and keep only this integer, so it is what is searched for. Its
//! low half is the descriptor, and its high half a serial number that few other words have.
//!
//! Files are closed only as another is opened, so the timing of ordinary collections cannot be seen.

use super::{RawBool, files, output};
use crate::global::Global;
use crate::heap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use untag_abi::value::FIXNUM_SHIFT;

const SERIAL_BITS: u32 = 20;
/// The bits of a high half above the serial number. They leave the handle a fixnum.
const SIGNATURE: u64 = 0xa7;
/// The open files grow by at least this many between searches.
const MIN_GROWTH: usize = 256;

/// A descriptor, or a handle of one, as compiled code passes it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Handle(i64);

impl Handle {
    pub fn descriptor(self) -> i32 {
        self.0 as i32
    }
}

struct Handles {
    /// The high half of the handle of each descriptor that has one.
    open: FxHashMap<i32, u64>,
    issued: u64,
    /// How many open files make a search due.
    most: usize,
    is_search_due: bool,
}

static HANDLES: Global<Handles> = Global::new(Handles {
    open: FxHashMap::with_hasher(FxBuildHasher),
    issued: 0,
    most: MIN_GROWTH,
    is_search_due: false,
});

pub(super) fn forget(descriptor: i32) {
    HANDLES.with(|handles| handles.open.remove(&descriptor));
}

fn request_search() {
    HANDLES.with(|handles| handles.is_search_due = true);
    heap::request_major();
}

#[unsafe(no_mangle)]
extern "C" fn untag_file_handle(descriptor: Handle) -> Handle {
    let descriptor = descriptor.descriptor();
    let (high, is_due) = HANDLES.with(|handles| {
        handles.issued += 1;
        let high = SIGNATURE << SERIAL_BITS | handles.issued & ((1 << SERIAL_BITS) - 1);
        handles.open.insert(descriptor, high);
        (high, handles.open.len() >= handles.most)
    });
    if is_due {
        request_search();
    }
    Handle((high << 32 | u64::from(descriptor as u32)) as i64)
}

#[unsafe(no_mangle)]
extern "C" fn untag_reclaim_descriptors() -> RawBool {
    let may_help = files::ran_out_of_descriptors();
    if may_help {
        request_search();
    }
    may_help.into()
}

pub(super) struct Sweep {
    seen: FxHashSet<u64>,
}

impl Sweep {
    pub fn if_requested() -> Option<Sweep> {
        let is_due = HANDLES.with(|handles| std::mem::take(&mut handles.is_search_due));
        is_due.then(|| Sweep { seen: FxHashSet::default() })
    }

    /// An integer may be held plain or as a fixnum.
    #[inline]
    pub fn keep(&mut self, word: u64) {
        for high in [word >> 32, word >> (32 + FIXNUM_SHIFT)] {
            if high >> SERIAL_BITS == SIGNATURE {
                self.seen.insert(high);
            }
        }
    }

    pub fn finish(self) {
        let mut dropped: Vec<(u64, i32)> = HANDLES.with(|handles| {
            let open = handles.open.iter().map(|(&descriptor, &high)| (high, descriptor));
            open.filter(|(high, _)| !self.seen.contains(high)).collect()
        });
        // Oldest first, in case two write to one file.
        dropped.sort_unstable();
        dropped.into_iter().for_each(|(_, descriptor)| output::close_dropped(descriptor));
        HANDLES.with(|handles| handles.most = 2 * handles.open.len() + MIN_GROWTH);
    }
}
