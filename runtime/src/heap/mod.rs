//! The heap: a nursery, an old generation of two semispaces, and large objects that never move.
//!
//! Whatever survives one collection is old. Allocation never collects: it runs past the nursery's
//! limit, and compiled code collects at its next test of that limit.

mod audit;
mod copy;
mod identity;
mod large;
mod large_run;
mod policy;
mod region;
pub(crate) mod remembered;
mod work;

use crate::global::{self, Global};
use crate::pages::{HUGE_PAGE, PAGE, Pages};
use crate::{limits, process, program, stack};
use copy::Copier;
use identity::Hashes;
use large::LargeObjects;
use large_run::LargeRun;
use policy::Policy;
pub(crate) use region::end_epoch;
use std::slice;
use untag_abi::memory::{ARGUMENTS, NURSERY, NURSERY_END, NURSERY_LIMIT, NURSERY_SHIFT, SHARED};
use untag_abi::value::WORD_BYTES;
pub(crate) use work::{Work, work};

/// Objects of this size are not worth copying.
const LARGE_BYTES: usize = 512 << 10;
/// The runtime leaves the rest of the nursery to compiled code, which does not test for its end.
const RUNTIME_END: u64 = NURSERY_END - (64 << 20);
/// Fills freed memory in a paranoid program. It reads as a pointer to nowhere.
const POISON: u64 = 0xdead_dead_dead_dea1;

#[derive(Clone, Copy)]
pub(crate) struct Totals {
    pub bytes_allocated: u64,
    pub bytes_freed_statically: u64,
    pub collections: u64,
}

struct Heap {
    /// Where allocation began after the last collection.
    nursery_start: u64,
    /// Bytes of the nursery that were passed over to bring a collection forward.
    skipped: u64,
    old: Pages,
    old_top: *mut u64,
    spare: Pages,
    large: LargeObjects,
    large_run: LargeRun,
    hashes: Hashes,
    policy: Policy,
    /// Without what the nursery holds now.
    totals: Totals,
}

static HEAP: Global<Heap> = Global::new(Heap {
    nursery_start: 0,
    skipped: 0,
    old: Pages::NONE,
    old_top: std::ptr::null_mut(),
    spare: Pages::NONE,
    large: LargeObjects::new(),
    large_run: LargeRun::new(),
    hashes: Hashes::new(),
    policy: Policy::UNSET,
    totals: Totals { bytes_allocated: 0, bytes_freed_statically: 0, collections: 0 },
});

fn heap() -> &'static mut Heap {
    // SAFETY: each entry to this module takes one reference, and calls no other entry that returns.
    unsafe { HEAP.lend() }
}

pub(crate) fn initialise() {
    let fixed = Pages::reserve_at(SHARED as usize, (NURSERY_END - SHARED) as usize)
        .unwrap_or_else(|| process::no_address_space());
    fixed.split_at((NURSERY - SHARED) as usize).1.prefer_huge();
    // The limit is tested after a collection, which may promote a whole nursery or stack first.
    let space_bytes = |limit: usize| {
        let beyond = (NURSERY_END - NURSERY) as usize + limit / 8;
        (limit + beyond).next_multiple_of(HUGE_PAGE)
    };
    let spaces = limits::HEAP.reserve(|limit| 2 * space_bytes(limit) + HUGE_PAGE);
    let spaces = spaces.split_at(spaces.start.next_multiple_of(HUGE_PAGE) - spaces.start).1;
    spaces.prefer_huge();
    let heap = heap();
    let bytes = space_bytes(limits::HEAP.bytes());
    let (old, rest) = spaces.split_at(bytes);
    (heap.old, heap.spare) = (old, rest.split_at(bytes).0);
    heap.old_top = old.start as *mut u64;
    heap.policy = Policy::new(program::is_paranoid(), limits::HEAP.bytes());
    heap.restart_nursery();
    remembered::clear();
}

#[inline]
fn is_young(address: u64) -> bool {
    address >> NURSERY_SHIFT == NURSERY >> NURSERY_SHIFT
}

/// Room for an object, whose fields may be initialised with no write barrier.
#[inline]
pub(crate) fn allocate(words: usize) -> *mut u64 {
    if cfg!(test) {
        return vec![0; words].leak().as_mut_ptr();
    }
    assert!(!global::frame().get().is_null(), "a primitive that cannot collect allocates");
    let (start, bytes) = (global::pointer().get(), words * WORD_BYTES);
    if bytes >= LARGE_BYTES || start >= RUNTIME_END {
        return heap().allocate_large(bytes);
    }
    global::pointer().set(start + bytes as u64);
    start as *mut u64
}

/// Room for an object that will point to nothing young, out of what [`collect`] was told to leave.
pub(crate) fn allocate_old(words: usize) -> *mut u64 {
    let heap = heap();
    // The first object is the continuation that ends the program, which the program did not ask for.
    if heap.totals.collections > 0 {
        heap.totals.bytes_allocated += (words * WORD_BYTES) as u64;
    }
    let start = heap.old_top;
    heap.old_top = start.wrapping_add(words);
    start
}

pub(crate) fn is_collection_due() -> bool {
    global::pointer().get() >= NURSERY_LIMIT
}

pub(crate) fn totals() -> Totals {
    let heap = heap();
    if heap.nursery_start == 0 {
        return heap.totals;
    }
    let freed = global::freed().get();
    let bytes_allocated = heap.totals.bytes_allocated + heap.young_bytes() + freed;
    Totals { bytes_allocated, bytes_freed_statically: freed, ..heap.totals }
}

/// Collects, keeping and updating `roots` beside the program's own, and leaves `room` bytes in the
/// old generation.
pub(crate) fn collect(roots: &mut [u64], room: usize) {
    heap().collect(roots, room);
}

/// Collects on the way out of a call whose result is `result`, and returns where that is now.
#[unsafe(no_mangle)]
extern "C" fn untag_collect(mut result: u64) -> u64 {
    collect(slice::from_mut(&mut result), 0);
    result
}

/// Collects while a closure and its `count` arguments are in the buffer.
pub(crate) extern "C" fn collect_with_arguments(count: usize) {
    // SAFETY: the caller has filled that much of the buffer.
    collect(unsafe { slice::from_raw_parts_mut(ARGUMENTS as *mut u64, count + 1) }, 0);
}

impl Heap {
    fn young_bytes(&self) -> u64 {
        global::pointer().get().saturating_sub(self.nursery_start + self.skipped)
    }

    fn old_bytes(&self) -> usize {
        self.old_top as usize - self.old.start + self.large.bytes()
    }

    fn restart_nursery(&mut self) {
        self.nursery_start = NURSERY_LIMIT - self.policy.nursery_bytes() as u64;
        self.skipped = 0;
        region::end_epoch();
        global::floor().set(0);
        global::pointer().set(self.nursery_start);
    }

    /// Makes the next test of the nursery's limit fail.
    fn request_collection(&mut self) {
        let room = NURSERY_LIMIT.saturating_sub(global::pointer().get());
        self.skipped += room;
        region::end_epoch();
        global::pointer().set(global::pointer().get() + room);
    }

    #[cold]
    fn allocate_large(&mut self, bytes: usize) -> *mut u64 {
        let is_allowed = bytes <= limits::HEAP.bytes();
        let object = is_allowed.then(|| self.large.allocate(bytes)).flatten();
        let object = object.unwrap_or_else(|| limits::HEAP.exceeded());
        self.totals.bytes_allocated += bytes as u64;
        self.large_run.add(bytes);
        if self.policy.is_major_due(self.old_bytes(), stack::depth()) {
            self.request_collection();
        }
        object
    }

    fn collect(&mut self, roots: &mut [u64], room: usize) {
        let young_bytes = self.young_bytes();
        self.totals.bytes_allocated += young_bytes;
        self.totals.collections += 1;
        let is_major = self.policy.is_major_due(self.old_bytes() + room, stack::depth());
        if is_major {
            self.collect_all(roots);
        } else {
            let before = self.old_top as usize;
            self.collect_young(roots);
            self.policy.after_minor(young_bytes as usize, self.old_top as usize - before);
        }
        remembered::clear();
        self.clear_nursery();
        self.restart_nursery();
        if is_major && self.old_bytes() + room > limits::HEAP.bytes() {
            limits::HEAP.exceeded();
        }
    }

    fn collect_young(&mut self, roots: &mut [u64]) {
        let mut copier = Copier::<false>::new(self.old, self.old_top, Pages::NONE);
        // SAFETY: each of these slots holds a value, and with the stack's they are all the
        // pointers into the nursery.
        unsafe {
            copier.forward_all(roots);
            copier.forward_all(program::table(program::image().globals));
            stack::visit_new_roots(|slot| copier.forward(slot));
            remembered::slots().iter().for_each(|&slot| copier.forward(slot));
            self.large.take_fresh().for_each(|object| _ = copier.scan(object));
            self.old_top = copier.finish();
        }
        self.hashes.update(false, |word| copier.survivor(word));
    }

    fn collect_all(&mut self, roots: &mut [u64]) {
        let (from, to, before) = (self.old, self.spare, self.old_bytes());

        if program::is_paranoid() {
            to.set_usable(true);
        }
        let mut copier = Copier::<true>::new(to, to.start as *mut u64, from);
        // SAFETY: each of these slots holds a value or a header, and they are all the roots.
        unsafe {
            copier.forward_all(roots);
            copier.forward_all(program::table(program::image().globals));
            copier.forward_all(program::table(program::image().literals));
            stack::visit_roots(|slot| copier.forward(slot));
            self.old_top = copier.finish();
        }
        self.hashes.update(true, |word| copier.survivor(word));
        self.large.sweep(program::is_paranoid());
        (self.old, self.spare) = (to, from);
        let live = self.old_bytes();
        let is_building = before < live + live / 4;
        // In a steady state the next major collection needs these pages, and new ones are slow.
        let copied = (self.old_top as usize - to.start).next_multiple_of(HUGE_PAGE);
        let kept = if is_building { 0 } else { copied };
        // SAFETY: all that lives has been copied out.
        unsafe { from.split_at(kept).1.discard() };
        if program::is_paranoid() {
            from.set_usable(false);
        }
        self.policy.after_major(is_building, live, stack::depth());
    }

    fn clear_nursery(&mut self) {
        let end = global::pointer().get() as usize;
        if program::is_paranoid() {
            let words = (end - self.nursery_start as usize) / WORD_BYTES;
            // SAFETY: nothing in the nursery is alive.
            unsafe { slice::from_raw_parts_mut(self.nursery_start as *mut u64, words) }
                .fill(POISON);
        }
        let start = NURSERY_LIMIT as usize + HUGE_PAGE;
        if end > start {
            // SAFETY: as above.
            unsafe { Pages { start, bytes: (end - start).next_multiple_of(PAGE) }.discard() };
        }
    }
}
