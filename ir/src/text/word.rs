//! Names as single words, and strings in quotes.
//!
//! A character that would end a word or change its meaning is written `\u{hex}`. A label is such a
//! word with a suffix like `#2` where several things have one name.

use super::{Cursor, Parsed};
use crate::{Diagnostic, HashMap, Span};
use std::fmt::Write;
use std::hash::Hash;

pub(super) fn ends_word(c: char) -> bool {
    c.is_whitespace() || "(){},:;\"".contains(c)
}

pub(super) fn is_numeric(word: &str) -> bool {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    unsigned.starts_with(|c: char| c.is_ascii_digit()) || matches!(word, "+inf.0" | "-inf.0")
}

pub(crate) fn escape(name: &str) -> String {
    if name.is_empty() {
        return "\\u{}".to_owned();
    }
    let is_misleading =
        is_numeric(name) || name.starts_with(['\'', '$', '@']) || matches!(name, "." | "_");
    let mut word = String::new();
    for (at, c) in name.char_indices() {
        if ends_word(c) || c.is_control() || "#\\".contains(c) || (at == 0 && is_misleading) {
            word.extend(c.escape_unicode());
        } else {
            word.push(c);
        }
    }
    word
}

pub(crate) fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' => quoted.extend(c.escape_default()),
            _ if c.is_control() => quoted.extend(c.escape_unicode()),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// Undoes [`escape`], and [`quote`] within the quotation marks.
pub(super) fn unescape(mut word: &str) -> Option<String> {
    let mut text = String::new();
    while let Some((plain, escaped)) = word.split_once('\\') {
        text += plain;
        word = escaped.get(1..)?;
        match escaped.as_bytes()[0] {
            b'n' => text.push('\n'),
            c @ (b'"' | b'\\') => text.push(c.into()),
            b'u' => {
                let (digits, rest) = word.strip_prefix('{')?.split_once('}')?;
                if !digits.is_empty() {
                    text.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
                }
                word = rest;
            }
            _ => return None,
        }
    }
    Some(text + word)
}

/// Gives things distinct labels as a printer meets them.
pub(crate) struct Labels<I> {
    labels: HashMap<I, String>,
    uses_of_name: HashMap<String, u32>,
    /// What has been labelled, in order.
    pub met: Vec<I>,
}

impl<I> Default for Labels<I> {
    fn default() -> Self {
        Self { labels: HashMap::default(), uses_of_name: HashMap::default(), met: Vec::new() }
    }
}

impl<I: Copy + Eq + Hash> Labels<I> {
    pub fn of(&mut self, id: I, name: &str) -> String {
        let label = self.labels.entry(id).or_insert_with(|| {
            self.met.push(id);
            let uses = self.uses_of_name.entry_ref(name).or_insert(0);
            *uses += 1;
            let mut label = escape(name);
            if *uses > 1 || name == "=" {
                let _ = write!(label, "#{uses}");
            }
            label
        });
        label.clone()
    }
}

/// What the labels of one sort stand for, as a parser meets them.
pub(crate) struct Scope<'t, I> {
    sort: &'static str,
    ids: HashMap<&'t str, I>,
}

impl<'t, I: Copy> Scope<'t, I> {
    pub fn new(sort: &'static str) -> Self {
        Self { sort, ids: HashMap::default() }
    }

    pub fn get(&self, label: &str) -> Option<I> {
        self.ids.get(label).copied()
    }

    pub fn declare(&mut self, label: &'t str, span: Span, id: I) -> Parsed<()> {
        if self.ids.insert(label, id).is_none() {
            return Ok(());
        }
        let message = format!("{} `{label}` is defined twice", self.sort);
        Err(Diagnostic::error(message).at(span, "the second definition"))
    }

    pub fn find(&self, label: &str, span: Span) -> Parsed<I> {
        self.get(label).ok_or_else(|| {
            Diagnostic::error(format!("no {} is named `{label}`", self.sort)).at(span, "")
        })
    }

    pub fn read(&self, cursor: &mut Cursor) -> Parsed<I> {
        let span = cursor.span();
        self.find(cursor.word(&format!("the name of a {}", self.sort))?, span)
    }
}
