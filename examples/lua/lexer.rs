//! Splits Lua source into tokens.

use std::ops::Range;

/// A message, and the bytes that it is about.
pub type Fault = (String, Range<u32>);

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Name(String),
    Integer(i64),
    Float(f64),
    Text(Vec<u8>),
    /// A keyword or a sign.
    Word(&'static str),
    End,
}

const KEYWORDS: &str = "and break do else elseif end false for function goto if in local nil not or \
                        repeat return then true until while";
/// Longer ones come first.
const SIGNS: &str = "... .. :: == ~= <= >= << >> // + - * / % ^ # & ~ | < > = ( ) { } [ ] ; : , .";

struct Lexer<'s> {
    source: &'s str,
    at: usize,
}

pub fn tokens(source: &str) -> Result<Vec<(Token, Range<u32>)>, Fault> {
    let (mut lexer, mut tokens) = (Lexer { source, at: 0 }, Vec::new());
    if source.starts_with('#') {
        lexer.take_while(|c| c != '\n');
    }
    loop {
        lexer.take_while(|c| c.is_ascii_whitespace());
        let start = lexer.at as u32;
        match lexer.token() {
            Ok(None) => {}
            Ok(Some(Token::End)) => return Ok([tokens, vec![(Token::End, start..start)]].concat()),
            Ok(Some(token)) => tokens.push((token, start..lexer.at as u32)),
            Err(message) => return Err((message.to_owned(), start..lexer.at as u32)),
        }
    }
}

impl<'s> Lexer<'s> {
    fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    fn next(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    fn take_while(&mut self, mut goes_on: impl FnMut(char) -> bool) -> &'s str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !goes_on(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// `None` for a comment.
    fn token(&mut self) -> Result<Option<Token>, &'static str> {
        if self.eat("--") {
            self.long_text()?.unwrap_or_else(|| self.take_while(|c| c != '\n'));
            return Ok(None);
        } else if let Some(text) = self.long_text()? {
            return Ok(Some(Token::Text(text.into())));
        }
        Ok(Some(match self.rest().as_bytes() {
            [] => Token::End,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                self.number().ok_or("malformed number")?
            }
            [b'"' | b'\'', ..] => Token::Text(self.text()?),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let name = self.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
                let keyword = KEYWORDS.split(' ').find(|&keyword| keyword == name);
                keyword.map_or_else(|| Token::Name(name.to_owned()), Token::Word)
            }
            _ => Token::Word(
                SIGNS.split(' ').find(|sign| self.eat(sign)).ok_or("unexpected symbol")?,
            ),
        }))
    }

    fn number(&mut self) -> Option<Token> {
        if self.eat("0x") || self.eat("0X") {
            let digits = self.take_while(|c| c.is_ascii_alphanumeric() || c == '.');
            let add = |sum: i64, digit: char| Some(sum << 4 | i64::from(digit.to_digit(16)?));
            return digits
                .chars()
                .try_fold(0, add)
                .filter(|_| !digits.is_empty())
                .map(Token::Integer);
        }
        let mut last = ' ';
        let text = self.take_while(|c| {
            let follows_e = matches!(std::mem::replace(&mut last, c), 'e' | 'E');
            c.is_ascii_alphanumeric() || c == '.' || (follows_e && "+-".contains(c))
        });
        text.parse().map(Token::Integer).or_else(|_| text.parse().map(Token::Float)).ok()
    }

    fn long_text(&mut self) -> Result<Option<&'s str>, &'static str> {
        let Some(rest) = self.rest().strip_prefix('[') else { return Ok(None) };
        let Some(body) = rest.trim_start_matches('=').strip_prefix('[') else { return Ok(None) };
        let closer = format!("]{}]", "=".repeat(rest.len() - body.len() - 1));
        let (text, after) = body.split_once(&closer).ok_or("unfinished long string")?;
        self.at = self.source.len() - after.len();
        Ok(Some(text.strip_prefix('\n').unwrap_or(text)))
    }

    fn text(&mut self) -> Result<Vec<u8>, &'static str> {
        let (quote, mut bytes) = (self.next(), Vec::new());
        loop {
            match self.next() {
                None | Some('\n') => return Err("unfinished string"),
                c if c == quote => return Ok(bytes),
                Some('\\') => bytes.extend(self.escape().ok_or("invalid escape sequence")?),
                Some(c) => bytes.extend(c.to_string().bytes()),
            }
        }
    }

    fn digits(&mut self, radix: u32, most: usize) -> Option<u32> {
        let mut left = 0..most;
        u32::from_str_radix(self.take_while(|c| c.is_digit(radix) && left.next().is_some()), radix)
            .ok()
    }

    fn escape(&mut self) -> Option<Vec<u8>> {
        if let Some(code) = self.digits(10, 3) {
            return Some(vec![code.try_into().ok()?]);
        }
        Some(match self.next()? {
            'x' => vec![self.digits(16, 2)? as u8],
            'u' if self.eat("{") => {
                char::from_u32(self.digits(16, 8)?).filter(|_| self.eat("}"))?.to_string().into()
            }
            'z' => {
                self.take_while(|c| c.is_ascii_whitespace());
                Vec::new()
            }
            c => vec![b"\x07\x08\x0c\n\r\t\x0b\\\"'\n"["abfnrtv\\\"'\n".find(c)?]],
        })
    }
}
