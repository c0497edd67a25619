//! How a program starts, and its ways out.

use crate::services::output::flush_all;
use crate::{failure, heap, limits, processor, program, stack};
use std::fmt::Arguments;
use std::io::Write;
use untag_abi::image::{COST_VARIABLE, COUNTS_VARIABLE, Image, Meter};

/// The status of a program that ends in an uncaught error.
pub const ERROR_STATUS: i32 = 70;
/// The status when the compiler or the runtime is at fault.
const INTERNAL_ERROR_STATUS: i32 = 71;

/// What a shell reports for a program that `signal` has ended.
pub(crate) const fn status_for_signal(signal: i32) -> i32 {
    128 + signal
}

#[unsafe(no_mangle)]
extern "C" fn untag_start(image: &'static Image) -> ! {
    program::initialise(image);
    std::panic::set_hook(Box::new(|panic| internal_error(format_args!("{panic}"))));
    limits::initialise();
    heap::initialise();
    failure::initialise();
    let top = stack::initialise();
    let missing = processor::missing_instruction_sets();
    if !missing.is_empty() {
        fail(format_args!("this program needs a processor with {}", missing.join(", ")));
    }
    // SAFETY: the heap and the stack are ready, and `main` is compiled code that takes nothing.
    unsafe { processor::untag_enter(image.main.into(), top) }
}

/// Ends the program. The caller has flushed its output.
pub fn exit(status: i32) -> ! {
    if program::image().is_counting != 0 {
        write_counts();
    }
    // SAFETY: the field is 0 or the address of the meter, and compiled code is not running.
    if let Some(meter) = unsafe { (program::image().meter as usize as *const Meter).as_ref() } {
        let heap::Work { bytes_copied, slots_scanned } = heap::work();
        let words = [meter.instructions, meter.runtime_calls, bytes_copied, slots_scanned];
        write_words(COST_VARIABLE, words.iter());
    }
    if program::image().calls_c != 0 {
        // SAFETY: null stands for every stream that the program's C functions have left open.
        unsafe { libc::fflush(std::ptr::null_mut()) };
    }
    // SAFETY: nothing is buffered by the C library now.
    unsafe { libc::_exit(status) }
}

/// Ends the program with an error that no handler can catch.
pub(crate) fn fail(message: Arguments) -> ! {
    end_with(ERROR_STATUS, format_args!("error: {message}"))
}

pub(crate) fn internal_error(message: Arguments) -> ! {
    end_with(INTERNAL_ERROR_STATUS, format_args!("internal error: {message}"))
}

pub(crate) fn no_address_space() -> ! {
    fail(format_args!("the system refused address space; is `ulimit -v` too low?"))
}

fn end_with(status: i32, message: Arguments) -> ! {
    // A fault while flushing comes back here.
    static IS_ENDING: crate::global::Global<bool> = crate::global::Global::new(false);
    if !IS_ENDING.get() {
        IS_ENDING.set(true);
        flush_all();
    }
    // With no standard error there is only the status left to tell.
    _ = writeln!(std::io::stderr(), "{message}");
    exit(status)
}

fn write_counts() {
    // SAFETY: the counters are words, and compiled code is not running.
    let counters: &[u64] = unsafe { &*program::table(program::image().counters) };
    let totals = heap::totals();
    let words = [totals.bytes_allocated, totals.bytes_freed_statically, totals.collections];
    write_words(COUNTS_VARIABLE, words.iter().chain(counters));
}

/// To the file that `variable` names, if it is set.
fn write_words<'a>(variable: &str, words: impl Iterator<Item = &'a u64>) {
    let Some(path) = std::env::var_os(variable) else { return };
    let bytes: Vec<u8> = words.flat_map(|word| word.to_le_bytes()).collect();
    if let Err(error) = std::fs::write(&path, bytes) {
        _ = writeln!(std::io::stderr(), "error: cannot write {}: {error}", path.display());
    }
}
