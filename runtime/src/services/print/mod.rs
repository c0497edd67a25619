//! The printer, for ports and for error messages alike. It keeps its own stack, so no depth of
//! nesting overflows the machine's.

mod atoms;
mod labels;
mod records;

use crate::word::{View, Word};
use labels::{Label, Labels};
use std::fmt::{self, Write};

/// An error message shows about this many bytes of a value.
const ABBREVIATED_BYTES: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Display,
    Write,
    /// Labels all sharing, where the others label only cycles.
    WriteShared,
    /// As `Write`, with no fields of records. Only what a program asks to print keeps all of those.
    Brief,
}

impl Style {
    /// As the library numbers them.
    pub const ALL: [Style; 3] = [Style::Display, Style::Write, Style::WriteShared];
}

enum Step<'a> {
    Value(Word),
    /// What follows an element of a list.
    Tail(Word),
    /// What follows an element of a vector.
    Elements(&'a [Word]),
    /// The fields of a record from an index on, and the style to go back to after them.
    Fields(Word, usize, Style),
}

pub(super) fn print(value: Word, mut style: Style, out: &mut dyn Write) -> fmt::Result {
    if is_atom(value, style) {
        return atoms::print(value.view(), style, out);
    }
    if is_short_flat_list(value, style) {
        let (mut rest, mut before) = (value, "(");
        while let View::Pair(element, tail) = rest.view() {
            out.write_str(before)?;
            atoms::print(element.view(), style, out)?;
            (rest, before) = (tail, " ");
        }
        return out.write_str(")");
    }
    let mut labels = Labels::find(value, style);
    let mut steps = vec![Step::Value(value)];
    while let Some(step) = steps.pop() {
        match step {
            Step::Value(value) => match labels.visit(value) {
                Label::Reference(label) => write!(out, "#{label}#")?,
                Label::Definition(label) => {
                    write!(out, "#{label}=")?;
                    open(value, style, &mut steps, out)?;
                }
                Label::None => open(value, style, &mut steps, out)?,
            },
            Step::Elements([]) | Step::Tail(Word::NULL) => out.write_str(")")?,
            Step::Elements([next, rest @ ..]) => {
                out.write_str(" ")?;
                steps.extend([Step::Elements(rest), Step::Value(*next)]);
            }
            Step::Fields(record, index, outer) => {
                let Some((name, field)) = records::field(record, index, outer) else {
                    style = outer;
                    out.write_str(">")?;
                    continue;
                };
                style = Style::Write;
                [" ", name, ": "].into_iter().try_for_each(|text| out.write_str(text))?;
                steps.push(Step::Fields(record, index + 1, outer));
                match field {
                    Ok(value) => steps.push(Step::Value(value)),
                    Err(atom) => atoms::print(atom, style, out)?,
                }
            }
            Step::Tail(tail) => match tail.view() {
                View::Pair(car, cdr) if !labels.contains(tail) => {
                    out.write_str(" ")?;
                    steps.extend([Step::Tail(cdr), Step::Value(car)]);
                }
                _ => {
                    out.write_str(" . ")?;
                    steps.extend([Step::Tail(Word::NULL), Step::Value(tail)]);
                }
            },
        }
    }
    Ok(())
}

/// Such a list needs neither labels nor a stack.
fn is_short_flat_list(mut list: Word, style: Style) -> bool {
    const MOST: usize = 256;
    for _ in 0..MOST {
        match list.view() {
            View::Pair(element, rest) if is_atom(element, style) => list = rest,
            _ => return list == Word::NULL,
        }
    }
    false
}

fn is_atom(value: Word, style: Style) -> bool {
    !value.is_pointer()
        || !(labels::has_parts(value, style) || matches!(value.view(), View::Record { .. }))
}

/// Prints the start of a value, and leaves its parts in `steps`.
fn open(value: Word, style: Style, steps: &mut Vec<Step>, out: &mut dyn Write) -> fmt::Result {
    match value.view() {
        View::Pair(car, cdr) => {
            steps.extend([Step::Tail(cdr), Step::Value(car)]);
            out.write_str("(")
        }
        View::Vector([first, rest @ ..]) => {
            steps.extend([Step::Elements(rest), Step::Value(*first)]);
            out.write_str("#(")
        }
        View::Record { shape } => {
            steps.push(Step::Fields(value, 0, style));
            write!(out, "#<{}", records::type_name(shape))
        }
        atom => atoms::print(atom, style, out),
    }
}

/// Text that stops the printer once it is long enough.
struct Abbreviation(String);

impl Write for Abbreviation {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = text.floor_char_boundary(ABBREVIATED_BYTES - self.0.len());
        self.0 += &text[..room];
        if room == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

pub(super) fn abbreviated(value: Word, style: Style) -> String {
    let mut text = Abbreviation(String::new());
    if print(value, style, &mut text).is_ok() { text.0 } else { text.0 + "..." }
}

/// What `write` prints, with no fields of records, and cut short if it is long.
pub fn write_to_string(value: Word) -> String {
    abbreviated(value, Style::Brief)
}

#[unsafe(no_mangle)]
extern "C" fn untag_print_to_utf8(value: Word, style: usize) -> Word {
    super::with_scratch(|text| {
        print(value, Style::ALL[style], text).expect("a string takes any text");
        Word::bytevector(text.as_bytes())
    })
}
