//! Converts between strings and UTF-8. Each malformed sequence decodes to one U+FFFD.

use super::RawChar;
use crate::word::Word;
use std::borrow::Cow;

/// Appends the encoding of `chars`.
pub(super) fn encode(chars: &[char], bytes: &mut Vec<u8>) {
    if is_ascii(chars) {
        bytes.extend(chars.iter().map(|&character| character as u8));
    } else {
        for character in chars {
            bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
}

/// It has no early exit, so that it is vectorised.
fn is_ascii(chars: &[char]) -> bool {
    chars.iter().fold(0, |bits, &character| bits | character as u32) < 0x80
}

pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if bytes.is_ascii() {
        // SAFETY: ASCII is UTF-8.
        Cow::Borrowed(unsafe { str::from_utf8_unchecked(bytes) })
    } else {
        String::from_utf8_lossy(bytes)
    }
}

/// The size of the first character, or 0 if more bytes could change it.
fn width(bytes: &[u8]) -> usize {
    let bytes = &bytes[..bytes.len().min(4)];
    let first = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    match first {
        Some(character) => character.len_utf8(),
        None => str::from_utf8(bytes).err().and_then(|error| error.error_len()).unwrap_or(0),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_to_utf8(string: Word, start: usize, end: usize) -> Word {
    let chars = &string.as_string()[start..end];
    if is_ascii(chars) {
        return Word::bytevector_from_iter(chars.iter().map(|&character| character as u8));
    }
    let mut bytes = Vec::with_capacity(2 * chars.len());
    encode(chars, &mut bytes);
    Word::bytevector(&bytes)
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_to_string(bytes: Word, start: usize, end: usize) -> Word {
    string_from_utf8(&bytes.as_bytes()[start..end])
}

pub(super) fn string_from_utf8(bytes: &[u8]) -> Word {
    if bytes.is_ascii() {
        Word::string_from_iter(bytes.iter().map(|&byte| char::from(byte)))
    } else {
        Word::string(&decode(bytes))
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_to_char(bytes: Word, start: usize, end: usize) -> RawChar {
    let text = decode(&bytes.as_bytes()[start..end]);
    text.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_width(bytes: Word, start: usize, end: usize) -> usize {
    width(&bytes.as_bytes()[start..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_width_waits_for_the_rest_of_its_character() {
        assert_eq!(width("λx".as_bytes()), 2);
        assert_eq!(width("😀".as_bytes()), 4);
        assert_eq!(width(&"😀".as_bytes()[..3]), 0);
        assert_eq!(width(b""), 0);
    }

    #[test]
    fn a_malformed_sequence_stops_at_the_byte_that_spoils_it() {
        assert_eq!(width(b"\xe2\x82a"), 2);
        assert_eq!(width(b"\xffa"), 1);
        assert_eq!(decode(b"\xe2\x82a"), "\u{fffd}a");
    }
}
