//! All of the runtime that is specific to x86-64. The routines themselves are in `x64.s`.

use crate::failure;
use crate::heap::{self, remembered};
use crate::stack::continuation::{self, Segment};
use crate::stack::marks::{self, Mark};
use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::mem::offset_of;
use untag_abi::image::{COLD_BIAS, TAIL_SITE_SHIFT};
use untag_abi::memory;
use untag_abi::value::{self as abi, Class};

/// `rbx`, `r12`, `r13` and `r14`. They never hold a pointer across a call.
pub(crate) const CALLEE_SAVED: usize = 4;

std::arch::global_asm!(
    include_str!("x64.s"),
    ARGUMENTS = const memory::ARGUMENTS,
    COLD_BIAS = const COLD_BIAS,
    ENTRIES = const memory::ENTRIES,
    EPOCH = const memory::EPOCH,
 EPOCH_STEP = const memory::EPOCH_STEP,
FRAME = const memory::FRAME,
    MAX_ARGUMENTS = const memory::MAX_ARGUMENTS,
    NURSERY = const memory::NURSERY,
    NURSERY_LIMIT = const memory::NURSERY_LIMIT,
    NURSERY_SHIFT = const memory::NURSERY_SHIFT,
    POINTER = const memory::POINTER,
    TAIL_SITE_SHIFT = const TAIL_SITE_SHIFT,
    FIXNUM_SHIFT = const abi::FIXNUM_SHIFT,
    NULL = const abi::NULL,
    OBJECT_TAG = const abi::OBJECT_TAG,
    PAIR_TAG = const abi::PAIR_TAG,
    PAYLOAD_SHIFT = const abi::PAYLOAD_SHIFT,
    PROCEDURE_TAG = const abi::PROCEDURE_TAG,
    CONTINUATION = const Class::Continuation as u8,
    MARK_BYTES = const size_of::<Mark>(),
    SMALL_CAPTURE = const continuation::SMALL_CAPTURE,
    PARENT = const offset_of!(Segment, parent),
    LINK = const offset_of!(Segment, link),
    STACK_POINTER = const offset_of!(Segment, stack_pointer),
    SAVED = const offset_of!(Segment, saved_registers),
    FRAMES = const size_of::<Segment>(),
    current = sym continuation::CURRENT,
    handler = sym failure::HANDLER,
    marks_base = sym marks::BASE,
    marks_top = sym marks::TOP,
    remembered_end = sym remembered::END,
    remembered_top = sym remembered::TOP,
    capture = sym continuation::capture,
    collect_with_arguments = sym heap::collect_with_arguments,
    remembered_overflow = sym remembered::overflow,
    report_too_many_arguments = sym failure::report_too_many_arguments,
    report_uncaught = sym failure::report_uncaught,
    report_violation = sym failure::report_violation,
);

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

#[inline(always)]
pub(crate) fn prefetch(address: u64) {
    // SAFETY: every x86-64 has SSE, and a prefetch cannot fault.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) }
}

/// Every register that a call in C preserves.
#[inline(always)]
pub(crate) fn callee_saved() -> [u64; CALLEE_SAVED + 2] {
    let mut registers = [0; CALLEE_SAVED + 2];
    // SAFETY: it writes only to the array.
    unsafe {
        std::arch::asm!(
            "mov [rax], rbx", "mov [rax + 8], r12", "mov [rax + 16], r13", "mov [rax + 24], r14",
            "mov [rax + 32], r15", "mov [rax + 40], rbp",
            in("rax") registers.as_mut_ptr(),
        );
    }
    registers
}

#[inline(always)]
pub(crate) fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { std::arch::asm!("mov {}, rsp", out(reg) pointer) };
    pointer
}

/// What a signal interrupted.
pub(crate) struct Registers {
    pub instruction: usize,
    pub frame_pointer: *mut u64,
    pub allocation_pointer: u64,
}

impl Registers {
    pub fn of(context: &libc::ucontext_t) -> Registers {
        let register = |index: libc::c_int| context.uc_mcontext.gregs[index as usize];
        Registers {
            instruction: register(libc::REG_RIP) as usize,
            frame_pointer: register(libc::REG_RBP) as *mut u64,
            allocation_pointer: register(libc::REG_R15) as u64,
        }
    }
}
