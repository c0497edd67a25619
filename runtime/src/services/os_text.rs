//! Converts between strings and the system's names, which need not be UTF-8.
//!
//! A byte that is part of no character becomes an *escape*: U+10FE00 plus the byte, which is for
//! private use. The bytes of an escape's own encoding are escaped too, so every name comes back whole.

use super::text_of;
use crate::global::Global;
use crate::word::Word;
use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

const ESCAPE_BASE: u32 = 0x10_fe00;

/// Until the system has given the program an escape, its output is always UTF-8.
static HAS_ESCAPED: Global<bool> = Global::new(false);

fn escape(byte: &u8) -> char {
    char::from_u32(ESCAPE_BASE + u32::from(*byte)).expect("it is below the last character")
}

fn escaped_byte(character: char) -> Option<u8> {
    u8::try_from((character as u32).checked_sub(ESCAPE_BASE)?).ok().filter(|byte| !byte.is_ascii())
}

fn decode(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match escaped_byte(character) {
                Some(_) => text.extend(character.to_string().as_bytes().iter().map(escape)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(escape));
    }
    text
}

fn encode(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

pub(crate) fn string_from(name: &OsStr) -> Word {
    let text = decode(name.as_bytes());
    HAS_ESCAPED.set(HAS_ESCAPED.get() || text.as_bytes() != name.as_bytes());
    Word::string(&text)
}

pub(crate) fn name_of(string: Word) -> OsString {
    OsString::from_vec(encode(&text_of(string)))
}

pub(crate) fn has_escaped() -> bool {
    HAS_ESCAPED.get()
}

/// What is written to a file for `text`.
#[inline]
pub(super) fn written(text: &str) -> Cow<'_, [u8]> {
    if has_escaped() { Cow::Owned(encode(text)) } else { Cow::Borrowed(text.as_bytes()) }
}

#[test]
fn every_name_comes_back() {
    let like_an_escape = "\u{10fee9}".as_bytes();
    for name in [b"caf\xe9", "λ\u{10ffff}".as_bytes(), b"\xe2\x82a\xff", like_an_escape] {
        assert_eq!(encode(&decode(name)), name);
    }
    assert_eq!(decode(b"\xce\xbb\xe9"), "λ\u{10fee9}");
}
