//! Splits IR text into tokens and steps through them. Commas are white space, and `;` opens a comment.

use super::word::{ends_word, unescape};
use crate::{Diagnostic, FileId, Id, Span};

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'t> {
    Word(&'t str),
    /// What is between the quotation marks.
    String(&'t str),
    /// One of `(){}:'`, or the end of a line.
    Mark(char),
    End,
}

pub(crate) struct Cursor<'t> {
    /// Ends with `Token::End`.
    tokens: Vec<(Token<'t>, Span)>,
    pub at: usize,
}

fn span(start: usize, end: usize) -> Span {
    Span { file: FileId::from_index(0), start: start as u32, end: end as u32 }
}

fn word_length(text: &str) -> usize {
    let mut is_in_escape = false;
    for (at, c) in text.char_indices() {
        match c {
            '{' if text[..at].ends_with("\\u") => is_in_escape = true,
            '}' if is_in_escape => is_in_escape = false,
            _ if ends_word(c) => return at,
            _ => {}
        }
    }
    text.len()
}

/// The length of the string that `text` opens with, both quotation marks included.
fn string_length(text: &str) -> Option<usize> {
    let mut chars = text.char_indices().skip(1);
    loop {
        match chars.next()? {
            (at, '"') => return Some(at + 1),
            (_, '\n') => return None,
            (_, '\\') => drop(chars.next()),
            _ => {}
        }
    }
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, lines_matter: bool) -> Parsed<Self> {
        let mut tokens = Vec::new();
        let mut rest = text.strip_prefix('\u{feff}').unwrap_or(text);
        while let Some(first) = rest.chars().next() {
            let start = text.len() - rest.len();
            let (token, length) = match first {
                '\n' if lines_matter => (Some(Token::Mark('\n')), 1),
                '(' | ')' | '{' | '}' | ':' | '\'' => (Some(Token::Mark(first)), 1),
                ';' => (None, rest.find('\n').unwrap_or(rest.len())),
                '"' => {
                    let length = string_length(rest).ok_or_else(|| {
                        Diagnostic::error("unclosed string")
                            .at(span(start, start + 1), "opened here")
                    })?;
                    (Some(Token::String(&rest[1..length - 1])), length)
                }
                _ if ends_word(first) => (None, first.len_utf8()),
                _ => {
                    let length = word_length(rest);
                    (Some(Token::Word(&rest[..length])), length)
                }
            };
            tokens.extend(token.map(|token| (token, span(start, start + length))));
            rest = &rest[length..];
        }
        tokens.push((Token::End, span(text.len(), text.len())));
        Ok(Cursor { tokens, at: 0 })
    }

    pub fn peek(&self) -> Token<'t> {
        self.tokens[self.at].0
    }

    pub fn next(&mut self) -> Token<'t> {
        let token = self.peek();
        self.at += usize::from(token != Token::End);
        token
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    /// From the token at `first` to the last one that was read.
    pub fn span_from(&self, first: usize) -> Span {
        let last = self.at.saturating_sub(1).max(first);
        Span { end: self.tokens[last].1.end, ..self.tokens[first].1 }
    }

    pub fn rest_of_line(&self) -> impl Iterator<Item = Token<'t>> {
        let tokens = self.tokens[self.at..].iter().map(|token| token.0);
        tokens.take_while(|token| !matches!(token, Token::Mark('\n') | Token::End))
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = match self.peek() {
            Token::Word(word) => format!("`{word}`"),
            Token::String(_) => "a string".to_owned(),
            Token::Mark('\n') => "the end of the line".to_owned(),
            Token::Mark(mark) => format!("`{mark}`"),
            Token::End => "the end of the text".to_owned(),
        };
        Err(Diagnostic::error(format!("expected {what}, found {found}")).at(self.span(), ""))
    }

    fn eat_token(&mut self, token: Token) -> bool {
        let is_next = self.peek() == token;
        self.at += usize::from(is_next);
        is_next
    }

    pub fn eat(&mut self, mark: char) -> bool {
        self.eat_token(Token::Mark(mark))
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.eat_token(Token::Word(word))
    }

    pub fn expect(&mut self, mark: char) -> Parsed<()> {
        if self.eat(mark) { Ok(()) } else { self.expected(&format!("`{mark}`")) }
    }

    pub fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    /// The next word, if `meaning` has one for it.
    pub fn try_word<T>(&mut self, meaning: impl FnOnce(&'t str) -> Option<T>) -> Option<T> {
        let Token::Word(word) = self.peek() else { return None };
        meaning(word).inspect(|_| self.at += 1)
    }

    pub fn word_as<T>(
        &mut self,
        what: &str,
        meaning: impl FnOnce(&'t str) -> Option<T>,
    ) -> Parsed<T> {
        self.try_word(meaning).map_or_else(|| self.expected(what), Ok)
    }

    pub fn word(&mut self, what: &str) -> Parsed<&'t str> {
        self.word_as(what, Some)
    }

    pub fn number<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        self.word_as("a number in range", |word| word.parse().ok())
    }

    /// A label, its place, and the name in it.
    pub fn label(&mut self) -> Parsed<(&'t str, Span, String)> {
        let span = self.span();
        self.word_as("a name", |word| Some((word, span, unescape(word.split('#').next()?)?)))
    }

    pub fn string(&mut self) -> Parsed<String> {
        let Token::String(escaped) = self.peek() else { return self.expected("a string") };
        let text = unescape(escaped).ok_or_else(|| {
            let help = r#"the escapes are \n, \", \\ and \u{hex}"#;
            Diagnostic::error("unknown escape in a string").at(self.span(), "").with_help(help)
        })?;
        self.at += 1;
        Ok(text)
    }

    /// Reads the name of the format and its version.
    pub fn header(&mut self, format: &str, version: u32) -> Parsed<()> {
        self.word_as(&format!("`{format} {version}`"), |word| (word == format).then_some(()))?;
        let span = self.span();
        match self.number::<u32>()? {
            found if found == version => Ok(()),
            found => Err(Diagnostic::error(format!("this is version {found} of {format}"))
                .at(span, format!("only version {version} can be read"))),
        }
    }
}
