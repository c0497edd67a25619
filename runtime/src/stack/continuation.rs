//! Continuations, as chains of immutable segments of the stack.
//!
//! A capture copies only the live frames, and they become the current continuation: the return into
//! them now goes to the underflow routine, which copies one segment back to the addresses that it
//! came from. A resume drops the live frames and does the same. Both therefore cost a bounded
//! amount beyond the frames that have run, and a capture in tail position copies nothing.
//!
//! The common cases are in assembly. Here is the capture that must split or collect.

use super::frames::{Frame, Frames};
use super::marks;
use crate::global::{self, Global};
use crate::{heap, processor};
use std::iter::successors;
use untag_abi::value::{self as abi, Class, OBJECT_TAG, WORD_BYTES};

/// Live frames up to this size in bytes are captured as one segment.
pub(crate) const SMALL_CAPTURE: usize = 256;
const MAX_SEGMENT: usize = 2 << 10;
/// Larger captures would only be copied out of the nursery again.
const MAX_YOUNG_CAPTURE: usize = 1 << 20;

const _: () = assert!(SMALL_CAPTURE < marks::SPACING, "a small capture meets no mark");

/// The frames follow these fields. The return address in the last is the underflow routine.
#[repr(C)]
pub(crate) struct Segment {
    pub header: u64,
    /// The frames below these, or `#f`.
    pub parent: u64,
    /// The link to the first frame.
    pub link: [u64; 2],
    /// Where the frames belong.
    pub stack_pointer: u64,
    /// Set only in a segment that the program has been given.
    pub saved_registers: [u64; processor::CALLEE_SAVED],
}

/// The tagged segment that the live frames return to.
pub(crate) static CURRENT: Global<u64> = Global::new(abi::FALSE);

fn segment(word: u64) -> Option<*mut Segment> {
    (word != abi::FALSE).then(|| (word - OBJECT_TAG) as *mut Segment)
}

/// Makes the continuation that ends the program, and returns the top of the stack above it.
pub(super) fn initialise(stack_end: usize) -> usize {
    let start = (stack_end - 2 * WORD_BYTES) as *mut u64;
    // SAFETY: these are the last two words of the new stack, and make an empty frame.
    unsafe { push_segment([start as u64, processor::finish()], start, 2, heap::allocate_old) };
    start as usize
}

pub(super) fn root() -> *mut u64 {
    (&raw const CURRENT).cast_mut().cast()
}

/// The end of the live frames.
pub(super) fn boundary() -> usize {
    // SAFETY: the current continuation is alive.
    segment(CURRENT.get()).map_or(0, |segment| unsafe { (*segment).stack_pointer } as usize)
}

/// The frames of the current continuation.
pub(super) fn frames() -> impl Iterator<Item = Frame> {
    // SAFETY: the current continuation is alive, and so are its parents.
    successors(segment(CURRENT.get()), |&child| segment(unsafe { (*child).parent }))
        .flat_map(|segment| unsafe { frames_of(segment) })
}

unsafe fn frames_of(segment: *mut Segment) -> Frames {
    // SAFETY: a segment is a link and the frames that it leads to.
    unsafe {
        let link = (&raw mut (*segment).link).cast();
        Frames::copied(link, (*segment).stack_pointer, segment.add(1).cast())
    }
}

/// Visits each slot of a segment that may hold a pointer.
///
/// # Safety
/// `segment` is whole.
pub(crate) unsafe fn visit_roots(segment: *mut Segment, mut visit: impl FnMut(*mut u64)) {
    // SAFETY: the caller's promise.
    unsafe {
        visit(&raw mut (*segment).parent);
        frames_of(segment).for_each(|frame| frame.visit_roots(&mut visit));
    }
}

/// Makes the live frames the current continuation, and returns where `receiver` is now.
pub(crate) extern "C" fn capture(mut receiver: u64) -> u64 {
    let is_large = super::depth() > MAX_YOUNG_CAPTURE;
    if is_large || heap::is_collection_due() {
        heap::collect(std::slice::from_mut(&mut receiver), super::depth());
    }
    marks::remove_all();
    heap::end_epoch();
    let allocate = if is_large { heap::allocate_old } else { heap::allocate };
    for link in segment_links().into_iter().rev() {
        // SAFETY: the frames from a link to the boundary are live, and now have no marks.
        unsafe {
            let start = link.add(2);
            let words = (boundary() - start as usize) / WORD_BYTES;
            push_segment(*link.cast(), start, words, allocate);
        }
    }
    global::frame().set(std::ptr::null_mut());
    receiver
}

/// The link to each new segment, newest first. They start at one frame and grow, because the
/// frames that are nearest the top are the likeliest to be returned to and captured again.
fn segment_links() -> Vec<*mut u64> {
    let mut links = Vec::new();
    let (mut next, mut size) = (0, 0);
    for frame in super::live_frames() {
        if frame.link as usize >= next {
            links.push(frame.link);
            next = frame.link as usize + size;
            size = (2 * size).clamp(SMALL_CAPTURE / 2, MAX_SEGMENT);
        }
    }
    links
}

/// Puts the `words` from `start` in front of the current continuation.
unsafe fn push_segment(
    link: [u64; 2],
    start: *mut u64,
    words: usize,
    allocate: fn(usize) -> *mut u64,
) {
    let size = size_of::<Segment>() / WORD_BYTES + words;
    let object = allocate(size);
    let segment = object.cast::<Segment>();
    // SAFETY: the new object has room for the fields and the frames.
    unsafe {
        segment.write(Segment {
            header: abi::sized_header(Class::Continuation, size as u64 - 1),
            parent: CURRENT.get(),
            link,
            stack_pointer: start as u64,
            saved_registers: [0; processor::CALLEE_SAVED],
        });
        segment.add(1).cast::<u64>().copy_from_nonoverlapping(start, words);
        *object.add(size - 1) = processor::underflow();
    }
    CURRENT.set(object as u64 | OBJECT_TAG);
}
