//! Turns the bytes of a source file, as any editor saves it, into text with `\n` for line ends.

use crate::Result;
use crate::limits::MAX_FILE_BYTES;
use std::io::Read;
use std::path::Path;
use untag_ir::{Diagnostic, FileId, SourceFile, Sources, Span};

/// What Windows-1252 has at 0x80 to 0x9f. Elsewhere it agrees with Unicode.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Reads a file, but little more of it than [`add_source`] accepts.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    Ok(bytes)
}

/// Decodes a file into `sources`. A warning comes with it if its encoding had to be guessed.
pub fn add_source(
    sources: &mut Sources,
    name: &str,
    bytes: &[u8],
) -> Result<(FileId, Option<Diagnostic>)> {
    if bytes.len() > MAX_FILE_BYTES {
        let message = format!("{name} is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
        return Err(Diagnostic::error(message).into());
    }
    let (Text { text, first_doubt, .. }, encoding) = decode(bytes);
    // DOS editors end a file with Ctrl-Z.
    let file = sources.alloc(SourceFile::new(name, text.trim_end_matches('\x1a'), false));
    let Some((start, end)) = first_doubt else { return Ok((file, None)) };
    let span = Span { file, start, end };
    let advice = "save the file as UTF-8";
    if let Some(encoding) = encoding {
        let error = Diagnostic::error(format!("the file is not valid {encoding}"));
        return Err(error.at(span, "the first damaged character").with_help(advice).into());
    }
    let warning = Diagnostic::warning("the file is not valid UTF-8, so it is read as Windows-1252");
    Ok((file, Some(warning.at(span, "the first such character").with_help(advice))))
}

#[derive(Default)]
struct Text {
    text: String,
    after_return: bool,
    /// Where the first character that was damaged or guessed at starts and ends.
    first_doubt: Option<(u32, u32)>,
}

impl Text {
    fn push(&mut self, character: char) {
        match character {
            '\n' if self.after_return => {}
            '\r' => self.text.push('\n'),
            _ => self.text.push(character),
        }
        self.after_return = character == '\r';
    }

    fn push_doubtful(&mut self, character: char) {
        let start = self.text.len() as u32;
        self.push(character);
        self.first_doubt.get_or_insert((start, self.text.len() as u32));
    }

    fn push_decoded(&mut self, character: Option<char>) {
        match character {
            Some(character) => self.push(character),
            None => self.push_doubtful(char::REPLACEMENT_CHARACTER),
        }
    }

    fn push_windows_1252(&mut self, byte: u8) {
        match byte {
            ..0x80 => self.push(byte.into()),
            0x80..0xa0 => self.push_doubtful(WINDOWS_1252[usize::from(byte - 0x80)]),
            0xa0.. => self.push_doubtful(byte.into()),
        }
    }
}

/// The text, and the encoding if the file shows it. With no byte-order mark, zero bytes show a wide
/// one, because a program starts with an ASCII character.
fn decode(bytes: &[u8]) -> (Text, Option<&'static str>) {
    let (text, encoding) = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => (utf8(rest), "UTF-8"),
        [0xff, 0xfe, 0, 0, rest @ ..] => (utf32(rest, u32::from_le_bytes), "UTF-32"),
        [0, 0, 0xfe, 0xff, rest @ ..] => (utf32(rest, u32::from_be_bytes), "UTF-32"),
        [0xff, 0xfe, rest @ ..] => (utf16(rest, u16::from_le_bytes), "UTF-16"),
        [0xfe, 0xff, rest @ ..] => (utf16(rest, u16::from_be_bytes), "UTF-16"),
        [1..0x80, 0, 0, 0, ..] => (utf32(bytes, u32::from_le_bytes), "UTF-32"),
        [0, 0, 0, 1..0x80, ..] => (utf32(bytes, u32::from_be_bytes), "UTF-32"),
        [1..0x80, 0, ..] => (utf16(bytes, u16::from_le_bytes), "UTF-16"),
        [0, 1..0x80, ..] => (utf16(bytes, u16::from_be_bytes), "UTF-16"),
        _ if is_mostly_utf8(bytes) => return (utf8(bytes), None),
        _ => return (windows_1252(bytes), None),
    };
    (text, Some(encoding))
}

/// A few stray bytes should not spoil the rest of a UTF-8 file.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    valid >= stray
}

fn utf8(bytes: &[u8]) -> Text {
    let mut text = Text::default();
    for chunk in bytes.utf8_chunks() {
        chunk.valid().chars().for_each(|character| text.push(character));
        chunk.invalid().iter().for_each(|&byte| text.push_windows_1252(byte));
    }
    text
}

fn windows_1252(bytes: &[u8]) -> Text {
    let mut text = Text::default();
    bytes.iter().for_each(|&byte| text.push_windows_1252(byte));
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Text {
    let (units, excess) = bytes.as_chunks();
    wide(char::decode_utf16(units.iter().copied().map(unit)).map(|decoded| decoded.ok()), excess)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Text {
    let (units, excess) = bytes.as_chunks();
    wide(units.iter().copied().map(unit).map(char::from_u32), excess)
}

fn wide(characters: impl Iterator<Item = Option<char>>, excess: &[u8]) -> Text {
    let mut text = Text::default();
    let cut_short = (!excess.is_empty()).then_some(None);
    characters.chain(cut_short).for_each(|character| text.push_decoded(character));
    text
}
