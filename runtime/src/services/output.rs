//! Buffered output to files.
//!
//! The buffers are outside the heap, so they can be flushed however the program ends. A write that
//! fails is reported once, and what it could not write is dropped.

use super::files::{self, noting_failure};
use super::print::{self, Style};
use super::{RawBool, RawChar, text_of, utf8};
use crate::global::Global;
use crate::process;
use crate::word::Word;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind};

const CAPACITY: usize = 1 << 16;
/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE_STATUS: i32 = 128 + libc::SIGPIPE;

struct Channel {
    descriptor: i32,
    name: String,
    buffer: Vec<u8>,
    /// An operation that leaves this much in the buffer flushes it.
    threshold: usize,
    /// The byte before those in the buffer.
    last_written: u8,
}

/// The open channels, by descriptor.
static CHANNELS: Global<Vec<Option<Channel>>> = Global::new(Vec::new());

impl Channel {
    fn new(descriptor: i32, name: String) -> Channel {
        // SAFETY: it only asks about the descriptor.
        let is_watched =
            descriptor == libc::STDERR_FILENO || unsafe { libc::isatty(descriptor) } == 1;
        let threshold = if is_watched { 0 } else { CAPACITY };
        Channel { descriptor, name, buffer: Vec::new(), threshold, last_written: b'\n' }
    }

    /// Keeps what it could not write. It does not allocate.
    fn drain(&mut self) -> io::Result<()> {
        while let Some(&last) = self.buffer.last() {
            self.last_written = last;
            let (start, length) = (self.buffer.as_ptr().cast(), self.buffer.len());
            // SAFETY: the pointer and the length are those of the buffer.
            let write = || unsafe { libc::write(self.descriptor, start, length) };
            match files::transfer(self.descriptor, libc::POLLOUT, write)? {
                0 => return Err(ErrorKind::WriteZero.into()),
                count => _ = self.buffer.drain(..count),
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain().inspect_err(|_| self.buffer.clear())
    }

    /// Appends a large block in parts, so that the buffer stays small.
    fn append<T>(&mut self, block: &[T], encode: impl Fn(&[T], &mut Vec<u8>)) -> io::Result<()> {
        for part in block.chunks(CAPACITY) {
            encode(part, &mut self.buffer);
            if self.buffer.len() >= CAPACITY {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn append_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.append(bytes, |part, buffer| buffer.extend_from_slice(part))
    }
}

#[inline]
fn with_channels<R>(action: impl FnOnce(&mut Vec<Option<Channel>>) -> R) -> R {
    CHANNELS.with(|channels| {
        if channels.is_empty() {
            *channels = standard_channels();
        }
        action(channels)
    })
}

#[cold]
fn standard_channels() -> Vec<Option<Channel>> {
    // These would end the program before it could flush its other files. Ignored, they make the
    // write fail instead.
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: no handler is installed.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    let standard = |descriptor, name: &str| Some(Channel::new(descriptor, name.to_owned()));
    vec![None, standard(1, "standard output"), standard(2, "standard error")]
}

/// Runs one operation of the program on a channel, and says whether it succeeded.
fn operate(descriptor: usize, action: impl FnOnce(&mut Channel) -> io::Result<()>) -> RawBool {
    if descriptor == libc::STDERR_FILENO as usize {
        // The two streams often share a file, where they should appear in order.
        try_flush_stdout();
    }
    let result = with_channels(|channels| {
        let channel = channels.get_mut(descriptor).and_then(Option::as_mut);
        let channel = channel.ok_or_else(|| io::Error::other("it is closed"))?;
        action(channel)?;
        if channel.buffer.len() >= channel.threshold { channel.flush() } else { Ok(()) }
    });
    if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        flush_and_exit(CLOSED_PIPE_STATUS);
    }
    noting_failure(result).is_some().into()
}

/// A failure is left for the next flush to find.
pub(super) fn try_flush_stdout() {
    CHANNELS.with(|channels| {
        if let Some(Some(stdout)) = channels.get_mut(libc::STDOUT_FILENO as usize) {
            _ = stdout.drain();
        }
    });
}

/// Writes what it can of all buffered output. A signal handler may call it.
pub fn flush_all() {
    CHANNELS.with(|channels| channels.iter_mut().flatten().for_each(|channel| _ = channel.drain()));
}

/// Writes a message for the user to standard error, even if the program has closed its port.
pub(super) fn report(message: String) {
    _ = Channel { buffer: message.into_bytes(), ..Channel::new(2, String::new()) }.drain();
}

/// Ends the program. Output that cannot be written turns success into failure.
pub(super) fn flush_and_exit(mut status: i32) -> ! {
    for mut channel in CHANNELS.with(std::mem::take).into_iter().flatten() {
        let Err(error) = channel.drain() else { continue };
        if error.kind() != ErrorKind::BrokenPipe {
            let reason = files::describe(&error);
            report(format!("error: cannot write to {}: {reason}\n", channel.name));
            status = process::ERROR_STATUS;
        } else if status == 0 {
            status = CLOSED_PIPE_STATUS;
        }
    }
    process::exit(status)
}

#[unsafe(no_mangle)]
extern "C" fn untag_open_output(name: Word) -> i64 {
    let name = text_of(name);
    let opened = noting_failure(File::create(&name).and_then(files::into_descriptor));
    let Some(descriptor) = opened else { return -1 };
    with_channels(|channels| {
        channels.resize_with(channels.len().max(descriptor as usize + 1), || None);
        channels[descriptor as usize] = Some(Channel::new(descriptor, name));
    });
    descriptor.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_byte(descriptor: usize, byte: u64) -> RawBool {
    let is_buffered = CHANNELS.with(|channels| match channels.get_mut(descriptor) {
        Some(Some(Channel { buffer, threshold, .. }))
            if buffer.len() < buffer.capacity().min(*threshold) =>
        {
            buffer.push(byte as u8);
            true
        }
        _ => false,
    });
    if is_buffered { 1 } else { write_bytes(descriptor, &[byte as u8]) }
}

#[inline(never)]
fn write_bytes(descriptor: usize, bytes: &[u8]) -> RawBool {
    operate(descriptor, |channel| channel.append_bytes(bytes))
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_char(descriptor: usize, character: RawChar) -> RawBool {
    if character.0 < 0x80 {
        return untag_write_byte(descriptor, character.0);
    }
    write_bytes(descriptor, char::from(character).encode_utf8(&mut [0; 4]).as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_bytes(
    descriptor: usize,
    bytes: Word,
    start: usize,
    end: usize,
) -> RawBool {
    write_bytes(descriptor, &bytes.as_bytes()[start..end])
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_string(
    descriptor: usize,
    text: Word,
    start: usize,
    end: usize,
) -> RawBool {
    operate(descriptor, |channel| channel.append(&text.as_string()[start..end], utf8::encode))
}

/// Lets the printer write to a channel, and keeps the error that stopped it.
struct Printing<'a> {
    channel: &'a mut Channel,
    result: io::Result<()>,
}

impl fmt::Write for Printing<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.channel.append_bytes(text.as_bytes()).map_err(|error| {
            self.result = Err(error);
            fmt::Error
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_print(descriptor: usize, value: Word, style: usize) -> RawBool {
    operate(descriptor, |channel| {
        let mut printing = Printing { channel, result: Ok(()) };
        _ = print::print(value, Style::ALL[style], &mut printing);
        printing.result
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_flush_output(descriptor: usize) -> RawBool {
    operate(descriptor, Channel::flush)
}

#[unsafe(no_mangle)]
extern "C" fn untag_output_at_line_start_p(descriptor: usize) -> RawBool {
    let is_at_start = with_channels(|channels| match channels.get(descriptor) {
        Some(Some(channel)) => *channel.buffer.last().unwrap_or(&channel.last_written) == b'\n',
        _ => false,
    });
    is_at_start.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_close_output(descriptor: usize) -> RawBool {
    let flushed = untag_flush_output(descriptor);
    let channel = with_channels(|channels| channels.get_mut(descriptor).and_then(Option::take));
    let closed = channel.and_then(|channel| noting_failure(files::close(channel.descriptor)));
    flushed & RawBool::from(closed.is_some())
}
