//! Tagged values, as the runtime reads them.
//!
//! No object moves while runtime code runs, so a [`Word`] and the slices that it lends stay valid
//! until the call from compiled code returns. None may be kept longer. Accessors panic on a value
//! of another kind.

use std::slice;
use untag_abi::image::{FieldRow, stored};
use untag_abi::narrow::{self, Format};
use untag_abi::value::{self as abi, Class};

/// A tagged value. If it is a pointer, its object is alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(u64);

/// A value taken apart.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    Fixnum(i64),
    Flonum(f64),
    /// The magnitude has its least significant word first.
    Bignum {
        negative: bool,
        magnitude: &'a [u64],
    },
    Ratnum(Word, Word),
    ExactCompnum(Word, Word),
    InexactCompnum(f64, f64),
    Bool(bool),
    Char(char),
    /// An index in the symbol table.
    Symbol(usize),
    Null,
    Eof,
    Unspecified,
    Undefined,
    Pair(Word, Word),
    Vector(&'a [Word]),
    IntVector(&'a [i64]),
    FloatVector(&'a [f64]),
    NarrowVector(Format, &'a [u8]),
    String(&'a [char]),
    Bytevector(&'a [u8]),
    Procedure {
        shape: usize,
    },
    Record {
        shape: usize,
    },
    Cell,
    Continuation,
}

impl Word {
    pub const FALSE: Word = Word(abi::FALSE);
    pub const NULL: Word = Word(abi::NULL);

    /// # Safety
    /// `bits` is a value, and if a pointer, to a live and initialised object.
    pub const unsafe fn from_bits(bits: u64) -> Word {
        Word(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    /// `None` when `value` needs a bignum.
    pub const fn try_fixnum(value: i64) -> Option<Word> {
        let word = value << abi::FIXNUM_SHIFT;
        if word >> abi::FIXNUM_SHIFT == value { Some(Word(word as u64)) } else { None }
    }

    pub const fn fixnum(value: i64) -> Word {
        Self::try_fixnum(value).expect("the integer is a fixnum")
    }

    pub const fn char(value: char) -> Word {
        Word(abi::immediate(abi::CHAR_BYTE, value as u64))
    }

    pub const fn symbol(index: usize) -> Word {
        Word(abi::immediate(abi::SYMBOL_BYTE, index as u64))
    }

    /// The value that `stored` begins with. A narrow format holds no pointer.
    pub fn narrow(format: Format, stored: &[u8]) -> Word {
        Word(format.decode(stored) & !1)
    }

    pub const fn is_pointer(self) -> bool {
        self.0 & 1 == 1
    }

    pub const fn is_pair(self) -> bool {
        self.0 & abi::TAG_MASK == abi::PAIR_TAG
    }

    pub const fn as_fixnum(self) -> Option<i64> {
        if self.0 & abi::TAG_MASK == 0 { Some(self.0 as i64 >> abi::FIXNUM_SHIFT) } else { None }
    }

    #[inline]
    pub fn as_flonum(self) -> Option<f64> {
        if let View::Flonum(value) = self.view() { Some(value) } else { None }
    }

    /// One comparison of the header, for the arithmetic that is done most on such numbers.
    #[inline]
    pub fn as_inexact_compnum(self) -> Option<(f64, f64)> {
        const HEADER: u64 = abi::fixed_header(Class::Compnum, 0, 0, 2);
        // SAFETY: a pointer with this tag is to a header, and that header to two doubles.
        unsafe {
            (self.0 & abi::TAG_MASK == abi::OBJECT_TAG && *self.address() == HEADER)
                .then(|| (self.field(0), self.field(1)))
        }
    }

    pub fn as_string<'a>(self) -> &'a [char] {
        let View::String(chars) = self.view() else { panic!("expected a string") };
        chars
    }

    pub fn as_bytes<'a>(self) -> &'a [u8] {
        let View::Bytevector(bytes) = self.view() else { panic!("expected a bytevector") };
        bytes
    }

    /// # Safety
    /// No other slice of this string is in use.
    pub unsafe fn as_string_mut<'a>(self) -> &'a mut [char] {
        // SAFETY: `as_string` checks the class, and the caller owes that nothing aliases.
        unsafe { slice::from_raw_parts_mut(self.contents(), self.as_string().len()) }
    }

    /// # Safety
    /// No other slice of this bytevector is in use.
    pub unsafe fn as_bytes_mut<'a>(self) -> &'a mut [u8] {
        // SAFETY: `as_bytes` checks the class, and the caller owes that nothing aliases.
        unsafe { slice::from_raw_parts_mut(self.contents(), self.as_bytes().len()) }
    }

    #[inline(always)]
    pub fn view<'a>(self) -> View<'a> {
        if let Some(value) = self.as_fixnum() {
            View::Fixnum(value)
        } else if self.is_pair() {
            // SAFETY: a pair is two values.
            let [car, cdr] = unsafe { *self.address().cast::<[Word; 2]>() };
            View::Pair(car, cdr)
        } else if self.is_pointer() {
            // SAFETY: every other pointer is to a header.
            unsafe { self.view_object() }
        } else if self.0 & abi::FLONUM_MASK == abi::FLONUM_TAG {
            View::Flonum(abi::immediate_flonum_value(self.0))
        } else {
            self.view_immediate()
        }
    }

    #[inline]
    fn view_immediate<'a>(self) -> View<'a> {
        let payload = self.0 >> abi::PAYLOAD_SHIFT;
        match self.0 & 0xff {
            abi::FALSE => View::Bool(payload != 0),
            abi::NULL => View::Null,
            abi::EOF => View::Eof,
            abi::UNSPECIFIED => View::Unspecified,
            abi::CHAR_BYTE => View::Char(char::from_u32(payload as u32).unwrap_or('\u{fffd}')),
            abi::SYMBOL_BYTE => View::Symbol(payload as usize),
            _ => View::Undefined,
        }
    }

    #[inline(always)]
    unsafe fn view_object<'a>(self) -> View<'a> {
        // SAFETY: the header gives the type and the number of what follows it.
        unsafe {
            let header = *self.address();
            if header as u8 == narrow::CLASS {
                let contents = self.elements(narrow::content_bytes(header));
                return View::NarrowVector(Format::of(header), contents);
            }
            let length = (header >> abi::PAYLOAD_SHIFT) as usize;
            let shape = (header as u32 >> abi::PAYLOAD_SHIFT) as usize;
            let bignum = |negative| View::Bignum { negative, magnitude: self.elements(length) };
            match Class::of(header) {
                Class::Record => View::Record { shape },
                Class::Procedure => View::Procedure { shape },
                Class::Cell => View::Cell,
                Class::Ratnum => View::Ratnum(self.field(0), self.field(1)),
                Class::Compnum if abi::tagged_count(header) == 0 => {
                    View::InexactCompnum(self.field(0), self.field(1))
                }
                Class::Compnum => View::ExactCompnum(self.field(0), self.field(1)),
                Class::Vector => View::Vector(self.elements(length)),
                Class::IntVector => View::IntVector(self.elements(length)),
                Class::FloatVector => View::FloatVector(self.elements(length)),
                Class::String => View::String(self.elements(length)),
                Class::Bytevector => View::Bytevector(self.elements(length)),
                Class::Flonum => View::Flonum(self.field(0)),
                Class::PositiveBignum => bignum(false),
                Class::NegativeBignum => bignum(true),
                Class::Continuation => View::Continuation,
            }
        }
    }

    /// A field of a record, or else the value of one that is stored with no tag.
    ///
    /// # Safety
    /// `row` is of the shape of this record.
    pub(crate) unsafe fn record_field(self, row: &FieldRow) -> Result<Word, View<'static>> {
        let place = self.address().wrapping_byte_add(row.offset as usize);
        if row.stored_as > stored::CHARACTER {
            let format = Format(row.stored_as as u8);
            // SAFETY: every record of a shape that has rows is laid out as they say.
            let stored = unsafe { slice::from_raw_parts(place.cast(), format.bytes()) };
            return Ok(Word::narrow(format, stored));
        }
        // SAFETY: as above, and any other field is a whole word.
        let bits = unsafe { *place };
        Err(match row.stored_as {
            stored::INTEGER => View::Fixnum(bits as i64),
            stored::DOUBLE => View::Flonum(f64::from_bits(bits)),
            stored::BOOLEAN => View::Bool(bits as u8 != 0),
            stored::CHARACTER => View::Char(char::from_u32(bits as u32).unwrap_or('\u{fffd}')),
            _ => return Ok(Word(bits)),
        })
    }

    pub(crate) fn address(self) -> *mut u64 {
        (self.0 & !abi::TAG_MASK) as *mut u64
    }

    fn contents<T>(self) -> *mut T {
        self.address().wrapping_add(1).cast()
    }

    unsafe fn field<T: Copy>(self, index: usize) -> T {
        // SAFETY: the caller has read the header.
        unsafe { *self.contents::<T>().add(index) }
    }

    unsafe fn elements<'a, T>(self, length: usize) -> &'a [T] {
        // SAFETY: the caller has read the header.
        unsafe { slice::from_raw_parts(self.contents(), length) }
    }
}
