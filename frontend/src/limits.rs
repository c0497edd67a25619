//! The stated limits on input. They turn endless or explosive expansion into a quick refusal.

use crate::Result;
use untag_ir::{Diagnostic, Span};

pub const MAX_FILE_BYTES: usize = 256 << 20;
/// Lists within lists in a source file.
pub const MAX_SOURCE_NESTING: u32 = 10_000;
/// Forms within forms after macro expansion.
pub const MAX_EXPANDED_NESTING: u32 = 50_000;
pub const MAX_RECORD_FIELDS: usize = 60_000;
/// Expansion stops after this many errors.
pub const MAX_ERRORS: usize = 20;

const BASE_STEPS: usize = 10_000_000;
const STEPS_PER_SOURCE_BYTE: usize = 32;

/// Bounds the time and memory of expansion. A step is about one piece of syntax matched or built.
pub struct Budget {
    steps: usize,
    nesting: u32,
}

impl Default for Budget {
    fn default() -> Self {
        Self { steps: BASE_STEPS, nesting: 0 }
    }
}

impl Budget {
    pub fn allow_for_source(&mut self, bytes: usize) {
        self.steps += bytes * STEPS_PER_SOURCE_BYTE;
    }

    pub fn allows(&self, steps: usize) -> bool {
        steps < self.steps
    }

    pub fn is_spent(&self) -> bool {
        self.steps == 0
    }

    pub fn spend(&mut self, steps: usize, span: Span) -> Result<()> {
        self.steps = self.steps.saturating_sub(steps);
        if !self.is_spent() {
            return Ok(());
        }
        let limit = format!(
            "the limit is {BASE_STEPS} steps, and {STEPS_PER_SOURCE_BYTE} more for each byte of source"
        );
        Err(runaway("macro expansion takes too many steps", span, limit))
    }

    /// Goes one form deeper. On success the caller owes a call of [`Budget::leave`].
    pub fn enter(&mut self, span: Span) -> Result<()> {
        if self.nesting == MAX_EXPANDED_NESTING {
            let limit = format!("the limit is {MAX_EXPANDED_NESTING} levels");
            return Err(runaway("forms are nested too deeply after macro expansion", span, limit));
        }
        self.spend(4, span)?;
        self.nesting += 1;
        Ok(())
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }
}

fn runaway(message: &str, span: Span, limit: String) -> Box<Diagnostic> {
    let error = Diagnostic::error(message).at(span, "stopped here").with_help(limit);
    error.with_help("look for a macro that uses itself without end").into()
}
