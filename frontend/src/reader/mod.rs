//! Reads the text of a source file into syntax. The first error ends the reading.

mod atom;
mod language;
mod space;

use crate::Result;
use crate::limits::MAX_SOURCE_NESTING;
use crate::syntax::{Datum, Heap, Syntax};
use std::cell::OnceCell;
use untag_ir::core::Program;
use untag_ir::{Constant, Constants, Diagnostic, FileId, HashMap, Names, Span, recurse};

/// The forms of `file`. `fold_case` reads it as if it began with `#!fold-case`.
pub fn read<'a>(
    heap: Heap<'a>,
    program: &mut Program,
    file: FileId,
    fold_case: bool,
) -> Result<Vec<Syntax<'a>>> {
    let mut reader = Reader { fold_case, ..Reader::new(heap, program, file) };
    reader.skip_script_header();
    let mut forms = Vec::from_iter(reader.language()?);
    while reader.skip_space()?.is_some() {
        forms.push(reader.datum()?);
        reader.labels.clear();
    }
    Ok(forms)
}

/// The form that starts at `offset` in `file`.
pub fn read_one<'a>(
    heap: Heap<'a>,
    program: &mut Program,
    file: FileId,
    offset: usize,
) -> Result<Syntax<'a>> {
    Reader { offset, ..Reader::new(heap, program, file) }.datum()
}

struct Reader<'a, 'p> {
    heap: Heap<'a>,
    names: &'p mut Names,
    constants: &'p mut Constants,
    text: &'p str,
    file: FileId,
    offset: usize,
    nesting: u32,
    fold_case: bool,
    labels: HashMap<&'p str, Label<'a>>,
}

#[derive(Clone, Copy)]
enum Label<'a> {
    /// Its datum is being read. The cell is there once the datum has referred to itself.
    Open(Option<&'a OnceCell<Syntax<'a>>>),
    Closed(Syntax<'a>),
}

const ABBREVIATIONS: [(&str, &str); 4] =
    [("'", "quote"), ("`", "quasiquote"), (",@", "unquote-splicing"), (",", "unquote")];

impl<'a, 'p> Reader<'a, 'p> {
    fn new(heap: Heap<'a>, program: &'p mut Program, file: FileId) -> Self {
        Reader {
            heap,
            names: &mut program.names,
            constants: &mut program.constants,
            text: program.sources[file].text(),
            file,
            offset: 0,
            nesting: 0,
            fold_case: false,
            labels: HashMap::default(),
        }
    }

    fn rest(&self) -> &'p str {
        &self.text[self.offset..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.offset += character.len_utf8())
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.offset += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'p str {
        let rest = self.rest();
        let length = rest.find(|character| !wanted(character)).unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.offset as u32 }
    }

    fn node(&self, datum: Datum<'a>, start: usize) -> Syntax<'a> {
        self.heap.node(datum, self.span_from(start))
    }

    fn error(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span_from(start), "")
    }

    /// Reads the datum that starts at the current offset.
    fn datum(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        match self.peek() {
            Some('(' | '[') => self.nested(|this| this.list(start)),
            Some('\'' | '`' | ',') => self.nested(Self::abbreviation),
            Some('#') => self.nested(Self::hash),
            Some('"') => self.string(),
            Some('|') => self.barred_identifier(),
            Some(closer @ (')' | ']')) => {
                self.advance();
                let error = Diagnostic::error(format!("unexpected `{closer}`"));
                Err(error.at(self.span_from(start), "nothing is open here").into())
            }
            _ => self.number_or_identifier(),
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_SOURCE_NESTING {
            let start = self.offset;
            self.advance();
            let limit = format!("the limit is {MAX_SOURCE_NESTING} levels");
            return Err(self
                .error(start, "the source is nested too deeply")
                .with_help(limit)
                .into());
        }
        self.nesting += 1;
        let result = recurse(|| read(self));
        self.nesting -= 1;
        result
    }

    /// Reads the datum that must follow the prefix just read, which began at `start`.
    fn datum_after(&mut self, start: usize) -> Result<Syntax<'a>> {
        let (span, prefix) = (self.span_from(start), &self.text[start..self.offset]);
        if matches!(self.skip_space()?, None | Some(')' | ']')) {
            let error = Diagnostic::error(format!("expected a datum after `{prefix}`"));
            return Err(error.at(span, "").into());
        }
        self.datum()
    }

    fn abbreviation(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        let found = ABBREVIATIONS.into_iter().find(|(prefix, _)| self.eat(prefix));
        let keyword = self.names.intern(found.map_or("quote", |(_, keyword)| keyword));
        let elements = [self.node(Datum::Ident(keyword.into()), start), self.datum_after(start)?];
        Ok(self.heap.list(&elements, self.span_from(start)))
    }

    /// Reads from an opening bracket to its partner. Any `#` prefix began at `start`.
    fn list(&mut self, start: usize) -> Result<Syntax<'a>> {
        let closer = if self.advance() == Some('[') { ']' } else { ')' };
        let opener = self.span_from(start);
        let may_be_dotted = opener.end - opener.start == 1;
        let (mut elements, mut tail) = (Vec::new(), None);
        loop {
            let next = self.skip_space()?;
            let here = self.offset;
            match next {
                None => return Err(self.unclosed(opener, closer, &elements).into()),
                Some(found @ (')' | ']')) => break self.close(opener, closer, found)?,
                Some(_) if tail.is_some() => {
                    self.datum()?;
                    return Err(self.error(here, "only one datum can follow a dot").into());
                }
                Some('.') if may_be_dotted && !elements.is_empty() && self.at_lone_dot() => {
                    self.advance();
                    tail = Some(self.datum_after(here)?);
                }
                Some(_) => elements.push(self.datum()?),
            }
        }
        let tail = tail.unwrap_or_else(|| self.node(Datum::Null, start));
        Ok(self.heap.dotted(&elements, tail, self.span_from(start)))
    }

    fn at_lone_dot(&self) -> bool {
        self.rest()[1..].chars().next().is_none_or(atom::is_delimiter)
    }

    fn close(&mut self, opener: Span, closer: char, found: char) -> Result<()> {
        let start = self.offset;
        self.advance();
        if found == closer {
            return Ok(());
        }
        let error = self.error(start, format!("expected `{closer}`, found `{found}`"));
        Err(error.at(opener, "to close this").into())
    }

    fn unclosed(&self, opener: Span, closer: char, elements: &[Syntax<'a>]) -> Diagnostic {
        let error = Diagnostic::error(format!("the file ends before the `{closer}` of this list"))
            .at(opener, "opened here");
        let starts_line = |span: Span| self.text[..span.start as usize].ends_with('\n');
        match elements.iter().find(|form| form.pair().is_some() && starts_line(form.span)) {
            Some(form) => error.at(
                Span { end: form.span.start + 1, ..form.span },
                format!("this looks like a new form, so a `{closer}` may be missing before it"),
            ),
            None => error,
        }
    }

    fn hash(&mut self) -> Result<Syntax<'a>> {
        let start = self.offset;
        self.advance();
        if self.peek() == Some('(') {
            let elements = self.list(start)?;
            Ok(self.node(Datum::Vector(elements), start))
        } else if self.rest().get(..3).is_some_and(|text| text.eq_ignore_ascii_case("u8(")) {
            self.offset += 2;
            self.bytevector(start)
        } else if self.rest().starts_with("vu8(") {
            self.offset += 3;
            self.bytevector(start)
        } else if self.eat("\\") {
            self.character(start)
        } else if self.peek().is_some_and(|character| character.is_ascii_digit()) {
            self.label(start)
        } else {
            self.hash_token(start)
        }
    }

    fn bytevector(&mut self, start: usize) -> Result<Syntax<'a>> {
        let mut bytes = Vec::new();
        for element in self.list(start)?.elements() {
            if let Datum::Atom(atom) = element.datum
                && let Constant::Fixnum(byte @ 0..=255) = self.constants[atom]
            {
                bytes.push(byte as u8);
            } else {
                let error = Diagnostic::error("a bytevector holds exact integers from 0 to 255");
                return Err(error.at(element.span, "").into());
            }
        }
        Ok(self.node(Datum::Bytevector(self.heap.0.alloc_slice_copy(&bytes)), start))
    }

    fn label(&mut self, start: usize) -> Result<Syntax<'a>> {
        let number = self.take_while(|digit| digit.is_ascii_digit()).trim_start_matches('0');
        match (self.advance(), self.labels.get_mut(number)) {
            (Some('='), _) => self.labelled_datum(number, start),
            (Some('#'), Some(Label::Closed(datum))) => Ok(datum),
            (Some('#'), Some(Label::Open(cell))) => {
                let cell = *cell.get_or_insert_with(|| self.heap.0.alloc(OnceCell::new()));
                Ok(self.node(Datum::Cyclic(cell), start))
            }
            (Some('#'), None) => {
                Err(self.error(start, "no datum before this point has this label").into())
            }
            _ => Err(self.error(start, "a datum label ends with `=` or `#`").into()),
        }
    }

    fn labelled_datum(&mut self, number: &'p str, start: usize) -> Result<Syntax<'a>> {
        let outer = self.labels.insert(number, Label::Open(None));
        if matches!(outer, Some(Label::Open(_))) {
            return Err(self.error(start, "an enclosing datum already has this label").into());
        }
        let mut datum = self.heap.labelled(self.datum_after(start)?);
        if let Some(&Label::Open(Some(cell))) = self.labels.get(number) {
            let target = match datum.datum {
                Datum::Cyclic(inner) => inner.get().copied(),
                _ => Some(datum),
            };
            let target = target.ok_or_else(|| self.error(start, "this label names only itself"))?;
            cell.get_or_init(|| target);
            datum = self.node(Datum::Cyclic(cell), start);
        }
        self.labels.insert(number, Label::Closed(datum));
        Ok(datum)
    }
}
