//! The stack that compiled code runs on, and the pointers in it.
//!
//! Its frames are the live ones, in place, and below them those of the current continuation, whose
//! true copy is on the heap. Both kinds of boundary are a replaced return address: see [`marks`]
//! and [`continuation`].

pub(crate) mod continuation;
mod frames;
mod guard;
pub(crate) mod marks;

use crate::global::{self, Global};
use crate::pages::Pages;
use crate::processor;
use frames::Frames;

static STACK: Global<Pages> = Global::new(Pages::NONE);

/// Maps the stack, and returns where the first frame goes.
pub(crate) fn initialise() -> usize {
    let stack = guard::reserve_stack();
    STACK.set(stack);
    marks::initialise(stack.bytes);
    continuation::initialise(stack.end())
}

/// Whether this points to an object in a frame. Its fields are roots of that frame.
pub(crate) fn contains(pointer: u64) -> bool {
    STACK.get().contains(pointer as usize)
}

fn live_frames() -> Frames {
    // SAFETY: the runtime's caller has stored its frame.
    unsafe { Frames::in_place(global::frame().get(), marks::all()) }
}

/// The size of the live frames in bytes.
pub(crate) fn depth() -> usize {
    continuation::boundary() - global::frame().get() as usize
}

/// Where each call in progress returns to, innermost first.
pub(crate) fn return_addresses() -> impl Iterator<Item = u64> {
    live_frames().chain(continuation::frames()).map(|frame| frame.return_address)
}

/// Visits each slot of the stack that may hold a pointer.
pub(crate) fn visit_roots(mut visit: impl FnMut(*mut u64)) {
    visit(continuation::root());
    live_frames().for_each(|frame| frame.visit_roots(&mut visit));
}

/// As [`visit_roots`], without frames that have not run since an earlier call of this visited them.
pub(crate) fn visit_new_roots(mut visit: impl FnMut(*mut u64)) {
    visit(continuation::root());
    let mut marker = marks::Marker::new(global::frame().get(), continuation::boundary());
    for frame in live_frames().take_while(|frame| !marks::is_marked(frame)) {
        frame.visit_roots(&mut visit);
        marker.pass(&frame);
    }
    marker.finish();
}

/// Visits the registers that a caller may keep a value in, and every word of the live frames and of
/// the runtime's own, where the others were saved.
#[inline(never)]
pub(crate) fn visit_words(visit: &mut dyn FnMut(&[u64])) {
    let registers = std::hint::black_box(processor::callee_saved());
    visit(&registers);
    let start = processor::stack_pointer();
    for address in (start..continuation::boundary()).step_by(size_of::<[u64; 2]>()) {
        // SAFETY: this is the stack in use, whose ends are aligned to two words.
        visit(&unsafe { (address as *const [u64; 2]).read_volatile() });
    }
}
