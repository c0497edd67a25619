//! The program's surroundings, and its two ways to end.

use super::print::{self, Style};
use super::{os_text, output};
use crate::word::{View, Word};
use crate::{backtrace, process};
use std::env;
use std::ffi::OsString;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime};

/// An uncaught error shows no more of its irritants, which may even be a circular list.
const MAX_IRRITANTS: usize = 50;

#[unsafe(no_mangle)]
pub(crate) extern "C" fn untag_exit(status: i64) -> ! {
    output::flush_and_exit(status as i32)
}

#[unsafe(no_mangle)]
extern "C" fn untag_abort(message: Word, mut irritants: Word, trace: Word) -> ! {
    let mut text = String::from("error: ");
    match message.view() {
        View::String(chars) => text.extend(chars),
        _ => text += &print::abbreviated(message, Style::Display),
    }
    for _ in 0..MAX_IRRITANTS {
        let View::Pair(irritant, rest) = irritants.view() else { break };
        text.push(' ');
        text += &print::abbreviated(irritant, Style::Write);
        irritants = rest;
    }
    text += if irritants.is_pair() { " ...\n" } else { "\n" };
    output::flush_all();
    output::report(text + &backtrace::describe(trace.as_bytes()));
    output::flush_and_exit(process::ERROR_STATUS)
}

fn string_or_false(text: Option<&OsString>) -> Word {
    text.map_or(Word::FALSE, |text| os_text::string_from(text))
}

#[unsafe(no_mangle)]
extern "C" fn untag_command_line_argument(index: usize) -> Word {
    static ARGUMENTS: LazyLock<Vec<OsString>> = LazyLock::new(|| env::args_os().collect());
    string_or_false(ARGUMENTS.get(index))
}

#[unsafe(no_mangle)]
extern "C" fn untag_environment_variable_name(index: usize) -> Word {
    static NAMES: LazyLock<Vec<OsString>> =
        LazyLock::new(|| env::vars_os().map(|(name, _)| name).collect());
    string_or_false(NAMES.get(index))
}

#[unsafe(no_mangle)]
extern "C" fn untag_environment_variable(name: Word) -> Word {
    string_or_false(env::var_os(os_text::name_of(name)).as_ref())
}

#[unsafe(no_mangle)]
extern "C" fn untag_current_second() -> f64 {
    match SystemTime::UNIX_EPOCH.elapsed() {
        Ok(since) => since.as_secs_f64(),
        Err(before) => -before.duration().as_secs_f64(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_current_microsecond() -> i64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_micros() as i64
}
