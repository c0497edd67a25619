//! Reads Core. A label stands for one variable throughout the text, as variables are unique.

use super::{FORMAT, VERSION};
use crate::core::builder::{add_checked, name_operation};
use crate::core::{Binding, Clause, ExprId, ExprKind, Lambda, Program, RecordId, RecordOp};
use crate::core::{RecordType, Var, VarId};
use crate::foreign::ForeignId;
use crate::ssa::ShapeId;
use crate::text::{self, Cursor, DatumReader, Parsed, Scope, Token};
use crate::{ConstId, Constant, FileId, HashMap, Id, Name, Prim, Span, recurse};

struct Parser<'t> {
    cursor: Cursor<'t>,
    program: Program,
    vars: HashMap<&'t str, VarId>,
    records: Scope<'t, RecordId>,
    foreigns: Scope<'t, ForeignId>,
    files: Scope<'t, FileId>,
    shared: Scope<'t, ConstId>,
    /// Stays empty: only SSA has constant procedures.
    shapes: Scope<'t, ShapeId>,
    /// What each `checked` became, and the index of the first of its parts.
    checked: HashMap<ExprId, usize>,
}

pub(super) fn program(name: &str, source: &str) -> Parsed<Program> {
    let mut parser = Parser {
        cursor: Cursor::new(source, false)?,
        program: Program { sources: text::sources_of(name, source), ..Program::default() },
        vars: HashMap::default(),
        records: Scope::new("record"),
        foreigns: Scope::new("foreign function"),
        files: Scope::new("file"),
        shared: Scope::new("shared constant"),
        shapes: Scope::new("shape"),
        checked: HashMap::default(),
    };
    parser.parenthesized(|parser| parser.cursor.header(FORMAT, VERSION))?;
    parser.declare_shared()?;
    while parser.cursor.peek() != Token::End {
        parser.parenthesized(Parser::declaration)?;
    }
    Ok(parser.program)
}

impl<'t> Parser<'t> {
    fn data(&mut self) -> DatumReader<'_, 't> {
        DatumReader {
            cursor: &mut self.cursor,
            constants: &mut self.program.constants,
            names: &mut self.program.names,
            labels: &mut self.shared,
            shapes: &self.shapes,
        }
    }

    /// Looks ahead for the labels of constants, which may mention one another.
    fn declare_shared(&mut self) -> Parsed<()> {
        let (start, mut depth) = (self.cursor.at, 0isize);
        loop {
            match self.cursor.next() {
                Token::Mark('(') => {
                    depth += 1;
                    if depth == 1 && self.cursor.eat_word("shared") {
                        self.data().declare()?;
                    }
                }
                Token::Mark(')') => depth -= 1,
                Token::End => break,
                _ => {}
            }
        }
        self.cursor.at = start;
        Ok(())
    }

    fn parenthesized<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.cursor.expect('(')?;
        let item = read(self)?;
        self.cursor.expect(')').map(|()| item)
    }

    fn until<T>(&mut self, end: Token, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while ![end, Token::Mark(')')].contains(&self.cursor.peek()) {
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn all<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.until(Token::Mark(')'), read)
    }

    fn declaration(&mut self) -> Parsed<()> {
        let first = self.cursor.at;
        match self.cursor.next() {
            Token::Word(word @ ("define" | "do")) => {
                let var = (word == "define").then(|| self.binder()).transpose()?;
                let init = self.expr()?;
                self.program.items.push(Binding { var, init });
            }
            Token::Word("record") => {
                let (label, span, name) = self.cursor.label()?;
                let name = self.program.names.intern(&name);
                let fields = self.parenthesized(|this| this.all(Self::name))?;
                let record = RecordType { name, fields, span: self.span(first)? };
                self.records.declare(label, span, self.program.records.alloc(record))?;
            }
            Token::Word("file") => {
                let (label, span, _) = self.cursor.label()?;
                let file = text::read_file(&mut self.cursor, &mut self.program.sources)?;
                self.files.declare(label, span, file)?;
            }
            Token::Word("foreign") => {
                let (label, span, _) = self.cursor.label()?;
                let foreign = text::read_foreign(&mut self.cursor)?;
                self.foreigns.declare(label, span, self.program.foreigns.alloc(foreign))?;
            }
            Token::Word("name") => {
                text::read_type_name(&mut self.cursor, &mut self.program.type_names)?
            }
            Token::Word("shared") => self.data().define()?,
            Token::Word("handler") => self.program.failure_handler = Some(self.var()?),
            _ => {
                self.cursor.at = first;
                return self.cursor.expected("a declaration such as `define` or `do`");
            }
        }
        Ok(())
    }

    /// The span that is written next, or else that of the tokens from `first`.
    fn span(&mut self, first: usize) -> Parsed<Span> {
        let place = self.cursor.span();
        let Some(label) = self.cursor.try_word(|word| word.strip_prefix('@')) else {
            return Ok(self.cursor.span_from(first));
        };
        let file = self.files.find(label, place)?;
        let mut offset = || self.cursor.expect(':').and_then(|()| self.cursor.number());
        Ok(Span { file, start: offset()?, end: offset()? })
    }

    fn name(&mut self) -> Parsed<Name> {
        Ok(self.program.names.intern(&self.cursor.label()?.2))
    }

    fn var(&mut self) -> Parsed<VarId> {
        let (label, span, name) = self.cursor.label()?;
        let name = self.program.names.intern(&name);
        Ok(*self.vars.entry(label).or_insert_with(|| self.program.vars.alloc(Var { name, span })))
    }

    fn binder(&mut self) -> Parsed<VarId> {
        let first = self.cursor.at;
        let var = self.var()?;
        self.program.vars[var].span = self.span(first)?;
        Ok(var)
    }

    fn expr(&mut self) -> Parsed<ExprId> {
        let first = self.cursor.at;
        let kind = if DatumReader::opens_literal(self.cursor.peek()) {
            ExprKind::Const(self.data().literal()?)
        } else if matches!(self.cursor.peek(), Token::Word(_)) {
            ExprKind::Var(self.var()?)
        } else if !self.cursor.eat('(') {
            return self.cursor.expected("an expression");
        } else if self.cursor.eat_word("as") {
            let (operation, expr) = (self.name()?, recurse(|| self.expr())?);
            for part in self.checked.get(&expr).map_or(0..0, |&first| first..expr.index()) {
                name_operation(&mut self.program, ExprId::from_index(part), operation);
            }
            self.program.exprs[expr].operation = Some(operation);
            return self.cursor.expect(')').map(|()| expr);
        } else if self.cursor.eat_word("checked") {
            return recurse(|| self.checked(first));
        } else {
            let kind = recurse(|| self.form())?;
            self.cursor.expect(')').map(|()| kind)?
        };
        let span = self.span(first)?;
        Ok(self.program.add_expr(kind, span))
    }

    fn checked(&mut self, first: usize) -> Parsed<ExprId> {
        let (prim, args) =
            (self.cursor.word_as("a primitive", Prim::from_name)?, self.all(Self::expr)?);
        self.cursor.expect(')')?;
        let (span, first_part) = (self.span(first)?, self.program.exprs.len());
        let expr = add_checked(&mut self.program, prim, args, span)?;
        self.checked.insert(expr, first_part);
        Ok(expr)
    }

    fn form(&mut self) -> Parsed<ExprKind> {
        let first = self.cursor.at;
        Ok(match self.cursor.word("the name of a form or a primitive")? {
            "set!" => ExprKind::Set(self.var()?, self.expr()?),
            "if" => ExprKind::If(self.expr()?, self.expr()?, self.expr()?),
            "call" => ExprKind::Call(self.expr()?, self.all(Self::expr)?),
            "lambda" => {
                let is_named = matches!(self.cursor.peek(), Token::Word(_));
                let name = is_named.then(|| self.name()).transpose()?;
                let clauses = self.all(|this| this.parenthesized(Self::clause))?;
                ExprKind::Lambda(Lambda { name, clauses })
            }
            "let" => ExprKind::Let(self.bindings()?, self.expr()?),
            "letrec" => ExprKind::Letrec(self.bindings()?, self.expr()?),
            "new" => self.record(|_| Ok(RecordOp::New))?,
            "is" => self.record(|_| Ok(RecordOp::Is))?,
            "get" => self.record(|cursor| cursor.number().map(RecordOp::Get))?,
            "set" => self.record(|cursor| cursor.number().map(RecordOp::Set))?,
            "fail" => {
                let message = self.program.names.intern(&self.cursor.string()?);
                let has_value = self.cursor.peek() != Token::Mark(')');
                ExprKind::Fail(message, has_value.then(|| self.expr()).transpose()?)
            }
            "foreign" => {
                let (span, id) = (self.cursor.span(), self.foreigns.read(&mut self.cursor)?);
                let index = self.program.constants.add(Constant::Fixnum(id.index() as i64));
                let index = self.program.add_expr(ExprKind::Const(index), span);
                ExprKind::Prim(Prim::Foreign, [vec![index], self.all(Self::expr)?].concat())
            }
            "unbound" => ExprKind::Unbound(self.name()?),
            _ => {
                self.cursor.at = first;
                let prim =
                    self.cursor.word_as("the name of a form or a primitive", Prim::from_name)?;
                ExprKind::Prim(prim, self.all(Self::expr)?)
            }
        })
    }

    fn record(&mut self, op: fn(&mut Cursor) -> Parsed<RecordOp>) -> Parsed<ExprKind> {
        let record = self.records.read(&mut self.cursor)?;
        Ok(ExprKind::Record(record, op(&mut self.cursor)?, self.all(Self::expr)?))
    }

    fn clause(&mut self) -> Parsed<Clause> {
        let (params, rest) = self.parenthesized(|this| {
            let params = this.until(Token::Word("."), Self::binder)?;
            Ok((params, this.cursor.eat_word(".").then(|| this.binder()).transpose()?))
        })?;
        Ok(Clause { params, rest, body: self.expr()? })
    }

    fn bindings(&mut self) -> Parsed<Vec<Binding>> {
        let bindings = self.until(Token::Word("in"), |this| this.parenthesized(Self::binding))?;
        self.cursor.expect_word("in").map(|()| bindings)
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let var = if self.cursor.eat_word("_") { None } else { Some(self.binder()?) };
        Ok(Binding { var, init: self.expr()? })
    }
}
