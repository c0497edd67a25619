//! Ends a program that is told to stop: it flushes its output, and then dies by the same signal.
//!
//! A signal that comes while a buffer is being changed waits for the change, or for the next write.

use super::output;
use crate::process;
use libc::c_int;
use std::ptr::{null, null_mut};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, compiler_fence};

const STOPPING: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

static IS_DEFERRING: AtomicBool = AtomicBool::new(false);
/// The signal that is waiting, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);

pub(super) fn install() {
    // SAFETY: the handler takes a signal's number, and only writes and ends the process.
    unsafe {
        // These would end the program before it could flush its other files. Ignored, they make the
        // write fail instead.
        for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
            libc::signal(signal, libc::SIG_IGN);
        }
        for signal in STOPPING {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, null(), &mut action);
            // A parent such as `nohup` may have asked for it to be ignored.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = on_signal as *const () as usize;
                // With no `SA_RESTART`, a write that is blocked returns.
                action.sa_flags = libc::SA_ONSTACK | libc::SA_NODEFER;
                libc::sigaction(signal, &action, null_mut());
            }
        }
    }
}

extern "C" fn on_signal(signal: c_int) {
    PENDING.store(signal, Relaxed);
    if !IS_DEFERRING.load(Relaxed) {
        stop(signal);
    }
}

/// Runs `change`, during which the buffers may be unfit to flush.
#[inline(always)]
pub(super) fn deferring<R>(change: impl FnOnce() -> R) -> R {
    let was_deferring = IS_DEFERRING.load(Relaxed);
    IS_DEFERRING.store(true, Relaxed);
    compiler_fence(SeqCst);
    let result = change();
    compiler_fence(SeqCst);
    IS_DEFERRING.store(was_deferring, Relaxed);
    compiler_fence(SeqCst);
    if !was_deferring {
        obey();
    }
    result
}

/// Stops if a signal is waiting. The buffers are fit to flush.
#[inline(always)]
pub(super) fn obey() {
    match PENDING.load(Relaxed) {
        0 => {}
        signal => stop(signal),
    }
}

#[cold]
fn stop(signal: c_int) -> ! {
    // SAFETY: these calls install no handler, and end the process.
    unsafe {
        // Signals often come twice, to the process and to its group. The flush is bounded anyway.
        STOPPING.into_iter().for_each(|signal| _ = libc::signal(signal, libc::SIG_IGN));
        output::flush_before_dying();
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // The first process of a container cannot be ended by a signal that it does not handle.
        libc::_exit(process::status_for_signal(signal))
    }
}
