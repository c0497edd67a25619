//! Return-address barriers, which keep minor collections from rescanning a deep stack.
//!
//! A collection leaves no young pointer in the frames that it scans, and marks some of them by
//! replacing the return address into them. Returning through a mark pops it from a side stack. So
//! the frames from the newest mark down have not run since, and hold nothing young.

use super::frames::Frame;
use crate::global::Global;
use crate::pages::Pages;
use crate::{process, processor};
use std::ptr::null_mut;

/// The least distance in bytes from a mark to the next, and to either end of the live frames.
pub(super) const SPACING: usize = 4 << 10;

#[repr(C)]
pub(crate) struct Mark {
    pub return_address: u64,
    /// Where that address was.
    slot: *mut u64,
}

pub(crate) static BASE: Global<*mut Mark> = Global::new(null_mut());
/// Just past the newest mark.
pub(crate) static TOP: Global<*mut Mark> = Global::new(null_mut());

pub(super) fn initialise(stack_bytes: usize) {
    let pages = Pages::reserve((stack_bytes / SPACING + 1) * size_of::<Mark>());
    BASE.set(pages.unwrap_or_else(|| process::no_address_space()).start as *mut Mark);
    TOP.set(BASE.get());
}

/// Oldest first.
pub(super) fn all() -> &'static mut [Mark] {
    // SAFETY: the side stack is initialised up to its top.
    unsafe {
        std::slice::from_raw_parts_mut(BASE.get(), TOP.get().offset_from_unsigned(BASE.get()))
    }
}

pub(super) fn is_marked(frame: &Frame) -> bool {
    // SAFETY: a link is two words.
    unsafe { *frame.link.add(1) == processor::mark_return() }
}

/// Puts every return address back.
pub(super) fn remove_all() {
    // SAFETY: a mark's slot is in a live frame.
    all().iter().for_each(|mark| unsafe { *mark.slot = mark.return_address });
    TOP.set(BASE.get());
}

/// Adds marks during a walk from the newest frame.
pub(super) struct Marker {
    /// The addresses where the next mark may go.
    allowed: std::ops::Range<usize>,
    older_marks: usize,
}

impl Marker {
    /// The live frames lie from `top` to `boundary`.
    pub fn new(top: *mut u64, boundary: usize) -> Marker {
        let end = all().last().map_or(boundary, |mark| mark.slot as usize);
        Marker { allowed: top as usize + SPACING..end - SPACING, older_marks: all().len() }
    }

    #[inline]
    pub fn pass(&mut self, frame: &Frame) {
        let slot = frame.link.wrapping_add(1);
        if self.allowed.contains(&(slot as usize)) {
            self.allowed.start = slot as usize + SPACING;
            // SAFETY: the walk has read this slot, and the spacing bounds the side stack.
            unsafe {
                let return_address = slot.replace(processor::mark_return());
                TOP.get().write(Mark { return_address, slot });
                TOP.set(TOP.get().add(1));
            }
        }
    }

    pub fn finish(self) {
        all()[self.older_marks..].reverse();
    }
}
