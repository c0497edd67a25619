//! Turns running out of stack into an error, at no cost to calls.
//!
//! Below the stack are a reserve and then a guard, neither of them usable. A fault there in compiled
//! code is reported at once. The runtime may be halfway through changing a buffer that the report
//! must flush, so it is given the reserve, and the fault is moved to its return to compiled code.

use crate::global::{self, Global};
use crate::pages::{HUGE_PAGE, Pages, page_bytes};
use crate::{backtrace, heap, limits, process, processor, program};
use libc::{c_int, c_void};
use untag_abi::memory::CODE;

const GUARD_BYTES: usize = 1 << 20;
const RESERVE_BYTES: usize = 1 << 20;
const HANDLER_STACK_BYTES: usize = 256 << 10;

static GUARD: Global<Pages> = Global::new(Pages::NONE);
static RESERVE: Global<Pages> = Global::new(Pages::NONE);
static IS_ON_RESERVE: Global<bool> = Global::new(false);

pub(super) fn reserve_stack() -> Pages {
    let extra = HANDLER_STACK_BYTES + GUARD_BYTES + RESERVE_BYTES;
    let pages = limits::STACK.reserve(|limit| limit.next_multiple_of(page_bytes()) + extra);
    let (handler_stack, pages) = pages.split_at(HANDLER_STACK_BYTES);
    let (unusable, stack) = pages.split_at(GUARD_BYTES + RESERVE_BYTES);
    unusable.set_usable(false);
    GUARD.set(unusable);
    RESERVE.set(unusable.split_at(GUARD_BYTES).1);
    // Most programs never leave the first pages, and should not pay for a huge one.
    stack.split_at(stack.bytes.saturating_sub(HUGE_PAGE / 4)).0.prefer_huge();
    install_handler(handler_stack);
    stack
}

fn install_handler(stack: Pages) {
    let stack =
        libc::stack_t { ss_sp: stack.start as *mut c_void, ss_flags: 0, ss_size: stack.bytes };
    // SAFETY: the handler has the signature that `SA_SIGINFO` asks for, and its stack stays mapped.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaltstack(&stack, std::ptr::null_mut());
        for signal in [libc::SIGSEGV, libc::SIGBUS] {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

extern "C" fn on_fault(_signal: c_int, info: &libc::siginfo_t, context: &libc::ucontext_t) {
    // SAFETY: both of the signals come with an address.
    let address = unsafe { info.si_addr() } as usize;
    let registers = processor::interrupted(context);
    let code_bytes =
        (program::image().code_end as usize).next_multiple_of(page_bytes()) - CODE as usize;
    let code = Pages { start: CODE as usize, bytes: code_bytes };
    let is_in_code = code.contains(registers.instruction);
    if is_in_code {
        global::pointer().set(registers.allocation_pointer);
    }
    if heap::map_on_fault(address) {
        return;
    } else if !GUARD.get().contains(address) && !IS_ON_RESERVE.get() {
        let place = registers.instruction;
        process::internal_error(format_args!("bad access to {address:#x} at {place:#x}"));
    } else if is_in_code {
        global::frame().set(registers.frame_pointer);
        limits::STACK.exceeded_at(&backtrace::describe_sites(backtrace::user_sites(None)));
    } else if IS_ON_RESERVE.get() {
        limits::STACK.exceeded();
    }
    IS_ON_RESERVE.set(true);
    RESERVE.get().set_usable(true);
    code.set_usable(false);
}
