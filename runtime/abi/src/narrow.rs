//! Fields and elements that take less than a word.
//!
//! A narrow vector has the vector's tag, and a header of its own: [`CLASS`], a byte for its
//! [`Format`], and then its length. It holds no pointer.

use crate::value::{self, FIXNUM_SHIFT, PAYLOAD_SHIFT, WORD_BYTES};

/// The low byte of a narrow vector's header. It is none of the [`value::Class`]es.
pub const CLASS: u8 = 0xec;
/// Where the length starts in a narrow vector's header.
pub const LENGTH_SHIFT: u32 = 16;

/// What the stored bits stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// The low part of a tagged value.
    Tagged = 1,
    /// A fixnum with no tag.
    Integer,
    /// 0 or 1.
    Boolean,
    /// A character's code.
    Character,
    /// An index in the symbol table.
    Symbol,
}

/// A meaning, whether the bits are signed, and their width. As a number it is above each of
/// [`stored`](crate::image::stored), so a field's row can hold either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format(pub u8);

impl Format {
    const SIGNED: u8 = 0b100;
    const MEANING_SHIFT: u32 = 3;

    /// `bytes` is 1, 2 or 4.
    pub const fn new(meaning: Meaning, is_signed: bool, bytes: u32) -> Format {
        let sign = if is_signed { Self::SIGNED } else { 0 };
        Format((meaning as u8) << Self::MEANING_SHIFT | sign | bytes.ilog2() as u8)
    }

    /// The format in a narrow vector's header.
    pub const fn of(header: u64) -> Format {
        Format((header >> PAYLOAD_SHIFT) as u8)
    }

    /// The header of a vector of `length` elements.
    pub const fn header(self, length: u64) -> u64 {
        CLASS as u64 | (self.0 as u64) << PAYLOAD_SHIFT | length << LENGTH_SHIFT
    }

    /// The room that one element takes.
    pub const fn bytes(self) -> usize {
        1 << (self.0 & 0b11)
    }

    /// The tagged form of the value that `stored` begins with.
    pub fn decode(self, stored: &[u8]) -> u64 {
        let mut word = [0; WORD_BYTES];
        word[WORD_BYTES - self.bytes()..].copy_from_slice(&stored[..self.bytes()]);
        let unused = 8 * (WORD_BYTES - self.bytes());
        let bits = match self.0 & Self::SIGNED {
            0 => u64::from_le_bytes(word) >> unused,
            _ => (i64::from_le_bytes(word) >> unused) as u64,
        };
        let means = |meaning: Meaning| self.0 >> Self::MEANING_SHIFT == meaning as u8;
        match () {
            _ if means(Meaning::Integer) => bits << FIXNUM_SHIFT,
            _ if means(Meaning::Boolean) => value::immediate(value::FALSE, bits),
            _ if means(Meaning::Character) => value::immediate(value::CHAR_BYTE, bits),
            _ if means(Meaning::Symbol) => value::immediate(value::SYMBOL_BYTE, bits),
            _ => bits,
        }
    }
}

/// The bytes that the elements of a narrow vector take, without padding.
#[inline]
pub const fn content_bytes(header: u64) -> usize {
    (header >> LENGTH_SHIFT) as usize * Format::of(header).bytes()
}

#[test]
fn only_signed_formats_extend_their_sign() {
    let decoded = |is_signed| Format::new(Meaning::Integer, is_signed, 2).decode(&[0xff, 0xff, 7]);
    assert_eq!([decoded(false) as i64 >> 3, decoded(true) as i64 >> 3], [65535, -1]);
}
