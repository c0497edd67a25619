//! Strings, bytes and large integers on their way to and from a program's own C functions.

use crate::global::Global;
use crate::program;
use crate::services::os_text;
use crate::word::{View, Word};
use std::ffi::{CStr, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::ptr;

/// For each position of an argument, the string that was last passed there.
static LENT: Global<Vec<Vec<u8>>> = Global::new(Vec::new());

/// A signal flushes only the runtime's own buffers, so C's standard output gets none.
pub(crate) fn initialise() {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    if program::image().calls_c != 0 {
        // SAFETY: nothing has used the stream yet.
        unsafe { libc::setvbuf(stdout, ptr::null_mut(), libc::_IONBF, 0) };
    }
}

/// Copies a string or a bytevector into `buffer`, with a zero after it. False is null.
fn copy_into(buffer: &mut Vec<u8>, value: Word) -> *const u8 {
    buffer.clear();
    match value.view() {
        View::String(_) if os_text::has_escaped() => {
            buffer.extend_from_slice(os_text::name_of(value).as_bytes())
        }
        View::String(chars) => chars.iter().for_each(|character| {
            buffer.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
        }),
        View::Bytevector(bytes) => buffer.extend_from_slice(bytes),
        _ => return ptr::null(),
    }
    buffer.push(0);
    buffer.as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn untag_lend_to_c(value: Word, position: usize) -> *const u8 {
    LENT.with(|lent| {
        lent.resize_with(lent.len().max(position + 1), Vec::new);
        copy_into(&mut lent[position], value)
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_keep_for_c(value: Word) -> *const u8 {
    copy_into(&mut std::mem::ManuallyDrop::new(Vec::new()), value)
}

fn copy_from(address: *const c_char, make: impl FnOnce(&CStr) -> Word) -> Word {
    // SAFETY: the program's declaration of the function says that it gives a C string or null.
    if address.is_null() { Word::FALSE } else { make(unsafe { CStr::from_ptr(address) }) }
}

#[unsafe(no_mangle)]
extern "C" fn untag_c_string_to_string(address: *const c_char) -> Word {
    copy_from(address, |text| os_text::string_from(OsStr::from_bytes(text.to_bytes())))
}

#[unsafe(no_mangle)]
extern "C" fn untag_c_string_to_bytevector(address: *const c_char) -> Word {
    copy_from(address, |text| Word::bytevector(text.to_bytes()))
}

#[unsafe(no_mangle)]
extern "C" fn untag_signed_word_to_integer(word: i64) -> Word {
    Word::integer(word < 0, &[word.unsigned_abs()])
}
