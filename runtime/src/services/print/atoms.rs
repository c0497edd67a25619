//! Prints the values that lead to no others.

use super::Style;
use crate::program;
use crate::services::{numbers, symbols};
use crate::word::View;
use std::fmt::{self, Write};
use untag_numeral::{character_name, escape_letter};

pub(super) fn print(atom: View<'static>, style: Style, out: &mut dyn Write) -> fmt::Result {
    let is_plain = style == Style::Display;
    match atom {
        View::Bool(value) => out.write_str(if value { "#t" } else { "#f" }),
        View::Null => out.write_str("()"),
        View::Char(character) if is_plain => out.write_char(character),
        View::Char(character) => match character_name(character) {
            Some(name) => write!(out, "#\\{name}"),
            None if is_invisible(character) => write!(out, "#\\x{:x}", character as u32),
            None => write!(out, "#\\{character}"),
        },
        View::String(chars) if is_plain => chars.iter().try_for_each(|&c| out.write_char(c)),
        View::String(chars) => quoted('"', chars.iter().copied(), out),
        View::Symbol(index) => match symbols::name(index) {
            name if is_plain || !needs_bars(name) => out.write_str(name),
            name => quoted('|', name.chars(), out),
        },
        View::Bytevector(bytes) => {
            sequence("#u8(", bytes.iter().map(|&byte| View::Fixnum(byte.into())), style, out)
        }
        View::Vector(_) | View::IntVector(_) | View::FloatVector(_) | View::NarrowVector(..) => {
            let indices = 0..atom.vector_length().unwrap_or(0);
            sequence("#(", indices.map(|index| atom.vector_element(index)), style, out)
        }
        View::Procedure { shape } => match program::shape_name(shape) {
            "" | "lambda" => out.write_str("#<procedure>"),
            name => write!(out, "#<procedure {name}>"),
        },
        View::Eof => out.write_str("#<eof>"),
        View::Unspecified => out.write_str("#<unspecified>"),
        View::Undefined
        | View::Cell
        | View::Continuation
        | View::Pair(..)
        | View::Record { .. } => out.write_str("#<internal>"),
        number => numbers::print(number, 10, out),
    }
}

fn sequence(
    opening: &str,
    atoms: impl Iterator<Item = View<'static>>,
    style: Style,
    out: &mut dyn Write,
) -> fmt::Result {
    out.write_str(opening)?;
    for (index, atom) in atoms.enumerate() {
        out.write_str(if index == 0 { "" } else { " " })?;
        print(atom, style, out)?;
    }
    out.write_str(")")
}

fn is_invisible(character: char) -> bool {
    character.is_control() || character.is_whitespace() || character == '\u{feff}'
}

fn quoted(mark: char, text: impl Iterator<Item = char>, out: &mut dyn Write) -> fmt::Result {
    out.write_char(mark)?;
    for character in text {
        if character == mark || character == '\\' {
            write!(out, "\\{character}")?;
        } else if character == ' ' || !is_invisible(character) {
            out.write_char(character)?;
        } else if let Some(letter) = escape_letter(character) {
            write!(out, "\\{letter}")?;
        } else {
            write!(out, "\\x{:x};", character as u32)?;
        }
    }
    out.write_char(mark)
}

/// Whether a reader could take the bare name for anything else.
fn needs_bars(name: &str) -> bool {
    let is_special = |character| is_invisible(character) || "()[]{}\"';`,|\\".contains(character);
    matches!(name, "" | ".")
        || name.starts_with('#')
        || name.contains(is_special)
        || starts_like_a_number(name)
}

fn starts_like_a_number(name: &str) -> bool {
    let signed = name.strip_prefix(['+', '-']);
    let unsigned = signed.unwrap_or(name);
    let is_named_number = |rest: &str| {
        let start = rest.get(..5).unwrap_or(rest);
        ["i", "inf.0", "nan.0"].iter().any(|number| number.eq_ignore_ascii_case(start))
    };
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
        || signed.is_some_and(is_named_number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ambiguous_symbols_get_bars() {
        for name in ["", ".", "a b", "#a", "1+", "-.5", "+i", "-Inf.0", "+nan.0x", "a;b", "a\0"] {
            assert!(needs_bars(name), "{name}");
        }
        for name in ["+", "-", "...", "->x", "a.b", "a#", "λ", "+inc", "i", "nan.0"] {
            assert!(!needs_bars(name), "{name}");
        }
    }
}
