//! Failed checks: what their numbers mean, and what happens when no handler takes them.

use crate::global::Global;
use crate::services::print::write_to_string;
use crate::word::Word;
use crate::{backtrace, process, program, x64};
use untag_abi::image::{CallRow, SiteRow};

/// The code that a failed check calls, with a closure that it ignores, a failure and a value.
pub(crate) static HANDLER: Global<u64> = Global::new(0);

pub(crate) fn initialise() {
    let handler = program::image().failure_handler;
    HANDLER.set(if handler == 0 { x64::no_handler() } else { handler.into() });
}

/// The return address of the call that reported a failed check. For a wrong number of arguments,
/// one more than the closure's shape, above the high half of the call's count.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Failure(pub u64);

impl Failure {
    fn check(self) -> Option<&'static CallRow> {
        if self.0 >> 32 == 0 { program::call_returning_to(self.0) } else { None }
    }

    /// The site of a tail call that failed, which no return address names.
    pub fn tail_site(self) -> Option<&'static SiteRow> {
        if self.0 >> 32 == 0 {
            None
        } else {
            program::site_with_id((self.0 as u32).checked_sub(1)?)
        }
    }

    fn has_value(self) -> bool {
        self.check().is_none_or(|check| check.has_value != 0)
    }

    fn message(self) -> String {
        let Some(check) = self.check() else {
            let shape = program::shape_row((self.0 >> 32) as usize - 1);
            return self.with_operation(program::text(shape.name), shape.detail);
        };
        let operation = program::site_at(check.site).map_or(0, |site| site.operation);
        self.with_operation(program::text(operation), check.message)
    }

    /// An operation that is private to the library goes by the name that the user called.
    fn with_operation(self, mut operation: &'static str, message: u32) -> String {
        let is_in_library = || match self.check() {
            Some(check) => program::site_at(check.site).is_some_and(|site| site.file == 0),
            None => false,
        };
        if operation.starts_with('%') && is_in_library() {
            let call = backtrace::user_sites(Some(self)).next();
            operation = call.map_or("", |site| program::text(site.operation));
        }
        let message = program::text(message);
        if operation.is_empty() { message.to_owned() } else { format!("{operation}: {message}") }
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_message(failure: Failure) -> Word {
    Word::string(&failure.message())
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_has_value_p(failure: Failure) -> u64 {
    failure.has_value().into()
}

/// The handler of a program that has none.
pub(crate) extern "C" fn report_uncaught(_closure: u64, failure: Word, value: Word) -> ! {
    let failure = Failure(failure.as_fixnum().unwrap_or_default() as u64);
    let mut message = failure.message();
    if failure.has_value() {
        message = format!("{message} {}", write_to_string(value));
    }
    let place = backtrace::describe_sites(backtrace::user_sites(Some(failure)));
    process::fail(format_args!("{}", format!("{message}\n{place}").trim_end()))
}

/// Ends a paranoid program in which a claim of some pass was false.
pub(crate) extern "C" fn report_violation(bits: u64, failure: Failure) -> ! {
    let claim = match failure.check().map_or("", |check| program::text(check.message)) {
        "" => "a call picked a clause that was removed",
        claim => claim,
    };
    let place = backtrace::describe_sites(backtrace::user_sites(None));
    process::internal_error(format_args!("{claim} (bits {bits:#x})\n{}", place.trim_end()))
}

pub(crate) extern "C" fn report_too_many_arguments() -> ! {
    let limit = untag_abi::memory::MAX_ARGUMENTS;
    process::fail(format_args!("apply: a call takes at most {limit} arguments"))
}
