//! Buffered output to files.
//!
//! The buffers are outside the heap, so they can be flushed however the program ends. A write that
//! fails is reported once, and what it could not write is dropped. Each change to them defers signals.

use super::files::{self, noting_failure};
use super::handles::Handle;
use super::print::{self, Style};
use super::{RawBool, RawChar, os_text, signals, text_of, utf8};
use crate::global::Global;
use crate::process;
use crate::word::Word;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::atomic::{Ordering, compiler_fence};

const CAPACITY: usize = 1 << 16;
const CLOSED_PIPE_STATUS: i32 = process::status_for_signal(libc::SIGPIPE);
/// How long a program that was told to stop waits for a reader that takes nothing.
const PATIENCE_MILLISECONDS: i32 = 1000;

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
            signals::deferring(|| {
                let write = || {
                    signals::obey();
                    write(self.descriptor, &self.buffer)
                };
                match files::transfer(self.descriptor, libc::POLLOUT, write)? {
                    0 => return Err(ErrorKind::WriteZero.into()),
                    count => _ = self.buffer.drain(..count),
                }
                io::Result::Ok(())
            })?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain().inspect_err(|_| self.buffer.clear())
    }

    /// Appends a large block in parts, so that the buffer stays small.
    fn append<T>(&mut self, block: &[T], encode: impl Fn(&[T], &mut Vec<u8>)) -> io::Result<()> {
        for part in block.chunks(CAPACITY) {
            signals::deferring(|| encode(part, &mut self.buffer));
            if self.buffer.len() >= CAPACITY {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn append_text(&mut self, text: &str) -> io::Result<()> {
        self.append_bytes(&os_text::written(text))
    }

    fn append_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.append(bytes, |part, buffer| buffer.extend_from_slice(part))
    }
}

fn write(descriptor: i32, bytes: &[u8]) -> isize {
    // SAFETY: the pointer and the length are those of a slice.
    unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) }
}

#[inline]
fn with_channels<R>(action: impl FnOnce(&mut Vec<Option<Channel>>) -> R) -> R {
    CHANNELS.with(|channels| {
        if channels.is_empty() {
            *channels = standard_channels();
            signals::install();
        }
        action(channels)
    })
}

#[cold]
fn standard_channels() -> Vec<Option<Channel>> {
    let standard = |descriptor, name: &str| Some(Channel::new(descriptor, name.to_owned()));
    vec![None, standard(1, "standard output"), standard(2, "standard error")]
}

/// Runs one operation of the program on a channel, and says whether it succeeded.
fn operate(file: Handle, action: impl FnOnce(&mut Channel) -> io::Result<()>) -> RawBool {
    let descriptor = file.descriptor() as usize;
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

/// As [`flush_all`], but it changes nothing and gives up on a reader that is stuck.
pub(super) fn flush_before_dying() {
    CHANNELS.with(|channels| {
        for Channel { descriptor, buffer, .. } in channels.iter().flatten().rev() {
            let mut rest = &buffer[..];
            while !rest.is_empty() && files::poll(*descriptor, libc::POLLOUT, PATIENCE_MILLISECONDS)
            {
                // A pipe that is ready has room for this much.
                let count = write(*descriptor, &rest[..rest.len().min(libc::PIPE_BUF)]);
                let Ok(count @ 1..) = usize::try_from(count) else { break };
                rest = &rest[count..];
            }
        }
    });
}

fn take_channel(descriptor: i32) -> Option<Channel> {
    with_channels(|channels| signals::deferring(|| channels.get_mut(descriptor as usize)?.take()))
}

/// Closes a file that the program can no longer name. One that cannot be flushed stays open, so
/// that the end of the program reports it.
pub(super) fn close_dropped(descriptor: i32) {
    let drained =
        with_channels(|channels| Some(channels.get_mut(descriptor as usize)?.as_mut()?.drain()));
    if drained.is_none_or(|result| result.is_ok()) {
        take_channel(descriptor);
        _ = files::close(descriptor);
    }
}

/// Writes a message for the user to standard error, even if the program has closed its port.
pub(super) fn report(message: String) {
    let buffer = os_text::written(&message).into_owned();
    _ = Channel { buffer, ..Channel::new(2, String::new()) }.drain();
}

/// Ends the program. Output that cannot be written turns success into failure.
pub(super) fn flush_and_exit(mut status: i32) -> ! {
    // SAFETY: the program ends, and a signal only reads the channels.
    for channel in unsafe { CHANNELS.lend() }.iter_mut().flatten() {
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
    let opened =
        noting_failure(File::create(os_text::name_of(name)).and_then(files::into_descriptor));
    let Some(descriptor) = opened else { return -1 };
    let channel = Channel::new(descriptor, text_of(name));
    with_channels(|channels| {
        signals::deferring(|| {
            channels.resize_with(channels.len().max(descriptor as usize + 1), || None);
            channels[descriptor as usize] = Some(channel);
        });
    });
    descriptor.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_byte(file: Handle, byte: u64) -> RawBool {
    let is_buffered =
        CHANNELS.with(|channels| match channels.get_mut(file.descriptor() as usize) {
            Some(Some(Channel { buffer, threshold, .. }))
                if buffer.len() < buffer.capacity().min(*threshold) =>
            {
                // In this order, a signal may come at any point.
                buffer.spare_capacity_mut()[0].write(byte as u8);
                compiler_fence(Ordering::SeqCst);
                // SAFETY: that byte is now written.
                unsafe { buffer.set_len(buffer.len() + 1) };
                true
            }
            _ => false,
        });
    if is_buffered { 1 } else { write_bytes(file, &[byte as u8]) }
}

#[inline(never)]
fn write_bytes(file: Handle, bytes: &[u8]) -> RawBool {
    operate(file, |channel| channel.append_bytes(bytes))
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_char(file: Handle, character: RawChar) -> RawBool {
    if character.0 < 0x80 {
        return untag_write_byte(file, character.0);
    }
    write_bytes(file, &os_text::written(char::from(character).encode_utf8(&mut [0; 4])))
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_bytes(file: Handle, bytes: Word, start: usize, end: usize) -> RawBool {
    write_bytes(file, &bytes.as_bytes()[start..end])
}

#[unsafe(no_mangle)]
extern "C" fn untag_write_string(file: Handle, text: Word, start: usize, end: usize) -> RawBool {
    let chars = &text.as_string()[start..end];
    if os_text::has_escaped() {
        return operate(file, |channel| channel.append_text(&String::from_iter(chars)));
    }
    operate(file, |channel| channel.append(chars, utf8::encode))
}

/// Lets the printer write to a channel, and keeps the error that stopped it.
struct Printing<'a> {
    channel: &'a mut Channel,
    result: io::Result<()>,
}

impl fmt::Write for Printing<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.channel.append_text(text).map_err(|error| {
            self.result = Err(error);
            fmt::Error
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_print(file: Handle, value: Word, style: usize) -> RawBool {
    operate(file, |channel| {
        let mut printing = Printing { channel, result: Ok(()) };
        _ = print::print(value, Style::ALL[style], &mut printing);
        printing.result
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_flush_output(file: Handle) -> RawBool {
    operate(file, Channel::flush)
}

#[unsafe(no_mangle)]
extern "C" fn untag_output_at_line_start_p(file: Handle) -> RawBool {
    let is_at_start = with_channels(|channels| match channels.get(file.descriptor() as usize) {
        Some(Some(channel)) => *channel.buffer.last().unwrap_or(&channel.last_written) == b'\n',
        _ => false,
    });
    is_at_start.into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_close_output(file: Handle) -> RawBool {
    let flushed = untag_flush_output(file);
    let channel = take_channel(file.descriptor());
    let closed = channel.and_then(|channel| noting_failure(files::close(channel.descriptor)));
    flushed & RawBool::from(closed.is_some())
}
