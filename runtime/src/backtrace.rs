//! The calls in progress.

/// The lines that follow an error's message, given the contents of a recorded backtrace.
pub fn describe(_recorded: &[u8]) -> String {
    String::new()
}
