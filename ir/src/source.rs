//! Source files and places in them.

use crate::{Arena, define_id};

define_id!(
    /// Names a [`SourceFile`] of a program.
    pub FileId, "file"
);

/// The files of a program.
pub type Sources = Arena<FileId, SourceFile>;

/// A range of bytes in a file's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

/// A file's name and text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    /// Part of the language's own library. Errors are reported at the user's call instead.
    pub is_library: bool,
    text: std::sync::Arc<str>,
    line_starts: Vec<u32>,
    /// Offsets of the bytes that begin no character, so that a column costs a binary search.
    continuation_bytes: Vec<u32>,
}

impl SourceFile {
    /// `text` has `\n` for its line ends.
    pub fn new(name: impl Into<String>, text: &str, is_library: bool) -> Self {
        let mut line_starts = vec![0];
        let mut continuation_bytes = Vec::new();
        for (offset, byte) in (0u32..).zip(text.bytes()) {
            match byte {
                b'\n' => line_starts.push(offset + 1),
                0x80..0xc0 => continuation_bytes.push(offset),
                _ => {}
            }
        }
        Self { name: name.into(), is_library, text: text.into(), line_starts, continuation_bytes }
    }

    /// Empty for a file that IR text declares.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and the column in characters, both from 1.
    pub fn line_and_column(&self, offset: u32) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let start = self.line_starts[line - 1];
        let skipped_before = |end: u32| self.continuation_bytes.partition_point(|&at| at < end);
        let skipped = skipped_before(offset) - skipped_before(start);
        (line as u32, offset - start - skipped as u32 + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let file = SourceFile::new("a.scm", "λ\n(λx y)", false);
        assert_eq!(file.line_and_column(0), (1, 1));
        assert_eq!(file.line_and_column(3), (2, 1));
        assert_eq!(file.line_and_column(8), (2, 5));
    }
}
