//! Reads the literals that [`DatumWriter`](super::DatumWriter) writes. A label may be used before
//! its definition.

use super::word::{is_numeric, unescape};
use super::{Cursor, Parsed, Scope, Token};
use crate::ssa::ShapeId;
use crate::{ConstId, Constant, Constants, Diagnostic, Names, recurse};

pub(crate) struct DatumReader<'a, 't> {
    pub cursor: &'a mut Cursor<'t>,
    pub constants: &'a mut Constants,
    pub names: &'a mut Names,
    pub labels: &'a mut Scope<'t, ConstId>,
    pub shapes: &'a Scope<'t, ShapeId>,
}

impl DatumReader<'_, '_> {
    /// Whether `token` opens a literal rather than a name.
    pub fn opens_literal(token: Token) -> bool {
        match token {
            Token::Word(word) => is_numeric(word) || word.starts_with(['#', '$']),
            _ => matches!(token, Token::String(_) | Token::Mark('\'')),
        }
    }

    /// Reads a label and makes an object for it, which [`Self::define`] fills.
    pub fn declare(&mut self) -> Parsed<()> {
        let span = self.cursor.span();
        let label =
            self.cursor.word_as("a label like `$0`", |w| w.starts_with('$').then_some(w))?;
        self.labels.declare(label, span, self.constants.add(Constant::Vector(Vec::new())))
    }

    /// Reads a label that was declared, `=` and its literal.
    pub fn define(&mut self) -> Parsed<()> {
        let id = self.labels.read(self.cursor)?;
        self.cursor.expect_word("=")?;
        let first = self.cursor.at;
        self.cursor.eat('\'');
        let constant = self.contents()?;
        if !constant.is_mutable() {
            let message = "only a pair, vector, string or bytevector can have a label";
            return Err(Diagnostic::error(message).at(self.cursor.span_from(first), ""));
        }
        self.constants.patch(id, constant);
        Ok(())
    }

    pub fn literal(&mut self) -> Parsed<ConstId> {
        if !Self::opens_literal(self.cursor.peek()) {
            return self.cursor.expected("a literal");
        }
        self.cursor.eat('\'');
        self.datum()
    }

    fn datum(&mut self) -> Parsed<ConstId> {
        if matches!(self.cursor.peek(), Token::Word(word) if word.starts_with('$')) {
            return self.labels.read(self.cursor);
        }
        let constant = recurse(|| self.contents())?;
        Ok(self.constants.add(constant))
    }

    fn contents(&mut self) -> Parsed<Constant> {
        match self.cursor.peek() {
            Token::String(_) => self.cursor.string().map(Constant::String),
            Token::Mark('(') => self.list(),
            Token::Word(word @ ("#" | "#u8" | "#ratio" | "#complex" | "#fun")) => {
                self.cursor.next();
                self.cursor.expect('(')?;
                let constant = self.compound(word)?;
                self.cursor.expect(')').map(|()| constant)
            }
            Token::Word(word) if is_numeric(word) => {
                self.cursor.word_as("a fixnum or a flonum", number)
            }
            _ => self.cursor.word_as("a literal", |word| match word.strip_prefix('#') {
                Some(word) => marked_atom(word),
                None if word == "." || word.starts_with('$') => None,
                None => Some(Constant::Symbol(self.names.intern(&unescape(word)?))),
            }),
        }
    }

    fn until_closed<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !matches!(self.cursor.peek(), Token::Mark(')') | Token::Word(".")) {
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn compound(&mut self, opening: &str) -> Parsed<Constant> {
        Ok(match opening {
            "#u8" => Constant::Bytevector(self.until_closed(|this| this.cursor.number())?),
            "#ratio" => Constant::Ratnum(self.datum()?, self.datum()?),
            "#complex" => Constant::Compnum(self.datum()?, self.datum()?),
            "#fun" => Constant::Procedure(self.shapes.read(self.cursor)?),
            _ => Constant::Vector(self.until_closed(Self::datum)?),
        })
    }

    fn list(&mut self) -> Parsed<Constant> {
        self.cursor.expect('(')?;
        if self.cursor.eat(')') {
            return Ok(Constant::Null);
        }
        let first = self.datum()?;
        let others = self.until_closed(Self::datum)?;
        let is_dotted = self.cursor.eat_word(".");
        let tail = if is_dotted { self.datum()? } else { self.constants.add(Constant::Null) };
        self.cursor.expect(')')?;
        let cons = |rest, element| self.constants.add(Constant::Pair(element, rest));
        Ok(Constant::Pair(first, others.into_iter().rev().fold(tail, cons)))
    }
}

fn number(word: &str) -> Option<Constant> {
    match word {
        "+inf.0" => Some(Constant::flonum(f64::INFINITY)),
        "-inf.0" => Some(Constant::flonum(f64::NEG_INFINITY)),
        _ if word.contains(['.', 'e']) => word.parse().ok().map(Constant::flonum),
        _ => Constant::fixnum(word.parse().ok()?),
    }
}

/// The atom that is written as `#` and `word`.
fn marked_atom(word: &str) -> Option<Constant> {
    Some(match word {
        "t" | "f" => Constant::Bool(word == "t"),
        "eof" => Constant::Eof,
        "unspecified" => Constant::Unspecified,
        "undefined" => Constant::Undefined,
        _ if word.starts_with("\\u{") => Constant::Char(unescape(word)?.parse().ok()?),
        _ if word.starts_with('\\') => Constant::Char(word[1..].parse().ok()?),
        _ if word.starts_with('x') => bignum(&word[1..])?,
        _ => Constant::Flonum(u64::from_str_radix(word.strip_prefix("nan")?, 16).ok()?),
    })
}

fn bignum(signed: &str) -> Option<Constant> {
    let digits = signed.strip_prefix('-').unwrap_or(signed);
    let word = |chunk| u64::from_str_radix(str::from_utf8(chunk).ok()?, 16).ok();
    let words = digits.as_bytes().rchunks(16).map(word).collect::<Option<_>>()?;
    Some(Constant::Bignum { negative: digits.len() < signed.len(), words })
}
