//! The audit: wherever compiled code gives memory up, a trace from the roots proves that nothing
//! reaches it. The trace moves and writes nothing, so the program runs as it would without it.

use super::copy::{address, extent};
use super::heap;
use crate::global::{self, Global};
use crate::stack::{self, continuation};
use crate::{backtrace, process, program};
use rustc_hash::FxHashSet;
use std::slice;
use untag_abi::memory::{ARGUMENTS, NURSERY};
use untag_abi::value::{Class, FORGOTTEN, PAIR_TAG, TAG_MASK};

/// If set, traces thin out as their total passes this many words, so that a long run ends.
const BUDGET_VARIABLE: &str = "UNTAG_AUDIT_BUDGET";

struct Pace {
    budget: Option<u64>,
    traced: u64,
    to_skip: u64,
}

static PACE: Global<Pace> = Global::new(Pace { budget: None, traced: 0, to_skip: 0 });

#[derive(Default)]
struct Trace {
    /// Words that may be pointers, and are yet to be followed.
    pending: Vec<u64>,
    seen: FxHashSet<u64>,
    steps: u64,
    enters_continuations: bool,
}

impl Trace {
    /// The fields of literals, and of live objects in frames, are roots themselves.
    fn add_roots(&mut self) {
        let image = program::image();
        // SAFETY: these tables and slots hold values or headers.
        unsafe {
            self.pending.extend(&*program::table::<u64>(image.globals));
            self.pending.extend(&*program::table::<u64>(image.literals));
            stack::visit_roots(|slot| self.pending.push(*slot));
        }
    }

    /// Shows `enter` each reference that is pending, and follows it if that says so.
    fn run(&mut self, mut enter: impl FnMut(u64) -> bool) {
        while let Some(word) = self.pending.pop() {
            self.steps += 1;
            if enter(word) && word & 1 == 1 && self.seen.insert(word) {
                // SAFETY: the word was reached from a root, and is in nothing that was given up.
                unsafe { self.add_fields(word) }
            }
        }
    }

    unsafe fn add_fields(&mut self, pointer: u64) {
        let object = address(pointer);
        // SAFETY: the caller owes a whole object, whose header says which words are values.
        unsafe {
            if pointer & TAG_MASK == PAIR_TAG {
                return self.pending.extend(slice::from_raw_parts(object, 2));
            }
            self.pending.extend(slice::from_raw_parts(object.add(1), extent(*object).0));
            if self.enters_continuations && *object as u8 == Class::Continuation as u8 {
                continuation::visit_roots(object.cast(), |slot| self.pending.push(*slot));
            }
        }
    }

    /// Shows `check` every reference to the heap or the stack that the roots lead to.
    fn run_from_roots(&mut self, mut check: impl FnMut(u64)) {
        self.add_roots();
        self.run(|word| {
            let is_dynamic = word & 1 == 1 && word >= NURSERY;
            if is_dynamic {
                check(word);
            }
            is_dynamic && !stack::contains(word)
        });
    }
}

/// Runs a proof, unless the budget says to skip it, and ends the call from compiled code.
fn prove(proof: impl FnOnce(&mut Trace)) {
    PACE.with(|pace| {
        if let Some(left) = pace.to_skip.checked_sub(1) {
            return pace.to_skip = left;
        }
        let mut trace = Trace::default();
        proof(&mut trace);
        let from_environment = || std::env::var(BUDGET_VARIABLE).ok()?.parse().ok();
        let budget = *pace.budget.get_or_insert_with(|| from_environment().unwrap_or(u64::MAX));
        pace.traced += trace.steps;
        pace.to_skip = trace.steps.saturating_mul(pace.traced / budget.max(1));
    });
    global::frame().set(std::ptr::null_mut());
}

fn require(holds: bool, fault: &str) {
    if !holds {
        let has_frame = !global::frame().get().is_null();
        let place = has_frame.then(|| backtrace::describe_sites(backtrace::user_sites(None)));
        let message = format!("audit: {fault}\n{}", place.unwrap_or_default());
        process::internal_error(format_args!("{}", message.trim_end()));
    }
}

fn arguments(count: usize) -> &'static [u64] {
    // SAFETY: the caller in compiled code has filled that much of the buffer.
    unsafe { slice::from_raw_parts(ARGUMENTS as *const u64, count) }
}

/// The region from `start` is about to be freed from `floor` up, and its large objects have been.
/// Only the `count` survivors may lead there, and only by way of objects in the region.
#[unsafe(no_mangle)]
extern "C" fn untag_audit_region(start: u64, floor: u64, count: usize) {
    let end = global::pointer().get();
    if floor >= end {
        return global::frame().set(std::ptr::null_mut());
    }
    prove(|trace| {
        let mut outside = Vec::new();
        trace.pending.extend(arguments(count));
        trace.run(|word| {
            let is_inside = (start..end).contains(&word);
            outside.extend((!is_inside).then_some(word));
            is_inside
        });
        (trace.pending, trace.enters_continuations) = (outside, true);
        trace.seen.clear();
        trace.run_from_roots(|word| {
            let is_freed = (floor..end).contains(&word) || heap().large.is_freed(word);
            require(!is_freed, "a region frees an object that is still reachable");
        });
    });
}

/// Nothing leads to `object` but the value through which it is about to be rebuilt.
#[unsafe(no_mangle)]
extern "C" fn untag_audit_reuse(object: u64) {
    // SAFETY: any pointer but a pair's leads to a header.
    let is_string =
        object & TAG_MASK != PAIR_TAG && unsafe { *address(object) } as u8 == Class::String as u8;
    // The runtime extends no literal string.
    require(object >= NURSERY || is_string, "a literal is reused");
    prove(|trace| {
        let mut references = 0;
        trace.enters_continuations = true;
        trace.run_from_roots(|word| references += usize::from(word == object));
        require(references <= 1, "an object is reused that is still reachable");
    });
}

/// The objects of a frame from `start` to `end` are given up, while `count` more values are live.
///
/// Only a failure captures a frame that has objects, and then it never runs again. What it holds is
/// stale, so continuations are left out.
#[unsafe(no_mangle)]
extern "C" fn untag_audit_frame(start: u64, end: u64, count: usize) {
    prove(|trace| {
        trace.pending.extend(arguments(count));
        trace.run_from_roots(|word| {
            require(
                !(start..end).contains(&word),
                "an object in a frame is reachable after its end",
            );
        });
    });
}

/// A failure or a continuation is given `value`, and may read all that it leads to.
#[unsafe(no_mangle)]
extern "C" fn untag_audit_shown(value: u64, outlives_frames: u64) {
    prove(|trace| {
        trace.pending.push(value);
        trace.run(|word| {
            require(word != FORGOTTEN, "a list is shown after it was given up for reuse");
            let is_in_frame = word & 1 == 1 && stack::contains(word);
            require(!is_in_frame || outlives_frames == 0, "an object outlives its frame");
            word >= NURSERY
        });
    });
}
