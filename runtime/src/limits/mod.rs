//! How much stack and heap a program may use, and what it says when it wants more.

mod cgroup;

use crate::global::Global;
use crate::pages::{Pages, page_bytes};
use crate::process;
use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use untag_abi::size::{UNITS, parse_size};

const SMALLEST: usize = 64 << 10;
/// About the addresses that the code, the C libraries and the other fixed parts take.
const FIXED_BYTES: usize = 24 << 20;

pub(crate) struct Limit {
    resource: &'static str,
    variable: &'static str,
    bytes: Global<usize>,
}

pub(crate) static STACK: Limit = Limit::new("stack", "UNTAG_STACK_LIMIT");
pub(crate) static HEAP: Limit = Limit::new("heap", "UNTAG_HEAP_LIMIT");

/// Reads both limits. The defaults leave room for the nursery and for what a collection needs.
pub(crate) fn initialise() {
    let (memory, addresses) = (available_memory(), available_addresses());
    STACK.read((memory.min(addresses) / 4).min(2 << 30));
    // A stack takes memory as it is used, but all its addresses from the start.
    let addresses = addresses - STACK.bytes().min(addresses / 2);
    HEAP.read(memory.min(addresses) / 5 * 3);
}

impl Limit {
    const fn new(resource: &'static str, variable: &'static str) -> Limit {
        Limit { resource, variable, bytes: Global::new(usize::MAX) }
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    fn read(&self, default: usize) {
        let text = std::env::var_os(self.variable).unwrap_or_default();
        let bytes = if text.is_empty() {
            default >> 20 << 20
        } else {
            text.to_str().and_then(parse_size).map(|bytes| bytes as usize).unwrap_or_else(|| {
                let (name, text) = (self.variable, text.display());
                process::fail(format_args!("{name} is \"{text}\", but must be a size such as 512M"))
            })
        };
        self.bytes.set(bytes.clamp(SMALLEST, 1 << 44));
    }

    /// Reserves the addresses that `needs` asks for, lowering the limit until the system agrees.
    pub fn reserve(&self, needs: impl Fn(usize) -> usize) -> Pages {
        loop {
            match Pages::reserve(needs(self.bytes())) {
                Some(pages) => return pages,
                None if self.bytes() > SMALLEST => self.bytes.set(self.bytes() / 2),
                None => process::no_address_space(),
            }
        }
    }

    pub fn exceeded(&self) -> ! {
        self.exceeded_at("")
    }

    /// The system has given out before the limit was reached.
    pub fn refused(&self) -> ! {
        let resource = self.resource;
        process::fail(format_args!(
            "out of {resource} space: the system refused more; is `ulimit -v` too low?"
        ))
    }

    /// `place` is the lines of a backtrace.
    pub fn exceeded_at(&self, place: &str) -> ! {
        let Limit { resource, variable, .. } = self;
        let bytes = self.bytes();
        let (unit, shift) =
            UNITS.into_iter().find(|unit| bytes.trailing_zeros() >= unit.1).unwrap_or(("", 0));
        let (amount, place) = (bytes >> shift, place.trim_end());
        let separator = if place.is_empty() { "" } else { "\n" };
        process::fail(format_args!(
            "out of {resource} space: the limit is {amount}{unit}, and {variable} sets it\
             {separator}{place}"
        ))
    }
}

/// The machine's memory, or the container's share of it.
fn available_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let physical = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize;
    let share = cgroup::memory_limit(Path::new("/")).unwrap_or(usize::MAX);
    physical.saturating_mul(page_bytes()).min(share)
}

/// What `ulimit -v` and `ulimit -d` leave for the stack and the heap.
fn available_addresses() -> usize {
    let allowed = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to one limit.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as usize
    });
    allowed[0].min(allowed[1]).saturating_sub(FIXED_BYTES)
}

/// Makes an oversized temporary of the runtime's, such as a bignum, an error and not an abort.
struct Bounded;

#[global_allocator]
static ALLOCATOR: Bounded = Bounded;

fn bounded(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    // Reporting the error needs a little memory too.
    if bytes > HEAP.bytes().max(1 << 20) {
        HEAP.exceeded();
    }
    let memory = allocate();
    if memory.is_null() { HEAP.refused() } else { memory }
}

// SAFETY: every request that returns has gone to the system's allocator unchanged.
unsafe impl GlobalAlloc for Bounded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller owes what `System` asks.
        bounded(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as above.
        bounded(bytes, || unsafe { System.realloc(memory, layout, bytes) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
