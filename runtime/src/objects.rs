//! Makes objects. Only a `Collecting` or `Generic` primitive may.

use crate::heap;
use crate::word::{View, Word};
use untag_abi::value::{self as abi, Class, WORD_BYTES};

impl Word {
    #[inline]
    pub fn flonum(value: f64) -> Word {
        match abi::immediate_flonum(value) {
            // SAFETY: an immediate is no pointer.
            Some(bits) => unsafe { Word::from_bits(bits) },
            None => sequence(Class::Flonum, &[value]),
        }
    }

    pub fn string(text: &str) -> Word {
        collected(Class::String, text.chars().count(), text.chars())
    }

    pub fn string_from_chars(chars: &[char]) -> Word {
        sequence(Class::String, chars)
    }

    pub fn string_from_iter(chars: impl ExactSizeIterator<Item = char>) -> Word {
        collected(Class::String, chars.len(), chars)
    }

    /// # Safety
    /// Every character is stored before any is read.
    pub unsafe fn unfilled_string(length: usize) -> Word {
        with_contents(abi::sized_header(Class::String, length as u64), length, |_: *mut char| {})
    }

    pub fn bytevector_from_iter(bytes: impl ExactSizeIterator<Item = u8>) -> Word {
        collected(Class::Bytevector, bytes.len(), bytes)
    }

    pub fn bytevector(bytes: &[u8]) -> Word {
        sequence(Class::Bytevector, bytes)
    }

    /// The integer with this magnitude, least significant word first: a fixnum if it fits.
    pub fn integer(negative: bool, magnitude: &[u64]) -> Word {
        let length = magnitude.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        let small = match magnitude[..length] {
            [] => Some(0),
            [word] => i64::try_from(word).ok().map(|value| if negative { -value } else { value }),
            _ => None,
        };
        let class = if negative { Class::NegativeBignum } else { Class::PositiveBignum };
        small.and_then(Word::try_fixnum).unwrap_or_else(|| sequence(class, &magnitude[..length]))
    }

    /// The caller owes lowest terms and a denominator above 1.
    pub fn ratnum(numerator: Word, denominator: Word) -> Word {
        object(abi::fixed_header(Class::Ratnum, 0, 2, 0), &[numerator, denominator])
    }

    /// The caller owes an imaginary part that is not zero.
    pub fn exact_compnum(real: Word, imaginary: Word) -> Word {
        object(abi::fixed_header(Class::Compnum, 0, 2, 0), &[real, imaginary])
    }

    pub fn inexact_compnum(real: f64, imaginary: f64) -> Word {
        object(abi::fixed_header(Class::Compnum, 0, 0, 2), &[real, imaginary])
    }
}

fn sequence<T: Copy>(class: Class, elements: &[T]) -> Word {
    object(abi::sized_header(class, elements.len() as u64), elements)
}

fn object<T: Copy>(header: u64, contents: &[T]) -> Word {
    with_contents(header, contents.len(), |start: *mut T| {
        // SAFETY: the new object has room for the contents, and overlaps nothing.
        unsafe { start.copy_from_nonoverlapping(contents.as_ptr(), contents.len()) }
    })
}

/// `elements` yields at least `length` items.
fn collected<T>(class: Class, length: usize, elements: impl Iterator<Item = T>) -> Word {
    with_contents(abi::sized_header(class, length as u64), length, |start: *mut T| {
        for (index, element) in (0..length).zip(elements) {
            // SAFETY: the new object has room for `length` elements.
            unsafe { start.add(index).write(element) }
        }
    })
}

#[inline]
fn with_contents<T>(header: u64, length: usize, initialise: impl FnOnce(*mut T)) -> Word {
    let address = heap::allocate(1 + (length * size_of::<T>()).div_ceil(WORD_BYTES));
    // SAFETY: the memory is new, and is a whole object once `initialise` has run.
    unsafe {
        address.write(header);
        initialise(address.add(1).cast());
        Word::from_bits(address as u64 | Class::of(header).tag())
    }
}

fn filled<T: Copy>(class: Class, length: usize, element: T) -> Word {
    collected(class, length, std::iter::repeat(element))
}

#[unsafe(no_mangle)]
extern "C" fn untag_make_string(length: usize, code: u64) -> Word {
    filled(Class::String, length, code as u32)
}

#[unsafe(no_mangle)]
extern "C" fn untag_make_bytevector(length: usize, byte: u64) -> Word {
    filled(Class::Bytevector, length, byte as u8)
}

/// `class` is one of the three classes of vectors, and `element` is held as it says.
#[unsafe(no_mangle)]
extern "C" fn untag_make_vector(length: usize, element: u64, class: u64) -> Word {
    filled(Class::of(class), length, element)
}

#[unsafe(no_mangle)]
extern "C" fn untag_box_flonum(rotated: u64) -> Word {
    Word::flonum(abi::immediate_flonum_value(rotated))
}

/// `eqv?` of a number on the heap and any other value.
#[unsafe(no_mangle)]
extern "C" fn untag_same_number(a: Word, b: Word) -> u64 {
    is_same_number(a, b).into()
}

/// Any other two values are the same only if they are identical.
pub(crate) fn is_same_number(a: Word, b: Word) -> bool {
    let same_bits = |a: f64, b: f64| abi::flonum_identity(a) == abi::flonum_identity(b);
    match (a.view(), b.view()) {
        (View::Flonum(a), View::Flonum(b)) => same_bits(a, b),
        (
            View::Bignum { negative, magnitude },
            View::Bignum { negative: sign, magnitude: words },
        ) => negative == sign && magnitude == words,
        (View::Ratnum(a, b), View::Ratnum(c, d))
        | (View::ExactCompnum(a, b), View::ExactCompnum(c, d)) => {
            is_same_number(a, c) && is_same_number(b, d)
        }
        (View::InexactCompnum(a, b), View::InexactCompnum(c, d)) => {
            same_bits(a, c) && same_bits(b, d)
        }
        _ => a == b,
    }
}
