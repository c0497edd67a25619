//! Reads a program. Declarations may come in any order, so each sort is read in a round of its own,
//! after the sorts that it mentions.

use super::parse_body::Body;
use super::{FORMAT, VERSION};
use crate::foreign::ForeignId;
use crate::ssa::{
    Clause, FuncId, Global, GlobalId, Layout, LayoutId, Narrow, Program, Shape, ShapeId,
};
use crate::ssa::{ShapeKind, Site, SiteId};
use crate::text::{self, Cursor, DatumReader, Parsed, Scope, Token};
use crate::{Arena, ConstId, Constants, Diagnostic, FileId, Name, Names, Rep, Span};

pub(super) struct Parser<'t> {
    pub cursor: Cursor<'t>,
    pub program: Program,
    pub functions: Scope<'t, FuncId>,
    pub shapes: Scope<'t, ShapeId>,
    pub layouts: Scope<'t, LayoutId>,
    pub globals: Scope<'t, GlobalId>,
    pub foreigns: Scope<'t, ForeignId>,
    pub sites: Scope<'t, SiteId>,
    files: Scope<'t, FileId>,
    shared: Scope<'t, ConstId>,
}

const KEYWORDS: [&str; 11] = [
    "function", "shape", "layout", "global", "shared", "main", "handler", "file", "site",
    "foreign", "name",
];

pub(super) fn program(name: &str, source: &str) -> Parsed<Program> {
    let mut parser = Parser::new(name, source)?;
    let outline = parser.outline()?;
    let starts = |keyword| outline.iter().filter(move |line| line.0 == keyword).map(|line| line.1);
    let bodies = parser.each(starts("function"), Body::read_header)?;
    parser.lines(starts("file"), Parser::file)?;
    parser.lines(starts("site"), Parser::site)?;
    parser.lines(starts("shape"), Parser::shape)?;
    parser.lines(starts("layout"), Parser::layout)?;
    parser.lines(starts("global"), Parser::global)?;
    parser.lines(starts("foreign"), Parser::foreign)?;
    parser.lines(starts("name"), |parser| {
        text::read_type_name(&mut parser.cursor, &mut parser.program.type_names)
    })?;
    parser.each(starts("shared"), |parser| parser.data().declare())?;
    parser.lines(starts("shared"), |parser| parser.data().define())?;
    let function = |parser: &mut Parser| parser.functions.read(&mut parser.cursor);
    parser.program.failure_handler = parser.lines(starts("handler"), function)?.pop();
    let main = parser.lines(starts("main"), function)?.pop().or(parser.functions.get("main"));
    bodies.into_iter().try_for_each(|body| body.read(&mut parser))?;
    parser.program.main = main.ok_or_else(|| {
        Diagnostic::error("the program has no main function")
            .at(parser.cursor.span(), "")
            .with_help("call a function `main`, or add a line `main NAME`")
    })?;
    Ok(parser.program)
}

impl<'t> Parser<'t> {
    fn new(name: &str, source: &'t str) -> Parsed<Self> {
        let sources = text::sources_of(name, source);
        let mut parser = Parser {
            cursor: Cursor::new(source, true)?,
            program: Program::new(sources, Names::default(), Constants::default()),
            functions: Scope::new("function"),
            shapes: Scope::new("shape"),
            layouts: Scope::new("layout"),
            globals: Scope::new("global"),
            foreigns: Scope::new("foreign function"),
            sites: Scope::new("site"),
            files: Scope::new("file"),
            shared: Scope::new("shared constant"),
        };
        parser.program.functions = Arena::default();
        let (pair, span) = (Program::pair_layout(), parser.cursor.span());
        parser.layouts.declare("pair", span, pair)?;
        parser.shapes.declare("pair", span, parser.program.layouts[pair].shape)?;
        Ok(parser)
    }

    /// The keyword of each declaration, and the position after it.
    fn outline(&mut self) -> Parsed<Vec<(&'t str, usize)>> {
        while self.cursor.eat('\n') {}
        self.cursor.header(FORMAT, VERSION)?;
        self.end_line()?;
        let mut outline = Vec::new();
        while self.cursor.peek() != Token::End {
            let is_keyword = |word| KEYWORDS.contains(&word).then_some(word);
            let keyword = self.cursor.word_as("a declaration such as `function`", is_keyword)?;
            outline.push((keyword, self.cursor.at));
            self.skip_line();
            while keyword == "function" && !self.cursor.eat('}') {
                if self.cursor.peek() == Token::End {
                    return self.cursor.expected("`}` on a line of its own");
                }
                self.skip_line();
            }
            while self.cursor.eat('\n') {}
        }
        Ok(outline)
    }

    pub fn skip_line(&mut self) {
        self.cursor.at += self.cursor.rest_of_line().count();
        while self.cursor.eat('\n') {}
    }

    pub fn end_line(&mut self) -> Parsed<()> {
        if self.cursor.rest_of_line().next().is_some() {
            return self.cursor.expected("the end of the line");
        }
        self.skip_line();
        Ok(())
    }

    fn each<T>(
        &mut self,
        starts: impl Iterator<Item = usize>,
        read: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let read_at = |start| {
            self.cursor.at = start;
            read(self)
        };
        starts.map(read_at).collect()
    }

    fn lines<T>(
        &mut self,
        starts: impl Iterator<Item = usize>,
        read: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.each(starts, |parser| read(parser).and_then(|item| parser.end_line().map(|()| item)))
    }

    pub fn data(&mut self) -> DatumReader<'_, 't> {
        DatumReader {
            cursor: &mut self.cursor,
            constants: &mut self.program.constants,
            names: &mut self.program.names,
            labels: &mut self.shared,
            shapes: &self.shapes,
        }
    }

    pub fn label(&mut self) -> Parsed<(&'t str, Span, Name)> {
        let (label, span, name) = self.cursor.label()?;
        Ok((label, span, self.program.names.intern(&name)))
    }

    fn label_and_equals(&mut self) -> Parsed<(&'t str, Span, Name)> {
        let label = self.label()?;
        self.cursor.expect_word("=").map(|()| label)
    }

    pub fn rep(&mut self) -> Parsed<Rep> {
        self.cursor.word_as("a representation such as `dyn` or `int`", Rep::from_name)
    }

    /// Items between parentheses.
    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.cursor.expect('(')?;
        let mut items = Vec::new();
        while !self.cursor.eat(')') {
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn file(&mut self) -> Parsed<()> {
        let (label, span, _) = self.label_and_equals()?;
        self.files.declare(
            label,
            span,
            text::read_file(&mut self.cursor, &mut self.program.sources)?,
        )
    }

    fn site(&mut self) -> Parsed<()> {
        let (label, label_span, _) = self.label_and_equals()?;
        let file = self.files.read(&mut self.cursor)?;
        let line = self.cursor.expect(':').and_then(|()| self.cursor.number())?;
        let column = self.cursor.expect(':').and_then(|()| self.cursor.number())?;
        let bytes =
            self.after("bytes", |this| Ok((this.cursor.number()?, this.cursor.number()?)))?;
        let (start, end) = bytes.unwrap_or_default();
        let site = Site {
            span: Span { file, start, end },
            line,
            column,
            operation: self.after("op", Self::label)?.map(|label| label.2),
            procedure: self.after("in", Self::label)?.map(|label| label.2),
            caller: self.after("from", |this| this.sites.read(&mut this.cursor))?,
            is_tail: self.cursor.eat_word("tail"),
        };
        self.sites.declare(label, label_span, self.program.sites.add(site))
    }

    /// What follows `word`, if that is next.
    fn after<T>(&mut self, word: &str, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.cursor.eat_word(word).then(|| read(self)).transpose()
    }

    fn shape(&mut self) -> Parsed<()> {
        let (label, span, name) = self.label_and_equals()?;
        let kind = match self.cursor.eat_word("fun") {
            true => ShapeKind::Procedure(self.list(Self::clause)?),
            false => {
                self.cursor.word_as("`record`, `cell`, `pair` or `fun`", |word| match word {
                    "record" => Some(ShapeKind::Record),
                    "cell" => Some(ShapeKind::Cell),
                    "pair" => Some(ShapeKind::Pair),
                    _ => None,
                })?
            }
        };
        let has_fields = kind == ShapeKind::Record && self.cursor.peek() == Token::Mark('(');
        let shape = self.program.shapes.alloc(Shape { name, kind });
        if has_fields {
            self.program.printed_fields[shape] = self.list(|this| {
                this.cursor.label().map(|(.., name)| this.program.names.intern(&name))
            })?;
        }
        self.shapes.declare(label, span, shape)
    }

    fn clause(&mut self) -> Parsed<Clause> {
        let (required, has_rest) = self.cursor.word_as("an arity like `2` or `1+`", |word| {
            Some((word.strip_suffix('+').unwrap_or(word).parse().ok()?, word.ends_with('+')))
        })?;
        let function = self.after("->", |this| this.functions.read(&mut this.cursor))?;
        Ok(Clause { required, has_rest, function })
    }

    fn layout(&mut self) -> Parsed<()> {
        let (label, span, _) = self.label_and_equals()?;
        let shape = self.shapes.read(&mut self.cursor)?;
        let stored = self.list(|this| match this.cursor.try_word(Narrow::from_name) {
            Some(format) => Ok((format.rep(), Some(format))),
            None => Ok((this.rep()?, None)),
        })?;
        let (fields, formats) = stored.into_iter().unzip();
        let layout = self.program.layouts.alloc(Layout { shape, fields });
        self.program.narrow_fields[layout] = formats;
        self.layouts.declare(label, span, layout)
    }

    fn foreign(&mut self) -> Parsed<()> {
        let (label, span, _) = self.label_and_equals()?;
        let foreign = text::read_foreign(&mut self.cursor)?;
        self.foreigns.declare(label, span, self.program.foreigns.alloc(foreign))
    }

    fn global(&mut self) -> Parsed<()> {
        let (label, span, name) = self.label()?;
        let rep = if self.cursor.eat(':') { self.rep()? } else { Rep::Dyn };
        let global = self.program.globals.alloc(Global { name, rep });
        self.program.is_weak[global] = rep == Rep::Dyn && self.cursor.eat_word("weak");
        self.globals.declare(label, span, global)
    }
}
