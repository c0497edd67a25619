//! Reads the data that hold no others: identifiers, numbers, booleans, characters and strings.

use super::Reader;
use super::space::is_space;
use crate::Result;
use crate::syntax::{Datum, Syntax};
use untag_ir::{ConstId, Constant, Constants, Diagnostic};
use untag_numeral::{self as numeral, Number, NumberError, Real};

pub fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '"' | ';' | '|') || is_space(character)
}

impl<'a, 'p> Reader<'a, 'p> {
    pub fn token(&mut self) -> &'p str {
        self.take_while(|character| !is_delimiter(character))
    }

    fn atom(&mut self, constant: Constant, start: usize) -> Syntax<'a> {
        let constant = self.constants.add(constant);
        self.node(Datum::Atom(constant), start)
    }

    pub fn identifier(&mut self, text: &str, start: usize) -> Syntax<'a> {
        let name = self.names.intern(text);
        self.node(Datum::Ident(name.into()), start)
    }

    pub fn number_or_identifier(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        let token = self.token();
        if token == "." {
            let message = "a dot belongs only before the last element of a list";
            return Err(self.error(start, message).into());
        }
        if let Some(control) = token.chars().find(|character| character.is_control()) {
            let message = format!("unexpected control character U+{:04X}", u32::from(control));
            return Err(self.error(start, message).with_help("is this a text file?").into());
        }
        if token.starts_with(|first| matches!(first, '0'..='9' | '+' | '-' | '.')) {
            match numeral::parse_number(token, 10) {
                Err(NumberError::NotANumber) => {}
                parsed => return self.number(parsed, start),
            }
        }
        if self.fold_case {
            return Ok(self.identifier(&numeral::fold_case(token), start));
        }
        Ok(self.identifier(token, start))
    }

    fn number(
        &mut self,
        parsed: std::result::Result<Number, NumberError>,
        start: usize,
    ) -> Result<Syntax<'a>> {
        let number = parsed.map_err(|why| self.error(start, format!("invalid number: {why}")))?;
        let constant = number_constant(self.constants, number);
        Ok(self.node(Datum::Atom(constant), start))
    }

    /// Reads a boolean, a number with a prefix or a word of another system, whose `#` is at `start`.
    pub fn hash_token(&mut self, start: usize) -> Result<Syntax<'a>> {
        let word = self.token().to_ascii_lowercase();
        let token = &self.text[start..self.offset];
        let (message, help) = match word.as_str() {
            "t" | "true" => return Ok(self.atom(Constant::Bool(true), start)),
            "f" | "false" => return Ok(self.atom(Constant::Bool(false), start)),
            _ if word.starts_with(['b', 'o', 'd', 'x', 'e', 'i']) => {
                return self.number(numeral::parse_number(token, 10), start);
            }
            // The standard library gives these their meanings.
            "!optional" | "!rest" | "!default" | "!eof" | "!unspecific" | "!void" => {
                return Ok(self.identifier(token, start));
            }
            _ if word.len() > 1 && word.starts_with(':') => {
                return Ok(self.identifier(token, start));
            }
            "lang" => ("`#lang` and a language must start the file".into(), "write #lang sicp"),
            _ if word.starts_with(['\'', '`', ',']) => (
                format!("`{}` belongs to syntax-case, which R7RS does not have", &token[..2]),
                "write the macro with syntax-rules",
            ),
            _ => (format!("unknown syntax `{token}`"), "R7RS has no such use of `#`"),
        };
        Err(self.error(start, message).with_help(help).into())
    }

    /// Reads what follows the `#\` at `start`.
    pub fn character(&mut self, start: usize) -> Result<Syntax<'a>> {
        if self.advance().is_some_and(|first| !is_delimiter(first)) {
            self.token();
        }
        let text = &self.text[start + 2..self.offset];
        match numeral::parse_character(text) {
            Some(character) => Ok(self.atom(Constant::Char(character), start)),
            None => Err(self.error(start, format!("unknown character `#\\{text}`")).into()),
        }
    }

    pub fn string(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        let text = self.quoted_text('"', "string")?;
        Ok(self.node(Datum::String(self.heap.0.alloc_str(&text)), start))
    }

    pub fn barred_identifier(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        let text = self.quoted_text('|', "identifier")?;
        Ok(self.identifier(&text, start))
    }

    fn quoted_text(&mut self, quote: char, what: &str) -> Result<String> {
        let start = self.offset;
        self.advance();
        let opener = self.span_from(start);
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|character| character != quote && character != '\\'));
            match self.advance() {
                Some('\\') if self.peek().is_some() => text.extend(self.escape()?),
                Some(character) if character == quote => return Ok(text),
                _ => {
                    let message = format!("the file ends before the `{quote}` of this {what}");
                    return Err(Diagnostic::error(message).at(opener, "opened here").into());
                }
            }
        }
    }

    /// Reads what follows a backslash. A continued line gives no character.
    fn escape(&mut self) -> Result<Option<char>> {
        let start = self.offset - 1;
        let is_blank = |character| character == ' ' || character == '\t';
        self.take_while(is_blank);
        if self.eat("\n") {
            self.take_while(is_blank);
            return Ok(None);
        }
        self.offset = start + 1;
        let escaped = match self.advance() {
            Some('x' | 'X') => {
                let digits = self.take_while(|digit| digit.is_ascii_hexdigit());
                if self.peek() == Some(';') {
                    numeral::hex_character(digits).filter(|_| self.eat(";"))
                } else {
                    self.fixed_escape(start, 2)
                }
            }
            Some('u') => self.fixed_escape(start, 4),
            letter => letter.and_then(numeral::escaped_character),
        };
        let invalid = || {
            self.error(start, format!("invalid escape `{}`", &self.text[start..self.offset]))
                .with_help(r#"the escapes are \a \b \t \n \v \f \r \e \0 \" \\ \| and codes such as \x3bb;"#)
        };
        Ok(Some(escaped.ok_or_else(invalid)?))
    }

    /// The escape at `start`, which has `count` digits and no semicolon, as in Guile and Racket.
    fn fixed_escape(&mut self, start: usize, count: usize) -> Option<char> {
        let character = numeral::hex_character(self.text.get(start + 2..start + 2 + count)?)?;
        self.offset = start + 2 + count;
        Some(character)
    }
}

fn number_constant(constants: &mut Constants, number: Number) -> ConstId {
    match number {
        Number::Real(real) => real_constant(constants, real),
        Number::Complex(real, imaginary) => {
            let real = real_constant(constants, real);
            let imaginary = real_constant(constants, imaginary);
            constants.add(Constant::Compnum(real, imaginary))
        }
    }
}

fn real_constant(constants: &mut Constants, real: Real) -> ConstId {
    let constant = match real {
        Real::Inexact(value) => Constant::flonum(value),
        Real::Integer(integer) => {
            i64::try_from(&integer).ok().and_then(Constant::fixnum).unwrap_or_else(|| {
                let words = integer.as_sign_words().1.to_vec();
                Constant::Bignum { negative: integer < 0.into(), words }
            })
        }
        Real::Ratio(ratio) => {
            let (numerator, denominator) = ratio.into_parts();
            let numerator = real_constant(constants, Real::Integer(numerator));
            Constant::Ratnum(numerator, real_constant(constants, Real::Integer(denominator.into())))
        }
    };
    constants.add(constant)
}
