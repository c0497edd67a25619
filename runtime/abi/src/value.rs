//! The bits of a tagged value and of an object's header.
//!
//! | low bits | value |
//! | --- | --- |
//! | `000` | fixnum, shifted left by 3 |
//! | `10` | flonum, rotated so that two bits of its exponent are the tag |
//! | `0100` | other immediate: 4 more bits of subtag, then the payload |
//! | `1100` | never a value: a header |
//! | `001` | pair: two values and no header |
//! | `011`, `101`, `111` | procedure, vector, any other object |
//!
//! Pointers are odd. Headers differ from all values, so a space can be scanned word by word.

pub const WORD_BYTES: usize = 8;

pub const TAG_MASK: u64 = 0b111;
pub const FIXNUM_SHIFT: u32 = 3;
pub const PAIR_TAG: u64 = 0b001;
pub const PROCEDURE_TAG: u64 = 0b011;
pub const VECTOR_TAG: u64 = 0b101;
pub const OBJECT_TAG: u64 = 0b111;

/// Where the payload of an immediate starts, and the length or shape in a header.
pub const PAYLOAD_SHIFT: u32 = 8;
pub const FALSE: u64 = 0x04;
pub const TRUE: u64 = FALSE | 1 << PAYLOAD_SHIFT;
pub const NULL: u64 = 0x14;
pub const EOF: u64 = 0x24;
pub const UNSPECIFIED: u64 = 0x34;
pub const UNDEFINED: u64 = 0x44;
/// What an audited program stores in a field that is never to be read again.
pub const FORGOTTEN: u64 = UNDEFINED | 1 << PAYLOAD_SHIFT;
/// The low byte of a character. The payload is its code.
pub const CHAR_BYTE: u64 = 0x54;
/// The low byte of a symbol. The payload is its index in the symbol table.
pub const SYMBOL_BYTE: u64 = 0x64;

/// The character or the symbol with this low byte and payload.
pub const fn immediate(low_byte: u64, payload: u64) -> u64 {
    low_byte | payload << PAYLOAD_SHIFT
}

pub const FLONUM_MASK: u64 = 0b11;
pub const FLONUM_TAG: u64 = 0b10;
/// Added to a double's bits before the rotation. It gives the tag to zeros, infinities, NaNs and
/// magnitudes from about 1e-38 to 1e38 (Melançon, Serrano and Feeley's self-tagging).
pub const FLONUM_OFFSET: u64 = FLONUM_TAG << 60 | 1 << 59;
pub const FLONUM_ROTATION: u32 = 4;

/// The bits by which a program tells doubles apart. Those of a NaN depend on the order of operands and
/// on how signs were moved, which optimisation changes, so all NaNs count as one.
pub const fn flonum_identity(value: f64) -> u64 {
    if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() }
}

/// The tagged form of a double, or `None` for one that lives in a [`Class::Flonum`] box.
pub const fn immediate_flonum(value: f64) -> Option<u64> {
    let word = flonum_identity(value).wrapping_add(FLONUM_OFFSET).rotate_left(FLONUM_ROTATION);
    if word & FLONUM_MASK == FLONUM_TAG { Some(word) } else { None }
}

pub const fn immediate_flonum_value(word: u64) -> f64 {
    f64::from_bits(word.rotate_right(FLONUM_ROTATION).wrapping_sub(FLONUM_OFFSET))
}

pub const HEADER_MASK: u64 = 0b1111;
pub const HEADER_TAG: u64 = 0b1100;

/// The low byte of a header. An object's contents follow the header, padded to whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Class {
    // These five have a `fixed_header`.
    Record = 0x0c,
    Procedure = 0x1c,
    Cell = 0x2c,
    /// Tagged numerator and denominator.
    Ratnum = 0x3c,
    /// Real and imaginary parts: two tagged exact numbers, or two raw doubles.
    Compnum = 0x4c,

    // The rest have a `sized_header`.
    Vector = 0x5c,
    IntVector = 0x6c,
    FloatVector = 0x7c,
    /// Four bytes for each character.
    String = 0x8c,
    Bytevector = 0x9c,
    /// One raw double.
    Flonum = 0xac,
    /// The words of the magnitude, least significant first.
    PositiveBignum = 0xbc,
    NegativeBignum = 0xcc,
    /// Its length is in words, and its contents are the runtime's.
    Continuation = 0xdc,
}

impl Class {
    /// Panics on a word that is no header.
    #[inline]
    pub const fn of(header: u64) -> Class {
        match header as u8 {
            0x0c => Class::Record,
            0x1c => Class::Procedure,
            0x2c => Class::Cell,
            0x3c => Class::Ratnum,
            0x4c => Class::Compnum,
            0x5c => Class::Vector,
            0x6c => Class::IntVector,
            0x7c => Class::FloatVector,
            0x8c => Class::String,
            0x9c => Class::Bytevector,
            0xac => Class::Flonum,
            0xbc => Class::PositiveBignum,
            0xcc => Class::NegativeBignum,
            0xdc => Class::Continuation,
            _ => panic!("an object has no header"),
        }
    }

    /// The tag of a pointer to an object of this class.
    pub const fn tag(self) -> u64 {
        match self {
            Class::Procedure => PROCEDURE_TAG,
            Class::Vector | Class::IntVector | Class::FloatVector => VECTOR_TAG,
            _ => OBJECT_TAG,
        }
    }
}

pub const MAX_SHAPES: usize = 1 << 24;
pub const MAX_FIELDS: usize = u16::MAX as usize;
pub const TAGGED_COUNT_SHIFT: u32 = 32;
pub const RAW_COUNT_SHIFT: u32 = 48;

/// The header of an object whose tagged fields come first and raw ones after. Its low half names
/// the shape, and its high half the layout.
pub const fn fixed_header(class: Class, shape: u32, tagged: u16, raw: u16) -> u64 {
    class as u64
        | (shape as u64) << PAYLOAD_SHIFT
        | (tagged as u64) << TAGGED_COUNT_SHIFT
        | (raw as u64) << RAW_COUNT_SHIFT
}

/// The number of tagged fields that a [`fixed_header`] gives.
pub const fn tagged_count(header: u64) -> usize {
    (header >> TAGGED_COUNT_SHIFT) as u16 as usize
}

/// The header of an object with `length` elements.
pub const fn sized_header(class: Class, length: u64) -> u64 {
    class as u64 | length << PAYLOAD_SHIFT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everyday_doubles_need_no_box() {
        for value in [0.0, -0.0, 1.0, -2.5, 1e-38, 1e38, f64::INFINITY, f64::NAN] {
            let word = immediate_flonum(value).unwrap();
            assert_eq!(immediate_flonum_value(word).to_bits(), value.to_bits());
        }
        assert_eq!(immediate_flonum(1e100), None);
        assert_eq!(immediate_flonum(-1e-100), None);
    }
}
