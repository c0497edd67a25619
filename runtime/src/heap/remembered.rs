//! The store buffer: slots outside the nursery that were given a pointer into it.
//!
//! The write barrier appends a slot unless what it overwrites is young too, and so already here.

use crate::global::Global;
use crate::pages::Pages;

const MIN_SLOTS: usize = 1 << 16;

static BUFFER: Global<Vec<*mut u64>> = Global::new(Vec::new());
/// Where the barrier puts its next slot.
pub(crate) static TOP: Global<*mut *mut u64> = Global::new(std::ptr::null_mut());
pub(crate) static END: Global<*mut *mut u64> = Global::new(std::ptr::null_mut());

/// The buffer, with its length brought up to date.
pub(super) fn slots() -> &'static mut Vec<*mut u64> {
    // SAFETY: no caller keeps the reference, and the barrier has written every slot below `TOP`.
    unsafe {
        let buffer = BUFFER.lend();
        if !TOP.get().is_null() {
            buffer.set_len(TOP.get().offset_from_unsigned(buffer.as_ptr()));
        }
        buffer
    }
}

pub(super) fn clear() {
    let buffer = slots();
    buffer.clear();
    make_room(buffer);
}

/// Drops the slots from index `first` on that lie in `pages`.
pub(super) fn forget(first: usize, pages: Pages) {
    let buffer = slots();
    buffer.extract_if(first.., |slot| pages.contains(*slot as usize)).for_each(drop);
    make_room(buffer);
}

fn make_room(buffer: &mut Vec<*mut u64>) {
    buffer.reserve(buffer.len().max(MIN_SLOTS));
    let room = buffer.spare_capacity_mut().as_mut_ptr_range();
    TOP.set(room.start.cast());
    END.set(room.end.cast());
}

/// Called when the buffer is full. A store is no place to collect, so this only asks for it.
pub(crate) extern "C" fn overflow() {
    let buffer = slots();
    buffer.sort_unstable();
    buffer.dedup();
    // Places in the buffer have changed.
    super::end_epoch();
    let has_many_repeats = buffer.len() < buffer.capacity() / 2;
    make_room(buffer);
    if has_many_repeats {
        super::heap().request_collection();
    }
}
