//! Gives every run the same standard input.
//!
//! Our own is recorded as the runs draw on it and never waited for, so a pipe that stays open or
//! never ends holds up only a program that reads it. What has already come is there before a run
//! starts, so that `char-ready?` tells the first run what it tells the others.

use super::process::scratch_file;
use super::{Attempt, Error};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use std::fs::File;
use std::io::{self, IsTerminal, PipeWriter, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

const CHUNK: usize = 1 << 16;
/// Every pipe takes this much with no reader.
const HEAD_START: usize = 4096;

/// A program's standard input. The default is empty.
#[derive(Clone, Debug, Default)]
pub struct Input(Source);

#[derive(Clone, Debug, Default)]
enum Source {
    #[default]
    Empty,
    File(PathBuf),
    Recorded(Arc<Recording>),
}

#[derive(Debug, Default)]
struct Recording {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    bytes: Vec<u8>,
    has_ended: bool,
    /// A run has been given all of `bytes`.
    wants_more: bool,
    finished_runs: u64,
}

/// Feeds one run until it is dropped.
pub(super) struct Feeding(Arc<Recording>);

impl Input {
    /// These bytes, and then the end.
    pub fn bytes(bytes: impl Into<Vec<u8>>) -> Input {
        let state = Mutex::new(State { bytes: bytes.into(), has_ended: true, ..State::default() });
        Input(Source::Recorded(Arc::new(Recording { state, changed: Condvar::new() })))
    }

    /// The contents of a file.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        Input(Source::File(path.into()))
    }

    /// This process's own. A terminal counts as empty: nobody would know that the program was waiting.
    pub fn standard() -> Input {
        if io::stdin().is_terminal() {
            return Input::default();
        }
        let recording = Arc::new(Recording::default());
        let recorder = recording.clone();
        thread::spawn(move || recorder.record());
        Input(Source::Recorded(recording))
    }

    /// Whether a run would get it through a pipe, since its end has not been seen.
    pub(super) fn is_flowing(&self) -> bool {
        matches!(&self.0, Source::Recorded(recording) if !recording.when(|_| true).has_ended)
    }

    pub(super) fn open(&self) -> Result<(Stdio, Option<Feeding>), Error> {
        if let Source::Recorded(recording) = &self.0 {
            recording.catch_up();
        }
        let file = match &self.0 {
            Source::Empty => return Ok((Stdio::null(), None)),
            Source::File(path) => {
                File::open(path).cannot(format_args!("read `{}`", path.display()))?
            }
            Source::Recorded(recording) if self.is_flowing() => {
                let (reader, mut writer) = io::pipe().cannot("make a pipe")?;
                let (player, state) = (recording.clone(), recording.when(|_| true));
                let (run, sent) = (state.finished_runs, state.bytes.len().min(HEAD_START));
                writer.write_all(&state.bytes[..sent]).cannot("write to a pipe")?;
                thread::spawn(move || player.play(writer, run, sent));
                return Ok((reader.into(), Some(Feeding(recording.clone()))));
            }
            Source::Recorded(recording) => {
                let file = scratch_file()?;
                let bytes = &recording.when(|_| true).bytes;
                file.write_all_at(bytes, 0).cannot("write a temporary file")?;
                file
            }
        };
        Ok((file.into(), None))
    }
}

impl Recording {
    fn when(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed
            .wait_while(state, |state| !is_ready(state))
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.when(|_| true));
        self.changed.notify_all();
    }

    fn record(&self) {
        let mut chunk = vec![0; CHUNK];
        while !self.when(|state| state.wants_more || state.has_ended).has_ended {
            let length = io::stdin().read(&mut chunk).unwrap_or(0);
            self.update(|state| {
                state.bytes.extend(&chunk[..length]);
                (state.has_ended, state.wants_more) = (length == 0, false);
            });
        }
    }

    /// Records the start of the input, or its end, if that takes no waiting.
    fn catch_up(&self) {
        let has_begun = |state: &State| state.has_ended || !state.bytes.is_empty();
        if !has_begun(&self.when(|_| true)) && is_ready() {
            self.update(|state| state.wants_more |= !has_begun(state));
            drop(self.when(has_begun));
        }
    }

    fn play(&self, mut pipe: PipeWriter, run: u64, mut sent: usize) {
        loop {
            self.update(|state| state.wants_more |= sent == state.bytes.len());
            let state = self.when(|s| sent < s.bytes.len() || s.has_ended || s.finished_runs > run);
            let chunk = state.bytes[sent..state.bytes.len().min(sent + CHUNK)].to_vec();
            drop(state);
            if chunk.is_empty() || pipe.write_all(&chunk).is_err() {
                return;
            }
            sent += chunk.len();
        }
    }
}

/// Whether a read of our standard input would return at once.
fn is_ready() -> bool {
    poll(&mut [PollFd::new(io::stdin().as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1)
}

impl Drop for Feeding {
    fn drop(&mut self) {
        self.0.update(|state| state.finished_runs += 1);
    }
}
