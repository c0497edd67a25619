//! AArch64. The routines themselves are in `aarch64.s`.

use super::Registers;
use std::arch::asm;

/// `x19`, `x20` and `x22` to `x28`. Cranelift keeps no float in a register across a call.
pub(crate) const CALLEE_SAVED: usize = 9;

routines!("aarch64.s");

/// The backend uses only ARMv8.0 with NEON, which the C library needs too.
pub(crate) fn missing_instruction_sets() -> Vec<&'static str> {
    Vec::new()
}

#[inline(always)]
pub(crate) fn prefetch(address: u64) {
    // SAFETY: a prefetch cannot fault.
    unsafe {
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
    }
}

#[inline(always)]
pub(crate) fn callee_saved() -> [u64; CALLEE_SAVED + 2] {
    let mut registers = [0; CALLEE_SAVED + 2];
    // SAFETY: it writes only to the array.
    unsafe {
        asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "str x29, [x0, 80]",
            in("x0") registers.as_mut_ptr(),
        );
    }
    registers
}

#[inline(always)]
pub(crate) fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer) };
    pointer
}

pub(crate) fn interrupted(context: &libc::ucontext_t) -> Registers {
    let context = &context.uc_mcontext;
    Registers {
        instruction: context.pc as usize,
        frame_pointer: context.regs[29] as *mut u64,
        allocation_pointer: context.regs[21],
    }
}
