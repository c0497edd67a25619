//! Gives every run the same standard input.
//!
//! Our own is recorded as the runs draw on it and never waited for, so a pipe that stays open or
//! never ends holds up only a program that reads it.

use crate::cli::messages::{Context, Outcome};
use std::fs::File;
use std::io::{self, IsTerminal, PipeWriter, Read, Write};
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

const CHUNK: usize = 1 << 16;

#[derive(Clone)]
pub enum Input {
    Empty,
    File(PathBuf),
    Recorded(Arc<Recording>),
}

#[derive(Default)]
pub struct Recording {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    bytes: Vec<u8>,
    has_ended: bool,
    /// A run has been given all of `bytes`.
    wants_more: bool,
    finished_runs: u64,
}

/// Feeds one run until it is dropped.
pub struct Feeding(Arc<Recording>);

impl Input {
    /// A terminal counts as empty: nobody would know that the program was waiting.
    pub fn standard() -> Input {
        if io::stdin().is_terminal() {
            return Input::Empty;
        }
        let recording = Arc::new(Recording::default());
        let recorder = recording.clone();
        thread::spawn(move || recorder.record());
        Input::Recorded(recording)
    }

    pub fn open(&self) -> Outcome<(Stdio, Option<Feeding>)> {
        match self {
            Input::Empty => Ok((Stdio::null(), None)),
            Input::File(path) => Ok((
                File::open(path).cannot(format_args!("read `{}`", path.display()))?.into(),
                None,
            )),
            Input::Recorded(recording) => {
                let (reader, writer) = io::pipe().cannot("make a pipe")?;
                let (player, run) = (recording.clone(), recording.when(|_| true).finished_runs);
                thread::spawn(move || player.play(writer, run));
                Ok((reader.into(), Some(Feeding(recording.clone()))))
            }
        }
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
