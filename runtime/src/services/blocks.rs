//! Copies and compares blocks of characters and of bytes.

use super::RawBool;
use crate::heap;
use crate::word::Word;
use untag_abi::value::{Class, OBJECT_TAG, WORD_BYTES, sized_header};

#[unsafe(no_mangle)]
extern "C" fn untag_unfilled_string(length: usize) -> Word {
    // SAFETY: the primitive's caller owes the stores.
    unsafe { Word::unfilled_string(length) }
}

#[unsafe(no_mangle)]
extern "C" fn untag_substring(string: Word, start: usize, end: usize) -> Word {
    Word::string_from_chars(&string.as_string()[start..end])
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_append(front: Word, back: Word) -> Word {
    let (front, back) = (front.as_string(), back.as_string());
    // SAFETY: the string is new, and both copies together fill it.
    unsafe {
        let string = Word::unfilled_string(front.len() + back.len());
        let (left, right) = string.as_string_mut().split_at_mut(front.len());
        left.copy_from_slice(front);
        right.copy_from_slice(back);
        string
    }
}

/// A string of this many bytes gets pages of its own, with as much room again.
const ROOMY_BYTES: usize = 32 << 10;

#[unsafe(no_mangle)]
extern "C" fn untag_string_extend(front: Word, back: Word) -> Word {
    let (start, length) =
        (front.as_string().len(), front.as_string().len() + back.as_string().len());
    let bytes = WORD_BYTES + length * size_of::<char>();
    if bytes < ROOMY_BYTES || front == back {
        return untag_string_append(front, back);
    }
    let is_roomy = heap::large_room(front.bits()).is_some_and(|room| bytes <= room);
    let object = if is_roomy {
        (front.bits() - OBJECT_TAG) as *mut u64
    } else {
        heap::allocate_roomy(bytes)
    };
    // SAFETY: the object has room for the characters. It is new, or else it is `front`, which the
    // caller owns. `back` is another object.
    unsafe {
        object.write(sized_header(Class::String, length as u64));
        let string = Word::from_bits(object as u64 | OBJECT_TAG);
        let (left, right) = string.as_string_mut().split_at_mut(start);
        if !is_roomy {
            left.copy_from_slice(front.as_string());
        }
        right.copy_from_slice(back.as_string());
        string
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_copy(to: Word, at: usize, from: Word, start: usize, end: usize) {
    // SAFETY: `from` is read through a slice of its own only when it is another object.
    let target = unsafe { to.as_string_mut() };
    copy(target, at, (from != to).then(|| from.as_string()), start, end);
}

#[unsafe(no_mangle)]
extern "C" fn untag_subbytevector(bytes: Word, start: usize, end: usize) -> Word {
    Word::bytevector(&bytes.as_bytes()[start..end])
}

#[unsafe(no_mangle)]
extern "C" fn untag_bytevector_copy(to: Word, at: usize, from: Word, start: usize, end: usize) {
    // SAFETY: `from` is read through a slice of its own only when it is another object.
    let target = unsafe { to.as_bytes_mut() };
    copy(target, at, (from != to).then(|| from.as_bytes()), start, end);
}

/// With no `source`, copies within `target`.
fn copy<T: Copy>(target: &mut [T], at: usize, source: Option<&[T]>, start: usize, end: usize) {
    match source {
        Some(source) => target[at..][..end - start].copy_from_slice(&source[start..end]),
        None => target.copy_within(start..end, at),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_same_string_p(a: Word, b: Word) -> RawBool {
    (a.as_string() == b.as_string()).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_same_bytevector_p(a: Word, b: Word) -> RawBool {
    (a.as_bytes() == b.as_bytes()).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_compare(a: Word, b: Word) -> i64 {
    a.as_string().cmp(b.as_string()) as i64 + 1
}
