//! The pages of the nursery, and of the buffer of arguments below it.
//!
//! Both have far more addresses than a program uses, and compiled code tests for the end of neither.
//! Only their usual parts are mapped at first, and a fault in the rest maps more.

use super::POISON;
use crate::global::Global;
use crate::pages::{HUGE_PAGE, Pages};
use crate::{limits, process};
use std::slice;
use untag_abi::memory::{NURSERY_END, NURSERY_LIMIT, SHARED};
use untag_abi::value::WORD_BYTES;

/// What lies past this is given back after each collection.
const USUAL_END: usize = (NURSERY_LIMIT as usize).next_multiple_of(HUGE_PAGE) + 2 * HUGE_PAGE;

/// The part that is not yet in huge pages.
static SMALL: Global<Pages> = Global::new(Pages::NONE);

fn map(start: usize, end: usize) -> Pages {
    Pages::reserve_at(start, end - start).unwrap_or_else(|| process::no_address_space())
}

/// Maps room for a nursery of up to `most_bytes`, and returns the start of the first, of `bytes`.
/// What that has before a huge page is in small ones.
pub(super) fn initialise(bytes: usize, most_bytes: usize) -> u64 {
    map(SHARED as usize, SHARED as usize + HUGE_PAGE);
    let start = NURSERY_LIMIT as usize - bytes;
    let pages = map((NURSERY_LIMIT as usize - most_bytes) / HUGE_PAGE * HUGE_PAGE, USUAL_END);
    let (small, huge) = pages.split_at(start.next_multiple_of(HUGE_PAGE) - pages.start);
    huge.prefer_huge();
    SMALL.set(small);
    start as u64
}

/// The start of a later nursery, of about `bytes`. One that is large enough fills its huge pages.
pub(super) fn start_for(bytes: usize) -> u64 {
    let start = NURSERY_LIMIT as usize - bytes;
    (if bytes > HUGE_PAGE { start.next_multiple_of(HUGE_PAGE) } else { start }) as u64
}

/// Maps the pages around an address that faulted, and says whether it is one of these.
pub(crate) fn map_on_fault(address: usize) -> bool {
    let is_ours = (SHARED..NURSERY_END).contains(&(address as u64));
    if is_ours {
        let pages = Pages::reserve_at(address / HUGE_PAGE * HUGE_PAGE, HUGE_PAGE);
        pages.unwrap_or_else(|| limits::HEAP.refused()).prefer_huge();
    }
    is_ours
}

/// # Safety
/// The nursery was used from `start` to `end`, and nothing in it is alive.
pub(super) unsafe fn clear(start: usize, end: usize, is_paranoid: bool) {
    // SAFETY: the caller's promise.
    unsafe {
        let small = SMALL.get();
        if small.bytes > 0 {
            SMALL.set(Pages::NONE);
            small.release();
            map(small.start, small.end()).prefer_huge();
        }
        if is_paranoid {
            slice::from_raw_parts_mut(start as *mut u64, (end - start) / WORD_BYTES).fill(POISON);
        }
        if end > USUAL_END {
            Pages { start: USUAL_END, bytes: NURSERY_END as usize - USUAL_END }.release();
        }
    }
}
