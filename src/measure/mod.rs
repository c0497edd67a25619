//! Builds and runs a program to see what the passes did for it. The commands `stats`, `report` and
//! `bench` print what this module returns.
//!
//! | To learn | Call |
//! | --- | --- |
//! | the checks, tags and bytes of one build | [`count`] |
//! | the machine instructions of one build, and its collector's work | [`cost`] |
//! | what `-O2` removes from `-O1`, and by which passes | [`compare`] |
//! | what became of each check and allocation in the source | [`explain`] |
//! | the layout of each class of objects | [`layouts`] |
//! | time and peak memory, beside other builds and other systems | [`race`] |
//!
//! ```
//! use untag::measure::{self, Input};
//!
//! let source = b"(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
//!                (display (sum (iota (read))))";
//! let program = untag::frontend::read_source("sum.scm", source, &Default::default()).program.unwrap();
//! let mut options = measure::Options::default();
//! options.input = Input::bytes("1000");
//! let counted = measure::compare(&program, &options, &mut |_| {})?;
//! assert_eq!(counted.optimized.output.stdout, b"499500");
//! assert!(counted.optimized.totals.checks < counted.baseline.totals.checks);
//! # Ok::<(), measure::Error>(())
//! ```
//!
//! Each needs `/proc`, and a temporary folder from which programs may be run.

mod agreement;
mod building;
mod census;
mod counting;
mod credit;
mod findings;
mod history;
mod input;
mod layouts;
mod process;
mod profile;
mod race;
mod ratio;
mod stopwatch;
mod types;

pub use crate::backend::Cost;
pub use counting::{Comparison, compare, compare_ssa, cost, count, explain};
pub use credit::Credit;
pub use findings::{Fate, Finding};
pub use history::Subject;
pub use input::Input;
pub use layouts::{Stored, layouts};
pub use profile::{Line, Profile, Reason, Totals};
pub use race::{Entrant, Sample, Schedule, race, race_ssa};
pub use ratio::Ratio;
pub use types::{Typed, types};

use crate::{Stage, backend, passes};
use std::ffi::OsString;
use std::fmt::{self, Display};
use std::process::Output;
use std::time::Duration;

/// How to build and run. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The passes, the backend and what is linked.
    pub build: crate::Options,
    /// Every run gets the same.
    pub input: Input,
    /// The program's name, and then its arguments.
    pub command_line: Vec<OsString>,
}

/// Progress, for the observer that each function takes.
#[non_exhaustive]
pub enum Event<'a> {
    /// The build with this name begins.
    Building(&'a str),
    /// Lowering or a pass has ended.
    Stage(&'a Stage<'a>),
    /// An analysis went past its budget.
    Note(&'a str),
    /// Code generation or linking took this long.
    Phase(&'a str, Duration),
    /// An executable is ready.
    Built,
    /// A run of the build with this name begins.
    Running(&'a str),
}

type Observer<'a> = &'a mut dyn FnMut(&Event);

/// Why nothing was measured.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program could not be built.
    Build(crate::Error),
    /// Something could not be started, read or written.
    System(String),
    /// The build with this name ended in a way that leaves nothing to measure.
    Ended(String, Output),
    /// Says where two builds gave different results, beyond what varies from run to run.
    Disagreement(String),
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Build(error) => error.fmt(f),
            Error::System(message) => f.write_str(message),
            Error::Ended(build, output) => f.write_str(&process::ending(build, output)),
            Error::Disagreement(dispute) => write!(f, "the builds disagree: {dispute}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<passes::Error> for Error {
    fn from(error: passes::Error) -> Error {
        Error::Build(crate::Error::Passes(error))
    }
}

impl From<backend::Error> for Error {
    fn from(error: backend::Error) -> Error {
        Error::Build(crate::Error::Backend(error))
    }
}

/// Turns an error of the system into one that says what could not be done.
trait Attempt<T> {
    fn cannot(self, action: impl Display) -> Result<T, Error>;
}

impl<T, E: Display> Attempt<T> for Result<T, E> {
    fn cannot(self, action: impl Display) -> Result<T, Error> {
        self.map_err(|error| Error::System(format!("cannot {action}: {error}")))
    }
}
