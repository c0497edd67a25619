//! All of the runtime that is specific to a processor.
//!
//! Each has a module that gives what is re-exported here, and a file of assembly that defines the same
//! routines and labels. A frame must begin with a link: the caller's frame pointer, and then the
//! return address.

/// Assembles `file`, which may name these constants and symbols.
macro_rules! routines {
    ($file:literal) => {
        use crate::stack::continuation::Segment;

        std::arch::global_asm!(
            include_str!($file),
            ARGUMENTS = const untag_abi::memory::ARGUMENTS,
            COLD_BIAS = const untag_abi::image::COLD_BIAS,
            ENTRIES = const untag_abi::memory::ENTRIES,
            EPOCH = const untag_abi::memory::EPOCH,
            EPOCH_STEP = const untag_abi::memory::EPOCH_STEP,
            FRAME = const untag_abi::memory::FRAME,
            MAX_ARGUMENTS = const untag_abi::memory::MAX_ARGUMENTS,
            NURSERY = const untag_abi::memory::NURSERY,
            NURSERY_LIMIT = const untag_abi::memory::NURSERY_LIMIT,
            NURSERY_SHIFT = const untag_abi::memory::NURSERY_SHIFT,
            POINTER = const untag_abi::memory::POINTER,
            TAIL_SITE_SHIFT = const untag_abi::image::TAIL_SITE_SHIFT,
            FIXNUM_SHIFT = const untag_abi::value::FIXNUM_SHIFT,
            NULL = const untag_abi::value::NULL,
            OBJECT_TAG = const untag_abi::value::OBJECT_TAG,
            PAIR_TAG = const untag_abi::value::PAIR_TAG,
            PAYLOAD_SHIFT = const untag_abi::value::PAYLOAD_SHIFT,
            PROCEDURE_TAG = const untag_abi::value::PROCEDURE_TAG,
            CONTINUATION = const untag_abi::value::Class::Continuation as u8,
            MARK_BYTES = const size_of::<crate::stack::marks::Mark>(),
            SMALL_CAPTURE = const crate::stack::continuation::SMALL_CAPTURE,
            PARENT = const std::mem::offset_of!(Segment, parent),
            LINK = const std::mem::offset_of!(Segment, link),
            STACK_POINTER = const std::mem::offset_of!(Segment, stack_pointer),
            SAVED = const std::mem::offset_of!(Segment, saved_registers),
            FRAMES = const size_of::<Segment>(),
            current = sym crate::stack::continuation::CURRENT,
            handler = sym crate::failure::HANDLER,
            marks_base = sym crate::stack::marks::BASE,
            marks_top = sym crate::stack::marks::TOP,
            remembered_end = sym crate::heap::remembered::END,
            remembered_top = sym crate::heap::remembered::TOP,
            capture = sym crate::stack::continuation::capture,
            collect_with_arguments = sym crate::heap::collect_with_arguments,
            remembered_overflow = sym crate::heap::remembered::overflow,
            report_too_many_arguments = sym crate::failure::report_too_many_arguments,
            report_uncaught = sym crate::failure::report_uncaught,
            report_violation = sym crate::failure::report_violation,
        );
    };
}

#[cfg(target_arch = "aarch64")]
mod aarch64;
#[cfg(target_arch = "x86_64")]
mod x64;
#[cfg(target_arch = "aarch64")]
use aarch64 as current;
#[cfg(target_arch = "x86_64")]
use x64 as current;

pub(crate) use current::{
    // How many registers compiled code keeps across a call. They never hold a pointer there.
    CALLEE_SAVED,
    // Every register that a call in C preserves.
    callee_saved,
    interrupted,
    // Those that compiled code uses and this machine lacks.
    missing_instruction_sets,
    prefetch,
    stack_pointer,
};

unsafe extern "C" {
    /// Runs compiled code on the stack that ends at `top`.
    pub(crate) fn untag_enter(main: u64, top: usize) -> !;
}

/// Declares a function that gives the address of a label.
macro_rules! labels {
    ($($(#[$doc:meta])* $name:ident = $label:ident;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name() -> u64 {
            unsafe extern "C" {
                fn $label();
            }
            $label as *const () as u64
        }
    )*};
}

labels! {
    /// Where `main` returns to.
    finish = untag_finish;
    /// Where the last live frame returns to.
    underflow = untag_underflow;
    /// What a mark puts in place of a return address.
    mark_return = untag_mark_return;
    /// The return address of a call of the failure handler.
    handler_return = untag_handler_return;
    no_handler = untag_no_handler;
}

/// What a signal interrupted.
pub(crate) struct Registers {
    pub instruction: usize,
    pub frame_pointer: *mut u64,
    pub allocation_pointer: u64,
}
