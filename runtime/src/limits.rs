//! How much stack and heap a program may use, and what it says when it wants more.

use crate::global::Global;
use crate::pages::Pages;
use crate::process;
use std::alloc::{GlobalAlloc, Layout, System};

const SMALLEST: usize = 64 << 10;
const UNITS: [(&str, u32); 5] = [("T", 40), ("G", 30), ("M", 20), ("K", 10), ("", 0)];

pub(crate) struct Limit {
    resource: &'static str,
    variable: &'static str,
    bytes: Global<usize>,
}

pub(crate) static STACK: Limit = Limit::new("stack", "UNTAG_STACK_LIMIT");
pub(crate) static HEAP: Limit = Limit::new("heap", "UNTAG_HEAP_LIMIT");

/// Reads both limits. A collection may need twice the heap's, so by default it is under half.
pub(crate) fn initialise() {
    let memory = available_memory();
    STACK.read((memory / 4).min(2 << 30));
    HEAP.read(memory / 5 * 2);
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
            text.to_str().and_then(parse_size).unwrap_or_else(|| {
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

/// Reads a number of bytes such as `512M`, `2gb` or `1GiB`.
fn parse_size(text: &str) -> Option<usize> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let (digits, shift) =
        UNITS.iter().find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, shift)))?;
    digits.trim_end().parse::<usize>().ok()?.checked_mul(1 << shift)
}

/// The machine's memory, or the container's share of it.
fn available_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let physical = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize;
    let share = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let share = share.and_then(|text| text.trim().parse().ok()).unwrap_or(usize::MAX);
    physical.saturating_mul(crate::pages::PAGE).min(share)
}

/// Makes an oversized temporary of the runtime's, such as a bignum, an error and not an abort.
struct Bounded;

#[global_allocator]
static ALLOCATOR: Bounded = Bounded;

fn bounded(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    // Reporting the error needs a little memory too.
    let is_allowed = bytes <= HEAP.bytes().max(1 << 20);
    let memory = if is_allowed { allocate() } else { std::ptr::null_mut() };
    if memory.is_null() { HEAP.exceeded() } else { memory }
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

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_the_usual_units() {
        assert_eq!(parse_size("512M"), Some(512 << 20));
        assert_eq!(parse_size(" 2 gib"), Some(2 << 30));
        assert_eq!(parse_size("64kB"), Some(64 << 10));
        assert_eq!(parse_size("1000"), Some(1000));
        for text in ["M", "-1G", "lots", "99999999999T"] {
            assert_eq!(parse_size(text), None);
        }
    }
}
