//! Address space from the kernel. A page costs memory only once it is touched.

use libc::{c_int, c_void};

/// A multiple of every size that a page can have.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

pub(crate) fn page_bytes() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// A range of addresses that the runtime has mapped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pages {
    pub start: usize,
    pub bytes: usize,
}

impl Pages {
    pub const NONE: Pages = Pages { start: 0, bytes: 0 };

    pub fn reserve(bytes: usize) -> Option<Pages> {
        Self::map(0, bytes, 0)
    }

    /// Fails if anything is there already.
    pub fn reserve_at(start: usize, bytes: usize) -> Option<Pages> {
        Self::map(start, bytes, libc::MAP_FIXED_NOREPLACE).filter(|pages| pages.start == start)
    }

    fn map(start: usize, bytes: usize, flags: c_int) -> Option<Pages> {
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping replaces nothing.
        let mapped = unsafe { libc::mmap(start as *mut c_void, bytes, access, flags, -1, 0) };
        (mapped != libc::MAP_FAILED).then_some(Pages { start: mapped as usize, bytes })
    }

    pub fn end(self) -> usize {
        self.start + self.bytes
    }

    #[inline]
    pub fn contains(self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.bytes
    }

    pub fn split_at(self, bytes: usize) -> (Pages, Pages) {
        (Pages { bytes, ..self }, Pages { start: self.start + bytes, bytes: self.bytes - bytes })
    }

    /// Far fewer faults and TLB misses, where the system allows it.
    pub fn prefer_huge(self) {
        // SAFETY: this advice changes no contents.
        unsafe { libc::madvise(self.start as *mut c_void, self.bytes, libc::MADV_HUGEPAGE) };
    }

    /// Makes any use of the pages a fault, or allows it again.
    pub fn set_usable(self, is_usable: bool) {
        let access = if is_usable { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_NONE };
        // SAFETY: contents are kept, and a fault ends the program.
        unsafe { libc::mprotect(self.start as *mut c_void, self.bytes, access) };
    }

    /// # Safety
    /// The contents are dead.
    pub unsafe fn release(self) {
        // SAFETY: the caller's promise.
        unsafe { libc::munmap(self.start as *mut c_void, self.bytes) };
    }
}
