//! Walks frames by their frame pointers, on the stack or in a copy of part of it.
//!
//! A link is two words: a frame pointer, and where the function of that frame is to continue. Each
//! frame pointer points to the link to its caller. No argument is ever on the stack, so a frame is
//! the words from just above its callee's link to the end of its own.

use super::marks::Mark;
use crate::{processor, program};
use untag_abi::image::RootRun;

/// A function that is waiting for a call to return.
pub(super) struct Frame {
    /// The link to this frame.
    pub link: *mut u64,
    pub return_address: u64,
    /// Its frame pointer, moved to where the frame is now.
    pub base: *mut u64,
}

impl Frame {
    #[inline(always)]
    pub fn visit_roots(&self, visit: &mut impl FnMut(*mut u64)) {
        let Some(call) = program::call_returning_to(self.return_address) else { return };
        // SAFETY: this is a table of runs.
        let runs: &[RootRun] = unsafe { &*program::table(call.roots) };
        for run in runs {
            let first = self.base.wrapping_byte_sub(run.distance as usize);
            (0..run.count as usize).for_each(|index| visit(first.wrapping_add(index)));
        }
    }
}

/// The frames from a link down to the next continuation.
pub(super) struct Frames {
    link: *mut u64,
    /// How far the frames are from where they ran.
    shift: u64,
    marks: &'static [Mark],
}

impl Frames {
    /// # Safety
    /// `link` is on the stack, and `marks` are those below it.
    pub unsafe fn in_place(link: *mut u64, marks: &'static [Mark]) -> Frames {
        Frames { link, shift: 0, marks }
    }

    /// # Safety
    /// `link` leads to unmarked frames that were copied from `origin` to `copy`.
    pub unsafe fn copied(link: *mut u64, origin: u64, copy: *mut u64) -> Frames {
        Frames { link, shift: (copy as u64).wrapping_sub(origin), marks: &[] }
    }
}

impl Iterator for Frames {
    type Item = Frame;

    #[inline(always)]
    fn next(&mut self) -> Option<Frame> {
        let link = self.link;
        // SAFETY: each link leads to another, until one returns to the underflow routine.
        let [frame_pointer, mut return_address] = unsafe { *link.cast::<[u64; 2]>() };
        if return_address == processor::underflow() {
            return None;
        }
        if return_address == processor::mark_return() {
            return_address = self.marks.split_off_last()?.return_address;
        }
        self.link = frame_pointer.wrapping_add(self.shift) as *mut u64;
        Some(Frame { link, return_address, base: self.link })
    }
}
