//! The lexical syntax that the compiler's reader and the runtime's `read` and `write` must agree on.

mod character;
mod number;

pub use character::{
    character_name, escape_letter, escaped_character, fold_case, hex_character, parse_character,
};
pub use number::{MAX_EXACT_EXPONENT, Number, NumberError, Real, parse_number};
