//! Gives every run the same standard input.
//!
//! Our own is recorded as the runs draw on it and never waited for, so a pipe that stays open or
//! never ends holds up only a program that reads it.

use super::process::scratch_file;
use super::{Attempt, Error};
use std::fs::File;
use std::io::{self, IsTerminal, PipeWriter, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

const CHUNK: usize = 1 << 16;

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
        let file = match &self.0 {
            Source::Empty => return Ok((Stdio::null(), None)),
            Source::File(path) => {
                File::open(path).cannot(format_args!("read `{}`", path.display()))?
            }
            Source::Recorded(recording) if self.is_flowing() => {
                let (reader, writer) = io::pipe().cannot("make a pipe")?;
                let (player, run) = (recording.clone(), recording.when(|_| true).finished_runs);
                thread::spawn(move || player.play(writer, run));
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

    fn play(&self, mut pipe: PipeWriter, run: u64) {
        let mut sent = 0;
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

impl Drop for Feeding {
    fn drop(&mut self) {
        self.0.update(|state| state.finished_runs += 1);
    }
}
