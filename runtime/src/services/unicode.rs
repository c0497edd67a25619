//! Classes and cases of characters.
//!
//! Strings use Unicode's full case mappings. Characters use the simple ones, which are the full
//! ones wherever those give a single character.

use super::{RawBool, RawChar, text_of};
use crate::word::Word;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use untag_numeral::{fold_case, parse_character};

macro_rules! classes {
    ($($symbol:ident = $test:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $symbol(character: RawChar) -> RawBool {
            char::from(character).$test().into()
        }
    )*};
}

classes! {
    untag_unicode_alphabetic_p = is_alphabetic;
    untag_unicode_whitespace_p = is_whitespace;
    untag_unicode_upper_case_p = is_uppercase;
    untag_unicode_lower_case_p = is_lowercase;
}

/// Unicode keeps each script's decimal digits in a run of ten from zero, and some runs adjoin.
#[unsafe(no_mangle)]
extern "C" fn untag_unicode_digit_value(character: RawChar) -> i64 {
    let is_digit = |c: &char| c.general_category() == GeneralCategory::DecimalNumber;
    let run = ('\0'..=character.into()).rev().take_while(is_digit).count() as i64;
    (run - 1) % 10
}

fn only(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}

fn upcase(character: char) -> char {
    // A Greek vowel with an iota below becomes two letters in full, but has a capital of its own.
    let capital_offset = match character {
        'ᾀ'..='ᾇ' | 'ᾐ'..='ᾗ' | 'ᾠ'..='ᾧ' => 8,
        'ᾳ' | 'ῃ' | 'ῳ' => 9,
        _ => 0,
    };
    only(character.to_uppercase())
        .or(char::from_u32(character as u32 + capital_offset))
        .unwrap_or(character)
}

/// Only `İ` has a longer mapping, which is its simple one and a dot.
fn downcase(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

fn foldcase(character: char) -> char {
    only(fold_case(character.encode_utf8(&mut [0; 4])).chars())
        .or(only(character.to_lowercase()))
        .unwrap_or(character)
}

macro_rules! cases {
    ($($of_char:ident = $simple:path, $of_string:ident = $full:path, $ascii:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $of_char(character: RawChar) -> RawChar {
            $simple(character.into()).into()
        }

        #[unsafe(no_mangle)]
        extern "C" fn $of_string(string: Word) -> Word {
            let chars = string.as_string();
            match chars.iter().all(char::is_ascii) {
                true => Word::string_from_iter(chars.iter().map(char::$ascii)),
                false => Word::string(&$full(&text_of(string))),
            }
        }
    )*};
}

cases! {
    untag_unicode_upcase = upcase, untag_string_upcase = str::to_uppercase, to_ascii_uppercase;
    untag_unicode_downcase = downcase, untag_string_downcase = str::to_lowercase, to_ascii_lowercase;
    untag_unicode_foldcase = foldcase, untag_string_foldcase = fold_case, to_ascii_lowercase;
}

#[unsafe(no_mangle)]
extern "C" fn untag_named_char(name: Word) -> Word {
    parse_character(&text_of(name)).map_or(Word::FALSE, Word::char)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_count_from_their_own_zero() {
        let value = |character: char| untag_unicode_digit_value(character.into());
        assert_eq!(['٤', '૦', '𝟗', '𝟘', '𝟿', '²', 'x'].map(value), [4, 0, 9, 0, 9, -1, -1]);
    }

    #[test]
    fn simple_mappings_give_one_character() {
        assert_eq!(['ß', 'ᾀ', 'ῳ', 'λ'].map(upcase), ['ß', 'ᾈ', 'ῼ', 'Λ']);
        assert_eq!(['İ', 'Σ'].map(downcase), ['i', 'σ']);
        assert_eq!(['İ', 'ς', 'ẞ', 'ß', 'ı'].map(foldcase), ['İ', 'σ', 'ß', 'ß', 'ı']);
    }
}
