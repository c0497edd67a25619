//! x86-64. The routines themselves are in `x64.s`.

use super::Registers;
use std::arch::x86_64::{__cpuid, _MM_HINT_T0, _mm_prefetch};

/// `rbx`, `r12`, `r13` and `r14`.
pub(crate) const CALLEE_SAVED: usize = 4;

routines!("x64.s");

/// The backend's level is x86-64-v2. The runtime itself needs none of this.
pub(crate) fn missing_instruction_sets() -> Vec<&'static str> {
    let offered = __cpuid(1).ecx;
    let needed = [(0, "SSE3"), (9, "SSSE3"), (19, "SSE4.1"), (20, "SSE4.2"), (23, "POPCNT")];
    needed.into_iter().filter(|(bit, _)| offered >> bit & 1 == 0).map(|(_, name)| name).collect()
}

#[inline(always)]
pub(crate) fn prefetch(address: u64) {
    // SAFETY: every x86-64 has SSE, and a prefetch cannot fault.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) }
}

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

pub(crate) fn interrupted(context: &libc::ucontext_t) -> Registers {
    let register = |index: libc::c_int| context.uc_mcontext.gregs[index as usize];
    Registers {
        instruction: register(libc::REG_RIP) as usize,
        frame_pointer: register(libc::REG_RBP) as *mut u64,
        allocation_pointer: register(libc::REG_R15) as u64,
    }
}
