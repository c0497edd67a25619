//! The heap: a nursery, an old space that is compacted in place, and large objects that never move.
//!
//! Whatever survives one collection is old. Allocation never collects: it runs past the nursery's
//! limit, and compiled code collects at its next test of that limit.

mod audit;
mod bitmap;
mod compact;
mod copy;
mod identity;
mod large;
mod large_run;
mod major;
mod mark;
mod nursery;
mod old;
mod policy;
mod region;
pub(crate) mod remembered;
mod work;

use crate::global::{self, Global};
use crate::services::unreachable;
use crate::{limits, program, stack};
use copy::Copier;
use identity::Hashes;
use large::LargeObjects;
use large_run::LargeRun;
pub(crate) use nursery::map_on_fault;
use old::OldSpace;
use policy::Policy;
pub(crate) use region::end_epoch;
use std::slice;
use untag_abi::memory::{ARGUMENTS, NURSERY, NURSERY_END, NURSERY_LIMIT, NURSERY_SHIFT};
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
    old: OldSpace,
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
    old: OldSpace::new(),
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
    let heap = heap();
    heap.policy = Policy::new(program::is_paranoid(), limits::HEAP.bytes());
    let (bytes, most_bytes) = (heap.policy.nursery_bytes(), heap.policy.most_nursery_bytes());
    heap.restart_nursery(nursery::initialise(bytes, most_bytes));
    remembered::clear();
}

#[inline]
fn is_young(address: u64) -> bool {
    address >> NURSERY_SHIFT == NURSERY >> NURSERY_SHIFT
}

/// The globals that may be pointers, those that cannot, and the weak ones. Each table follows the last.
fn global_tables() -> [*mut [u64]; 3] {
    let mut address = program::image().globals;
    [(); 3].map(|()| {
        let table = program::table::<u64>(address);
        address += ((table.len() + 1) * WORD_BYTES) as u32;
        table
    })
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

/// Room for a large object that may grow to twice these bytes, if the heap's limit allows.
pub(crate) fn allocate_roomy(bytes: usize) -> *mut u64 {
    let is_affordable = heap().old_bytes() + 2 * bytes <= limits::HEAP.bytes() / 2;
    heap().allocate_large(if is_affordable { 2 * bytes } else { bytes })
}

/// The bytes that the object behind a pointer can grow to, if it is large.
pub(crate) fn large_room(pointer: u64) -> Option<usize> {
    let old = old::START..heap().old.top as usize;
    let is_large =
        pointer >= NURSERY_END && !old.contains(&(pointer as usize)) && !stack::contains(pointer);
    // SAFETY: an object that is in no other space is large.
    is_large.then(|| unsafe { large::room(copy::address(pointer)) })
}

/// Room for an object that will point to nothing young. [`collect`] was told of it.
pub(crate) fn allocate_old(words: usize) -> *mut u64 {
    let heap = heap();
    // The first object is the continuation that ends the program, which the program did not ask for.
    if heap.totals.collections > 0 {
        heap.totals.bytes_allocated += (words * WORD_BYTES) as u64;
    }
    heap.old.allocate(words)
}

/// Has a major collection follow this call from compiled code.
pub(crate) fn request_major() {
    let heap = heap();
    heap.policy.request_major();
    heap.request_collection();
}

/// Says that something which counts towards the heap has grown outside it.
pub(crate) fn note_growth() {
    if !cfg!(test) {
        heap().collect_soon_if_urgent();
    }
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
        self.old.bytes() + self.large.bytes() + unreachable::bytes()
    }

    fn restart_nursery(&mut self, start: u64) {
        self.nursery_start = start;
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
        if bytes > limits::HEAP.bytes() {
            limits::HEAP.exceeded();
        }
        let object = self.large.allocate(bytes).or_else(|| {
            self.old.trim(0);
            self.large.allocate(bytes)
        });
        let object = object.unwrap_or_else(|| limits::HEAP.refused());
        self.totals.bytes_allocated += bytes as u64;
        self.large_run.add(bytes);
        self.collect_soon_if_urgent();
        object
    }

    fn collect_soon_if_urgent(&mut self) {
        if self.policy.is_major_urgent(self.old_bytes(), stack::depth()) {
            self.request_collection();
        }
    }

    fn collect(&mut self, roots: &mut [u64], room: usize) {
        let [.., weak] = global_tables();
        // SAFETY: it is a table of words, and nothing else refers to it now.
        unsafe { (*weak).fill(0) };
        let young_bytes = self.young_bytes();
        self.totals.bytes_allocated += young_bytes;
        self.totals.collections += 1;
        let (young_bytes, before) = (young_bytes as usize, self.old_bytes());
        self.old.make_room(young_bytes);
        if self.policy.is_major_due(before + room, stack::depth()) {
            let (survived, live) = self.collect_all(roots, young_bytes);
            if live + self.large.bytes() + unreachable::bytes() + room > limits::HEAP.bytes() {
                limits::HEAP.exceeded();
            }
            self.policy.resize_nursery(young_bytes, survived);
            let growth =
                self.policy.after_major(before + survived, self.old_bytes(), stack::depth());
            // These pages will soon be filled again, and new ones are slow.
            self.old.trim(growth);
        } else {
            self.collect_young(roots);
            self.policy.resize_nursery(young_bytes, self.old_bytes() - before);
        }
        remembered::clear();
        let (start, end) = (self.nursery_start as usize, global::pointer().get() as usize);
        // SAFETY: all that lives has been copied out.
        unsafe { nursery::clear(start, end, program::is_paranoid()) };
        self.restart_nursery(nursery::start_for(self.policy.nursery_bytes()));
    }

    fn collect_young(&mut self, roots: &mut [u64]) {
        let mut copier = Copier::new(self.old.top, ());
        // SAFETY: each of these slots holds a value, and with the stack's they are all the
        // pointers into the nursery.
        unsafe {
            copier.forward_all(roots);
            copier.forward_all(program::table(program::image().globals));
            stack::visit_new_roots(|slot| copier.forward(slot));
            remembered::slots().iter().for_each(|&slot| copier.forward(slot));
            self.large.take_fresh().for_each(|object| _ = copier.scan(object));
            self.old.top = copier.finish();
        }
        self.hashes.update(false, copy::survivor);
    }
}
