//! Shows how far a command is through its programs: as a bar on a terminal, and otherwise as lines.

use super::messages::{self, Context, Outcome};
use super::trace::Trace;
use indicatif::{ProgressBar, ProgressStyle};
use std::path::Path;
use untag::measure::Event;

pub struct Progress {
    bar: ProgressBar,
    started: u64,
}

impl Progress {
    pub fn new(programs: usize) -> Outcome<Progress> {
        let style = ProgressStyle::with_template("{bar:24} {pos}/{len}  {elapsed}  {wide_msg}");
        let bar = ProgressBar::new(programs as u64).with_style(style.cannot("show progress")?);
        Ok(Progress { bar, started: 0 })
    }

    pub fn start(&mut self, file: &Path) {
        self.bar.set_position(self.started);
        self.started += 1;
        if self.bar.is_hidden() {
            let all = self.bar.length().unwrap_or_default();
            messages::remark(&format!("[{}/{all}] {}\n", self.started, file.display()));
        }
    }

    pub fn follow(&self, file: &Path, event: &Event, trace: &mut Trace) {
        match event {
            Event::Building(name) => {
                self.bar.set_message(format!("{}: building {name}", file.display()))
            }
            Event::Running(name) => {
                self.bar.set_message(format!("{}: running {name}", file.display()))
            }
            _ => self.aside(|| trace.follow(event)),
        }
    }

    /// Takes the bar away while something prints.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
