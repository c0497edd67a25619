//! What the standard library asks of the runtime: one C function for each of its primitives.
//!
//! None calls compiled code, keeps a heap pointer, or returns an object that shares with an
//! operand. Integers, characters and booleans cross as 64-bit integers.

mod blocks;
mod equality;
mod files;
mod handles;
mod numbers;
pub(crate) mod os_text;
pub mod output;
pub mod print;
mod signals;
pub mod symbols;
mod system;
mod unicode;
pub mod unreachable;
mod utf8;

use crate::global::Global;
use crate::word::{View, Word};

/// A character as compiled code passes it.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct RawChar(u64);

impl From<RawChar> for char {
    fn from(raw: RawChar) -> char {
        char::from_u32(raw.0 as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}

impl From<char> for RawChar {
    fn from(character: char) -> RawChar {
        RawChar(character.into())
    }
}

/// A boolean as compiled code expects it: 0 or 1 in all 64 bits.
type RawBool = u64;

fn text_of(string: Word) -> String {
    string.as_string().iter().collect()
}

/// Lends an empty string, which spares short texts an allocation.
fn with_scratch<R>(work: impl FnOnce(&mut String) -> R) -> R {
    const MOST_KEPT: usize = 4096;
    static SCRATCH: Global<String> = Global::new(String::new());
    let mut text = SCRATCH.with(std::mem::take);
    let result = work(&mut text);
    if text.capacity() <= MOST_KEPT {
        text.clear();
        SCRATCH.with(|scratch| *scratch = text);
    }
    result
}

/// All classes of vectors, seen alike.
impl<'a> View<'a> {
    fn vector_length(self) -> Option<usize> {
        match self {
            View::Vector(elements) => Some(elements.len()),
            View::IntVector(elements) => Some(elements.len()),
            View::FloatVector(elements) => Some(elements.len()),
            View::NarrowVector(format, bytes) => Some(bytes.len() / format.bytes()),
            _ => None,
        }
    }

    fn vector_element(self, index: usize) -> View<'a> {
        match self {
            View::Vector(elements) => elements[index].view(),
            View::IntVector(elements) => View::Fixnum(elements[index]),
            View::FloatVector(elements) => View::Flonum(elements[index]),
            View::NarrowVector(format, bytes) => {
                Word::narrow(format, &bytes[index * format.bytes()..]).view()
            }
            _ => unreachable!("the caller has taken its length"),
        }
    }
}
