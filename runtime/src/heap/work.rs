//! Adds up the copying that collections and regions do, which is part of a program's exact cost.

use crate::global::Global;

#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub bytes_copied: u64,
    pub slots_scanned: u64,
}

static WORK: Global<Work> = Global::new(Work { bytes_copied: 0, slots_scanned: 0 });

pub(crate) fn work() -> Work {
    WORK.get()
}

pub(super) fn add(bytes_copied: usize, slots_scanned: usize) {
    let before = WORK.get();
    WORK.set(Work {
        bytes_copied: before.bytes_copied + bytes_copied as u64,
        slots_scanned: before.slots_scanned + slots_scanned as u64,
    });
}
