//! Large objects. Each has pages of its own, is old from birth, and is marked instead of copied.

use crate::pages::{HUGE_PAGE, Pages, page_bytes};

/// The two words before the header are the object's room and its mark, and the elements after it start a cache line.
const HEADER_OFFSET: usize = 56;

pub(super) struct LargeObjects {
    objects: Vec<Pages>,
    /// Those from this index on were initialised with no barrier since the last collection.
    first_fresh: usize,
    /// What was freed lately. Reusing it saves the kernel from faulting in new pages.
    freed: Vec<Pages>,
    bytes: usize,
}

impl LargeObjects {
    pub const fn new() -> Self {
        Self { objects: Vec::new(), first_fresh: 0, freed: Vec::new(), bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn allocate(&mut self, bytes: usize) -> Option<*mut u64> {
        let bytes = (bytes + HEADER_OFFSET).next_multiple_of(page_bytes());
        let fits = |pages: &Pages| (bytes..=bytes + bytes / 4).contains(&pages.bytes);
        let pages = match self.freed.iter().position(fits) {
            Some(index) => self.freed.swap_remove(index),
            None => {
                self.release_freed();
                new_pages(bytes)?
            }
        };
        self.bytes += pages.bytes;
        self.objects.push(pages);
        // SAFETY: the pages begin with the words before the header.
        unsafe { object_in(pages).sub(2).write((pages.bytes - HEADER_OFFSET) as u64) };
        Some(object_in(pages))
    }

    pub fn all(&self) -> impl Iterator<Item = *mut u64> {
        self.objects.iter().copied().map(object_in)
    }

    /// The objects that may point into the nursery unremembered.
    pub fn take_fresh(&mut self) -> impl Iterator<Item = *mut u64> {
        let first = std::mem::replace(&mut self.first_fresh, self.objects.len());
        self.objects[first..].iter().copied().map(object_in)
    }

    /// Frees the object that was made last, which is fresh, and returns where it was.
    pub fn free_latest(&mut self, is_paranoid: bool) -> Pages {
        let pages = self.objects.pop().unwrap_or(Pages::NONE);
        self.bytes -= pages.bytes;
        self.freed.push(pages);
        if is_paranoid {
            self.release_freed();
        }
        pages
    }

    pub fn is_freed(&self, address: u64) -> bool {
        self.freed.iter().any(|pages| pages.contains(address as usize))
    }

    /// Frees the objects that have no mark, and takes it from the rest.
    pub fn sweep(&mut self, is_paranoid: bool) {
        self.release_freed();
        // SAFETY: each of these objects has a mark word.
        let is_dead = |pages: &mut Pages| unsafe { object_in(*pages).sub(1).replace(0) == 0 };
        self.freed.extend(self.objects.extract_if(.., is_dead));
        self.bytes = self.objects.iter().map(|pages| pages.bytes).sum();
        self.first_fresh = self.objects.len();
        if is_paranoid {
            self.release_freed();
        }
    }

    fn release_freed(&mut self) {
        // SAFETY: a major collection found these unreachable.
        self.freed.drain(..).for_each(|pages| unsafe { pages.release() });
    }
}

fn new_pages(bytes: usize) -> Option<Pages> {
    // The kernel aligns a mapping for huge pages when its size is a multiple of theirs.
    let is_huge = bytes >= 2 * HUGE_PAGE;
    let pages = Pages::reserve(if is_huge { bytes.next_multiple_of(HUGE_PAGE) } else { bytes })?;
    pages.prefer_huge();
    let (used, spare) = pages.split_at(bytes);
    if spare.bytes > 0 {
        // SAFETY: nothing has seen these pages.
        unsafe { spare.release() };
    }
    Some(used)
}

fn object_in(pages: Pages) -> *mut u64 {
    (pages.start + HEADER_OFFSET) as *mut u64
}

/// The bytes from an object's header to the end of its pages.
///
/// # Safety
/// `object` is large.
pub(super) unsafe fn room(object: *mut u64) -> usize {
    // SAFETY: the caller's promise.
    unsafe { object.sub(2).read() as usize }
}

/// Marks an object, and says whether it had no mark.
///
/// # Safety
/// `object` is large.
pub(super) unsafe fn mark(object: *mut u64) -> bool {
    // SAFETY: the caller's promise.
    unsafe { object.sub(1).replace(1) == 0 }
}

/// # Safety
/// `object` is large.
pub(super) unsafe fn is_marked(object: *mut u64) -> bool {
    // SAFETY: the caller's promise.
    unsafe { *object.sub(1) != 0 }
}
