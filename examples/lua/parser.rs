//! Parses a chunk by recursive descent, and resolves its names on the way.

use crate::lexer::{self, Fault, Token};
use crate::syntax::{Block, Chunk, Expr, Function, Kind, Local, LocalId, Statement};
use std::ops::Range;

type Parsed<T> = Result<T, Fault>;

/// Each operator binds more tightly than those in earlier rows.
const OPERATORS: [&str; 12] =
    ["or", "and", "< > <= >= ~= ==", "|", "~", "&", "<< >>", "..", "+ -", "* / // %", "", "^"];
const UNARY: usize = 10;
/// Lua's own limit on nesting. It bounds the depth of each recursion here and in translation.
const MAX_LEVELS: usize = 200;

struct Parser {
    /// The next is last.
    tokens: Vec<(Token, Range<u32>)>,
    modules: &'static [&'static str],
    chunk: Chunk,
    scope: Vec<LocalId>,
    /// For each open function: whether it has `...`, and how many of its loops are open.
    functions: Vec<(bool, usize)>,
    levels: usize,
}

pub fn parse(source: &str, modules: &'static [&'static str]) -> Parsed<Chunk> {
    let (tokens, chunk) = (lexer::tokens(source)?.into_iter().rev().collect(), Chunk::default());
    let mut parser =
        Parser { tokens, modules, chunk, scope: vec![], functions: vec![(true, 0)], levels: 0 };
    parser.chunk.body = parser.block()?;
    if *parser.peek(0) == Token::End { Ok(parser.chunk) } else { parser.fault("<eof> expected") }
}

impl Parser {
    fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[self.tokens.len().saturating_sub(1 + ahead)].0
    }

    fn here(&self) -> Range<u32> {
        self.tokens[self.tokens.len() - 1].1.clone()
    }

    fn next(&mut self) -> Token {
        self.tokens.pop_if(|next| next.0 != Token::End).map_or(Token::End, |next| next.0)
    }

    fn fault<T>(&self, message: &str) -> Parsed<T> {
        Err((message.to_owned(), self.here()))
    }

    fn is_next(&self, words: &str) -> bool {
        matches!(self.peek(0), Token::Word(next) if words.split(' ').any(|word| word == *next))
    }

    fn eat(&mut self, words: &str) -> bool {
        self.is_next(words) && self.next() != Token::End
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { self.fault(&format!("'{word}' expected")) }
    }

    fn name(&mut self) -> Parsed<(String, Range<u32>)> {
        match (self.here(), self.next()) {
            (at, Token::Name(name)) => Ok((name, at)),
            (at, _) => Err(("<name> expected".to_owned(), at)),
        }
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn declare(&mut self, (name, at): (String, Range<u32>)) -> LocalId {
        self.scope.push(self.chunk.locals.len());
        self.chunk.locals.push(Local { name, at, is_assigned: false, depth: self.functions.len() });
        self.chunk.locals.len() - 1
    }

    fn descend(&mut self) -> Parsed<()> {
        self.levels += 1;
        if self.levels > MAX_LEVELS { self.fault("this is nested too deeply") } else { Ok(()) }
    }

    /// One level down, with a scope of its own.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (outer, levels) = (self.scope.len(), self.levels);
        self.descend()?;
        let parsed = parse(self);
        self.scope.truncate(outer);
        self.levels = levels;
        parsed
    }

    fn block(&mut self) -> Parsed<Block> {
        self.nested(Self::statements)
    }

    fn is_at_end(&self) -> bool {
        *self.peek(0) == Token::End || self.is_next("end else elseif until")
    }

    fn statements(&mut self) -> Parsed<Block> {
        let mut block = Vec::new();
        while !self.is_at_end() {
            if self.eat("return") {
                let is_bare = self.is_at_end() || self.is_next(";");
                block.push(Statement::Return(if is_bare {
                    vec![]
                } else {
                    self.list(Self::expr)?
                }));
                self.eat(";");
                break;
            } else if !self.eat(";") {
                block.push(self.statement()?);
            }
        }
        Ok(block)
    }

    fn loop_statements(&mut self) -> Parsed<Block> {
        let function = self.functions.len() - 1;
        self.functions[function].1 += 1;
        self.statements().inspect(|_| self.functions[function].1 -= 1)
    }

    fn loop_body(&mut self) -> Parsed<Block> {
        self.expect("do")?;
        self.nested(Self::loop_statements).and_then(|body| self.expect("end").map(|()| body))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        if self.is_next("goto ::") {
            return self.fault("this subset has no goto");
        } else if self.is_next("break") && matches!(self.functions[..], [.., (_, 0)]) {
            return self.fault("break outside a loop");
        }
        Ok(match () {
            _ if self.eat("break") => Statement::Break,
            _ if self.eat("if") => self.conditional()?,
            _ if self.eat("for") => self.nested(Self::for_loop)?,
            _ if self.eat("while") => Statement::While(self.expr()?, self.loop_body()?),
            _ if self.eat("do") => (Statement::Do(self.block()?), self.expect("end")?).0,
            _ if self.eat("repeat") => self.nested(|this| {
                Ok(Statement::Repeat(
                    this.loop_statements()?,
                    this.expect("until").and_then(|()| this.expr())?,
                ))
            })?,
            _ if self.eat("function") => self.function_statement()?,
            _ if self.eat("local") => self.local()?,
            _ => match self.suffixed()? {
                call @ Expr { kind: Kind::Call(..) | Kind::Method(..), .. } => {
                    Statement::Call(call)
                }
                first => {
                    let others = if self.eat(",") { self.list(Self::suffixed)? } else { vec![] };
                    let targets = [first].into_iter().chain(others).map(|it| self.target(it));
                    let targets = targets.collect::<Parsed<_>>()?;
                    Statement::Assign(
                        targets,
                        self.expect("=").and_then(|()| self.list(Self::expr))?,
                    )
                }
            },
        })
    }

    fn target(&mut self, target: Expr) -> Parsed<Expr> {
        match &target.kind {
            Kind::Local(local, _) => self.chunk.locals[*local].is_assigned = true,
            Kind::Global(name) => drop(self.chunk.assigned_globals.insert(name.clone())),
            Kind::Index(..) => {}
            _ => return Err(("this cannot be assigned".to_owned(), target.at)),
        }
        Ok(target)
    }

    fn conditional(&mut self) -> Parsed<Statement> {
        let (test, (), then) = (self.expr()?, self.expect("then")?, self.block()?);
        if self.eat("elseif") {
            return Ok(Statement::If(test, then, vec![self.nested(Self::conditional)?]));
        }
        let otherwise = if self.eat("else") { self.block()? } else { vec![] };
        self.expect("end").map(|()| Statement::If(test, then, otherwise))
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        let mut names = self.list(Self::name)?;
        if names.len() == 1 && self.eat("=") {
            let (start, (), limit) = (self.expr()?, self.expect(",")?, self.expr()?);
            let step = if self.eat(",") {
                self.expr()?
            } else {
                Expr { kind: Kind::Integer(1), at: self.here() }
            };
            let counter = self.declare(names.remove(0));
            return Ok(Statement::Count(
                counter,
                Box::new([start, limit, step]),
                self.loop_body()?,
            ));
        }
        let values = self.expect("in").and_then(|()| self.list(Self::expr))?;
        let locals = names.into_iter().map(|name| self.declare(name)).collect();
        Ok(Statement::ForIn(locals, values, self.loop_body()?))
    }

    fn local(&mut self) -> Parsed<Statement> {
        if self.eat("function") {
            let local = self.name().map(|name| self.declare(name))?;
            return Ok(Statement::LocalFunction(local, self.function(false)?));
        }
        let names = self.list(Self::name)?;
        let values = if self.eat("=") { self.list(Self::expr)? } else { vec![] };
        Ok(Statement::Local(names.into_iter().map(|name| self.declare(name)).collect(), values))
    }

    fn function_statement(&mut self) -> Parsed<Statement> {
        let (mut target, mut is_method, levels) = (self.variable()?, false, self.levels);
        while !is_method && self.is_next(". :") {
            self.descend()?;
            is_method = self.next() == Token::Word(":");
            target = self.field(target)?;
        }
        self.levels = levels;
        Ok(Statement::Assign(vec![self.target(target)?], vec![self.function(is_method)?]))
    }

    fn function(&mut self, is_method: bool) -> Parsed<Expr> {
        let at = self.here();
        self.functions.push((false, 0));
        let function = self.nested(|this| {
            let mut params =
                Vec::from_iter(is_method.then(|| this.declare(("self".to_owned(), at.clone()))));
            this.expect("(")?;
            let mut goes_on = !this.is_next(")");
            while goes_on && !this.is_next("...") {
                params.push(this.name().map(|name| this.declare(name))?);
                goes_on = this.eat(",");
            }
            let has_dots = goes_on && this.eat("...");
            this.functions.last_mut().expect("it was just opened").0 = has_dots;
            let ((), body, ()) = (this.expect(")")?, this.statements()?, this.expect("end")?);
            Ok(Function { params, has_dots, body })
        })?;
        self.functions.pop();
        Ok(Expr { kind: Kind::Function(function), at })
    }

    fn expr(&mut self) -> Parsed<Expr> {
        self.operation(0)
    }

    /// An expression whose operators are in this row or a later one.
    fn operation(&mut self, least: usize) -> Parsed<Expr> {
        self.nested(|this| {
            let mut left = match (this.here(), this.peek(0)) {
                (at, &Token::Word(sign @ ("not" | "-" | "#" | "~"))) => {
                    this.next();
                    Expr { kind: Kind::Unary(sign, this.operation(UNARY)?.into()), at }
                }
                _ => this.simple()?,
            };
            while let Some(row) = (least..OPERATORS.len()).find(|&row| this.is_next(OPERATORS[row]))
                && let (at, Token::Word(sign)) = (this.here(), this.next())
            {
                this.descend()?;
                let right =
                    this.operation(if matches!(sign, ".." | "^") { row } else { row + 1 })?;
                left = Expr { kind: Kind::Binary(sign, left.into(), right.into()), at };
            }
            Ok(left)
        })
    }

    fn simple(&mut self) -> Parsed<Expr> {
        let kind = match self.peek(0).clone() {
            Token::Integer(value) => Kind::Integer(value),
            Token::Float(value) => Kind::Float(value),
            Token::Text(text) => Kind::Text(text),
            Token::Word("nil") => Kind::Nil,
            Token::Word(word @ ("true" | "false")) => Kind::Boolean(word == "true"),
            Token::Word("...") if matches!(self.functions[..], [.., (true, _)]) => Kind::Dots,
            Token::Word("...") => return self.fault("cannot use '...' outside a vararg function"),
            Token::Word("{") => return self.table(),
            _ if self.eat("function") => return self.function(false),
            _ => return self.suffixed(),
        };
        Ok((Expr { kind, at: self.here() }, self.next()).0)
    }

    fn variable(&mut self) -> Parsed<Expr> {
        let (name, at) = self.name()?;
        let kind =
            match self.scope.iter().rfind(|&&local| self.chunk.locals[local].name == name).copied()
            {
                Some(local) => {
                    Kind::Local(local, self.chunk.locals[local].depth < self.functions.len())
                }
                None if !self.modules.contains(&&*name) => Kind::Global(name),
                None if self.eat(".") => Kind::Global(format!("{name}.{}", self.name()?.0)),
                None => return Err((format!("in this subset, write `{name}.NAME`"), at)),
            };
        Ok(Expr { kind, at })
    }

    fn key(&mut self) -> Parsed<Expr> {
        let (name, at) = self.name()?;
        *self.chunk.keys.entry(name.clone().into()).or_default() += 1;
        Ok(Expr { kind: Kind::Text(name.into()), at })
    }

    fn field(&mut self, table: Expr) -> Parsed<Expr> {
        self.key()
            .map(|key| Expr { at: key.at.clone(), kind: Kind::Index(table.into(), key.into()) })
    }

    fn suffixed(&mut self) -> Parsed<Expr> {
        self.nested(|this| {
            let mut expr = match (this.here(), this.peek(0)) {
                (_, Token::Name(_)) => this.variable()?,
                (at, Token::Word("(")) => {
                    Expr { kind: Kind::Single(this.enclosed(")")?.into()), at }
                }
                _ => return this.fault("unexpected symbol"),
            };
            loop {
                let at = this.here();
                expr = match this.peek(0).clone() {
                    Token::Word("[") => {
                        Expr { kind: Kind::Index(expr.into(), this.enclosed("]")?.into()), at }
                    }
                    Token::Word("(" | "{") | Token::Text(_) => {
                        Expr { kind: Kind::Call(expr.into(), this.arguments()?), at }
                    }
                    _ if this.eat(".") => this.field(expr)?,
                    _ if this.eat(":") => Expr {
                        kind: Kind::Method(expr.into(), this.name()?.0, this.arguments()?),
                        at,
                    },
                    _ => return Ok(expr),
                };
                this.descend()?;
            }
        })
    }

    /// An expression between the next token and `closer`.
    fn enclosed(&mut self, closer: &str) -> Parsed<Expr> {
        self.next();
        self.expr().and_then(|expr| self.expect(closer).map(|()| expr))
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        if matches!(self.peek(0), Token::Word("{") | Token::Text(_)) {
            return Ok(vec![self.simple()?]);
        }
        self.expect("(")?;
        let args = if self.is_next(")") { vec![] } else { self.list(Self::expr)? };
        self.expect(")").map(|()| args)
    }

    fn table(&mut self) -> Parsed<Expr> {
        let (at, _, mut items) = (self.here(), self.next(), Vec::new());
        while !self.is_next("}") {
            let key = match (self.peek(0), self.peek(1)) {
                (Token::Word("["), _) => Some(self.enclosed("]")?),
                (Token::Name(_), Token::Word("=")) => Some(self.key()?),
                _ => None,
            };
            key.iter().try_for_each(|_| self.expect("="))?;
            items.push((key, self.expr()?));
            if !self.eat(", ;") {
                break;
            }
        }
        self.expect("}").map(|()| Expr { kind: Kind::Table(items), at })
    }
}
