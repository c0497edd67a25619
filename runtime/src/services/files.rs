//! Opens, reads and deletes files, and remembers why the last call of the system failed.

use super::handles::{self, Handle};
use super::os_text::name_of;
use super::{RawBool, output};
use crate::global::Global;
use crate::word::Word;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, IntoRawFd};

/// Descriptors below this are the standard streams, which are never closed or handed out again.
const FIRST_FILE: i32 = 3;

static LAST_ERROR: Global<Option<io::Error>> = Global::new(None);

/// Keeps a failure for `system-error`.
pub(super) fn noting_failure<T>(result: io::Result<T>) -> Option<T> {
    result.map_err(|error| LAST_ERROR.with(|last| *last = Some(error))).ok()
}

pub(super) fn ran_out_of_descriptors() -> bool {
    let code = LAST_ERROR.with(|last| last.as_ref()?.raw_os_error());
    matches!(code, Some(libc::EMFILE | libc::ENFILE))
}

/// The system's words for an error, without its number.
pub(super) fn describe(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.find(" (os error").unwrap_or(text.len()));
    text
}

#[unsafe(no_mangle)]
extern "C" fn untag_system_error() -> Word {
    Word::string(&LAST_ERROR.with(|last| last.as_ref().map(describe)).unwrap_or_default())
}

pub(super) fn into_descriptor(file: File) -> io::Result<i32> {
    // A standard stream that was closed at start-up leaves its number free. A clone avoids it.
    let file = if file.as_raw_fd() < FIRST_FILE { file.try_clone()? } else { file };
    Ok(file.into_raw_fd())
}

pub(super) fn close(descriptor: i32) -> io::Result<()> {
    handles::forget(descriptor);
    // SAFETY: a port closes its own descriptor, once.
    let failed = descriptor >= FIRST_FILE && unsafe { libc::close(descriptor) } < 0;
    if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Waits for `events` for some milliseconds, or with -1 for ever, and says whether they came.
pub(super) fn poll(descriptor: i32, events: i16, timeout: i32) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: the pointer is to one request.
    unsafe { libc::poll(&mut request, 1, timeout) > 0 }
}

/// Repeats a `read` or a `write` that was interrupted, or that would have had to wait for `events`.
pub(super) fn transfer(
    descriptor: i32,
    events: i16,
    mut call: impl FnMut() -> isize,
) -> io::Result<usize> {
    loop {
        if let Ok(count) = usize::try_from(call()) {
            return Ok(count);
        }
        let error = io::Error::last_os_error();
        match error.kind() {
            ErrorKind::Interrupted => {}
            ErrorKind::WouldBlock => _ = poll(descriptor, events, -1),
            _ => return Err(error),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_file_exists_p(name: Word) -> RawBool {
    fs::metadata(name_of(name)).is_ok().into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_delete_file(name: Word) -> RawBool {
    noting_failure(fs::remove_file(name_of(name))).is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_open_input(name: Word) -> i64 {
    let open = || {
        let file = File::open(name_of(name))?;
        if file.metadata()?.is_dir() {
            return Err(io::Error::from_raw_os_error(libc::EISDIR));
        }
        into_descriptor(file)
    };
    noting_failure(open()).map_or(-1, i64::from)
}

#[unsafe(no_mangle)]
extern "C" fn untag_read_bytes(file: Handle, buffer: Word, start: usize) -> i64 {
    let descriptor = file.descriptor();
    if descriptor == libc::STDIN_FILENO {
        // Whoever is to answer must first see the prompt.
        output::try_flush_stdout();
    }
    // SAFETY: no other slice of the buffer is in use.
    let room = &mut unsafe { buffer.as_bytes_mut() }[start..];
    // SAFETY: the pointer and the length are those of a slice.
    let read = || unsafe { libc::read(descriptor, room.as_mut_ptr().cast(), room.len()) };
    noting_failure(transfer(descriptor, libc::POLLIN, read)).map_or(-1, |count| count as i64)
}

#[unsafe(no_mangle)]
extern "C" fn untag_input_ready_p(file: Handle) -> RawBool {
    poll(file.descriptor(), libc::POLLIN, 0).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_close_input(file: Handle) {
    // Nothing is lost when an input fails to close.
    _ = close(file.descriptor());
}
