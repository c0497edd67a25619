//! The command line, used as a person would use it.

mod bench;
mod build;
mod check;
mod docs;
mod foreign;
mod interface;
mod opt;
mod report;
mod run;
mod stats;
mod streams;
mod text;

use crate::support::{Ending, finish};
use std::fs;
use std::mem::discriminant;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

/// Sums the squares below a number that it reads.
const SQUARES: &str = "\
(define (sum n)
  (do ((i 0 (+ i 1)) (total 0 (+ total (* i i)))) ((= i n) total)))
(display (sum (read)))
(newline)
";

/// A folder to work in, with a folder for temporary files that must be empty at the end.
pub struct Workplace {
    home: TempDir,
    temporary: TempDir,
}

impl Workplace {
    pub fn with(files: &[(&str, &str)]) -> Workplace {
        let place = Workplace { home: TempDir::new().unwrap(), temporary: TempDir::new().unwrap() };
        for (name, text) in files {
            fs::create_dir_all(place.path(name).parent().unwrap()).unwrap();
            fs::write(place.path(name), text).unwrap();
        }
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `line` holds the arguments, separated by spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_untag"));
        command
            .args(line.split_whitespace())
            .current_dir(&self.home)
            .env("TMPDIR", self.temporary.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    /// Runs untag, which must end with `status`.
    #[track_caller]
    pub fn untag(&self, line: &str, input: &str, status: i32) -> Ending {
        expect(&mut self.command(line), input, status)
    }
}

impl Drop for Workplace {
    fn drop(&mut self) {
        let left: Vec<_> = self.temporary.path().read_dir().unwrap().collect();
        assert!(left.is_empty() || std::thread::panicking(), "temporary files were left: {left:?}");
    }
}

#[track_caller]
pub fn expect(command: &mut Command, input: &str, status: i32) -> Ending {
    let ending = finish(command, input.as_bytes()).unwrap();
    assert_eq!(ending.status.code(), Some(status), "{}\n{}", ending.stdout, ending.stderr);
    ending
}

#[track_caller]
pub fn assert_has(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "`{piece}` is missing from:\n{text}");
    }
}

/// Every key of a released document is still there, with a value of the same sort.
#[track_caller]
pub fn assert_keeps_keys(released: &serde_json::Value, now: &serde_json::Value) {
    use serde_json::Value::{Array, Null, Object};
    match (released, now) {
        (Object(released), Object(now)) => {
            for (key, value) in released {
                assert_keeps_keys(value, now.get(key).unwrap_or_else(|| panic!("`{key}` is gone")));
            }
        }
        (Array(released), Array(now)) => {
            released.iter().zip(now).take(1).for_each(|(old, new)| assert_keeps_keys(old, new));
        }
        (Null, _) | (_, Null) => {}
        _ => assert_eq!(discriminant(released), discriminant(now), "{released} is now {now}"),
    }
}
