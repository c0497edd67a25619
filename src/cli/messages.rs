//! What the commands say, and how they fail. Colour is stripped where it is not wanted.

use std::fmt::Display;
use std::io::{self, Write};
use untag::ir::{Diagnostic, Sources};

pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command ends early, and with which exit status.
pub struct Failure {
    status: u8,
    /// `None` when all has been said.
    diagnostic: Option<Diagnostic>,
}

impl Failure {
    pub fn new(message: impl Display) -> Failure {
        Failure { status: 1, diagnostic: Some(Diagnostic::error(message.to_string())) }
    }

    pub fn usage(message: impl Display) -> Failure {
        Failure { status: 2, ..Failure::new(message) }
    }

    pub fn silent(status: u8) -> Failure {
        Failure { status, diagnostic: None }
    }

    /// The reasons have been reported.
    pub fn rejected() -> Failure {
        Failure::silent(1)
    }

    pub fn with_help(self, help: impl Into<String>) -> Failure {
        Failure { diagnostic: self.diagnostic.map(|said| said.with_help(help)), ..self }
    }

    /// Prints the failure, and gives the exit status.
    pub fn report(self) -> u8 {
        report(self.diagnostic.as_slice(), &Sources::default());
        self.status
    }
}

/// Turns an error of the system into a failure that says what could not be done.
pub trait Context<T> {
    fn cannot(self, action: impl Display) -> Outcome<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn cannot(self, action: impl Display) -> Outcome<T> {
        self.map_err(|error| Failure::new(format!("cannot {action}: {error}")))
    }
}

pub fn report(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics {
        let gap = if diagnostic.labels.is_empty() { "" } else { "\n" };
        remark(&format!("{}\n{gap}", untag::render_in_colour(diagnostic, sources)));
    }
}

/// Writes to standard error, where a failure to write has nowhere to be reported.
pub fn remark(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn note(message: &str) {
    let bold = anstyle::Style::new().bold();
    remark(&format!("{bold}note{bold:#}: {message}\n"));
}

/// Writes text that may have colour to standard output.
pub fn print(text: &str) -> Outcome {
    write_out(anstream::stdout(), text.as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Outcome {
    write_out(io::stdout(), bytes)
}

/// A reader that has seen enough is no failure.
fn write_out(mut out: impl Write, bytes: &[u8]) -> Outcome {
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.cannot("write to standard output"),
    }
}
