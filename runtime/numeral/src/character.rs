//! Names and escapes of characters.

const NAMES: &[(&str, char)] = &[
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
];

/// Names from older reports and other systems, which are read but never written.
const ALIASES: &[(&str, char)] = &[
    ("altmode", '\x1b'),
    ("esc", '\x1b'),
    ("linefeed", '\n'),
    ("nul", '\0'),
    ("page", '\x0c'),
    ("rubout", '\x7f'),
    ("vtab", '\x0b'),
];

const ESCAPES: &[(char, char)] =
    &[('a', '\x07'), ('b', '\x08'), ('n', '\n'), ('r', '\r'), ('t', '\t')];

/// Likewise read but never written.
const OTHER_ESCAPES: &[(char, char)] = &[('v', '\x0b'), ('f', '\x0c'), ('e', '\x1b'), ('0', '\0')];

/// The character that `text` denotes after `#\`: itself, a name in any case, or `x` and a code.
pub fn parse_character(text: &str) -> Option<char> {
    let mut characters = text.chars();
    let first = characters.next()?;
    let rest = characters.as_str();
    if rest.is_empty() {
        return Some(first);
    }
    let named = NAMES.iter().chain(ALIASES).find(|(name, _)| name.eq_ignore_ascii_case(text));
    match named {
        Some(&(_, character)) => Some(character),
        None if matches!(first, 'x' | 'X') => hex_character(rest),
        None => None,
    }
}

/// The character whose code is these hexadecimal digits.
pub fn hex_character(digits: &str) -> Option<char> {
    let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    char::from_u32(code)
}

/// The standard name of `character`, such as `space`.
pub fn character_name(character: char) -> Option<&'static str> {
    NAMES.iter().find(|&&(_, named)| named == character).map(|&(name, _)| name)
}

/// What a backslash and `letter` stand for in a string or between bars.
pub fn escaped_character(letter: char) -> Option<char> {
    if matches!(letter, '"' | '\\' | '|') {
        return Some(letter);
    }
    ESCAPES
        .iter()
        .chain(OTHER_ESCAPES)
        .find(|&&(known, _)| known == letter)
        .map(|&(_, character)| character)
}

/// The letter that follows a backslash to write the control character `character`.
pub fn escape_letter(character: char) -> Option<char> {
    ESCAPES.iter().find(|&&(_, known)| known == character).map(|&(letter, _)| letter)
}

/// Unicode's full case folding.
pub fn fold_case(text: &str) -> String {
    // Lower case first changes no result, but covers the letters that are newer than the crate's table.
    caseless::Caseless::default_case_fold(text.chars().flat_map(char::to_lowercase)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_by_name_and_code() {
        assert_eq!(parse_character("x"), Some('x'));
        assert_eq!(parse_character("x3bb"), Some('λ'));
        assert_eq!(parse_character("Space"), Some(' '));
        assert_eq!(parse_character("nul").and_then(character_name), Some("null"));
        for bad in ["", "xd800", "x110000", "x+41", "spaces"] {
            assert_eq!(parse_character(bad), None, "{bad}");
        }
    }

    #[test]
    fn escapes_round_trip() {
        assert_eq!(escaped_character('n').and_then(escape_letter), Some('n'));
        assert_eq!(escaped_character('q'), None);
    }

    #[test]
    fn folding_merges_variant_letters() {
        assert_eq!(fold_case("Straße-ΟΣ-ος"), "strasse-οσ-οσ");
        assert_eq!(fold_case("ıİẞ\u{ab70}\u{13a0}\u{a7ce}"), "ıi\u{307}ss\u{13a0}\u{13a0}\u{a7cf}");
    }
}
