//! Failed checks: what their numbers mean, and what happens when no handler takes them.

use crate::global::Global;
use crate::services::print::write_to_string;
use crate::word::Word;
use crate::{backtrace, process, processor, program};
use untag_abi::image::{CallRow, FailureRow, ShapeRow, SiteRow};

/// The code that a failed check calls, with a closure that it ignores, a failure and a value.
pub(crate) static HANDLER: Global<u64> = Global::new(0);

pub(crate) fn initialise() {
    let handler = program::image().failure_handler;
    HANDLER.set(if handler == 0 { processor::no_handler() } else { handler.into() });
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

    /// The shape of the closure that refused its arguments.
    fn refuser(self) -> Option<&'static ShapeRow> {
        ((self.0 >> 32) as usize).checked_sub(1).map(program::shape_row)
    }

    fn row(self) -> FailureRow {
        let arity = self.refuser().map(|shape| shape.arity_message);
        let address = arity.or_else(|| self.check().map(|check| check.failure));
        address.and_then(program::failure_at).copied().unwrap_or_default()
    }

    fn has_value(self) -> bool {
        self.row().has_value != 0
    }

    /// An operation that is private to the library goes by the name that the user called.
    fn operation(self) -> &'static str {
        let Some(site) = self.check().and_then(|check| program::site_at(check.site)) else {
            return program::text(self.refuser().map_or(0, |shape| shape.name));
        };
        match program::text(site.operation) {
            private if private.starts_with('%') && site.file == 0 => {
                let call = backtrace::user_sites(Some(self)).next();
                call.map_or("", |site| program::text(site.operation))
            }
            operation => operation,
        }
    }

    fn message(self) -> String {
        let (operation, message) = (self.operation(), program::text(self.row().message));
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

#[unsafe(no_mangle)]
extern "C" fn untag_failure_cause(failure: Failure) -> u64 {
    failure.row().cause.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_operation(failure: Failure) -> Word {
    Word::string(failure.operation())
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_expected(failure: Failure) -> Word {
    Word::string(program::text(failure.row().expected))
}

/// The innermost place in the user's code, from a failure or for -1 from the caller.
fn place(failure: i64) -> SiteRow {
    let mut sites = backtrace::user_sites(u64::try_from(failure).ok().map(Failure));
    sites.next().copied().unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_file(failure: i64) -> Word {
    Word::string(program::text(place(failure).file))
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_line(failure: i64) -> u64 {
    place(failure).line.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_failure_column(failure: i64) -> u64 {
    place(failure).column.into()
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
    let claim = match failure.check().map_or("", |_| program::text(failure.row().message)) {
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
