//! Reads one function. Representations that are not written come from the operation's signature,
//! and a literal operand becomes a `Const` just before its use.

use super::operation::{self, Part};
use super::parse::Parser;
use crate::ssa::{BlockId, Callee, FuncId, Function, Inst, Op, Site, SiteId, Terminator};
use crate::ssa::{Value, ValueData, Values, signature};
use crate::text::{DatumReader, Parsed, Scope, Token};
use crate::{ConstId, Diagnostic, HashMap, Id, Kinds, Rep, Span};

pub(super) struct Body<'t> {
    id: FuncId,
    /// The position of the first instruction.
    start: usize,
    blocks: Scope<'t, BlockId>,
    mentioned: HashMap<&'t str, Value>,
    defined: Scope<'t, Value>,
    /// Each use of a value by name, with the representation that a coercion's word promised.
    uses: Vec<(&'t str, Span, Option<Rep>)>,
}

/// A name that is being defined, with what is written after it.
struct Definition<'t> {
    name: &'t str,
    span: Span,
    rep: Option<Rep>,
    kinds: Option<Kinds>,
}

/// The line that is being read.
struct Line<'a, 't> {
    parser: &'a mut Parser<'t>,
    body: &'a mut Body<'t>,
    first: usize,
    literals: Vec<(ConstId, Value)>,
}

/// Stands in until a block's terminator is read.
fn no_site() -> SiteId {
    SiteId::from_index(0)
}

fn definition<'t>(parser: &mut Parser<'t>) -> Parsed<Definition<'t>> {
    let span = parser.cursor.span();
    let is_name = |word| !DatumReader::opens_literal(Token::Word(word)) && !word.starts_with('@');
    let name = parser.cursor.word_as("a value's name", |word| is_name(word).then_some(word))?;
    let rep = parser.cursor.eat(':').then(|| parser.rep()).transpose()?;
    let mut kinds = None;
    if parser.cursor.eat('{') {
        kinds = Some(parser.cursor.word_as("kinds like `pair|null`", Kinds::parse)?);
        parser.cursor.expect('}')?;
    }
    Ok(Definition { name, span, rep, kinds })
}

fn is_at_label(parser: &Parser) -> bool {
    parser.cursor.rest_of_line().last() == Some(Token::Mark(':'))
}

impl<'t> Body<'t> {
    /// Reads what other lines depend on: the signature, and each block's label and parameters.
    pub fn read_header(parser: &mut Parser<'t>) -> Parsed<Self> {
        let (label, span, name) = parser.label()?;
        let id = parser.program.functions.alloc(Function::new(name, Vec::new()));
        parser.functions.declare(label, span, id)?;
        let (blocks, defined) = (Scope::new("block"), Scope::new("value"));
        let mut body =
            Body { id, start: 0, blocks, mentioned: HashMap::default(), defined, uses: Vec::new() };
        let params = parser.list(definition)?;
        if parser.cursor.eat_word("->") {
            let mut returns = vec![parser.rep()?];
            returns.extend(std::iter::from_fn(|| parser.cursor.try_word(Rep::from_name)));
            parser.program.functions[id].returns = returns;
        }
        body.open_block(parser, params, '{')?;
        body.start = parser.cursor.at;
        while !parser.cursor.eat('}') {
            if is_at_label(parser) { body.read_label(parser)? } else { parser.skip_line() }
        }
        Ok(body)
    }

    fn read_label(&mut self, parser: &mut Parser<'t>) -> Parsed<()> {
        let (label, span, _) = parser.cursor.label()?;
        let has_params = parser.cursor.peek() == Token::Mark('(');
        let params = if has_params { parser.list(definition)? } else { Vec::new() };
        let block = self.open_block(parser, params, ':')?;
        self.blocks.declare(label, span, block)
    }

    fn open_block(
        &mut self,
        parser: &mut Parser<'t>,
        params: Vec<Definition<'t>>,
        opening: char,
    ) -> Parsed<BlockId> {
        let function = &mut parser.program.functions[self.id];
        let block = function.add_block(no_site());
        let params = params.into_iter().map(|param| self.define(function, param, Rep::Dyn, None));
        function.blocks[block].params = params.collect::<Parsed<_>>()?;
        function.blocks[block].is_cold = parser.cursor.eat_word("cold");
        parser.cursor.expect(opening)?;
        parser.end_line().map(|()| block)
    }

    fn value(&mut self, function: &mut Function, name: &'t str) -> Value {
        *self.mentioned.entry(name).or_insert_with(|| function.add_value(Rep::Dyn))
    }

    fn define(
        &mut self,
        function: &mut Function,
        written: Definition<'t>,
        rep: Rep,
        kinds: Option<Kinds>,
    ) -> Parsed<Value> {
        let (value, rep) = (self.value(function, written.name), written.rep.unwrap_or(rep));
        let kinds = written.kinds.or(kinds).unwrap_or(rep.kinds());
        function.values[value] = ValueData { rep, kinds };
        self.defined.declare(written.name, written.span, value).map(|()| value)
    }

    pub fn read(mut self, parser: &mut Parser<'t>) -> Parsed<()> {
        parser.cursor.at = self.start;
        for block in parser.program.functions[self.id].blocks.ids() {
            let mut has_ended = false;
            while !has_ended {
                let first = parser.cursor.at;
                has_ended =
                    Line { parser, body: &mut self, first, literals: Vec::new() }.read(block)?;
            }
            if !is_at_label(parser) && parser.cursor.peek() != Token::Mark('}') {
                return parser.cursor.expected("a label or `}` after a terminator");
            }
            parser.skip_line();
        }
        for &(name, span, promised) in &self.uses {
            let rep = parser.program.functions[self.id].rep(self.defined.find(name, span)?);
            if let Some(promised) = promised.filter(|&promised| promised != rep) {
                let message = format!("`{promised}!` cannot tag `{name}`");
                return Err(Diagnostic::error(message).at(span, format!("this is held as {rep}")));
            }
        }
        Ok(())
    }
}

impl<'t> Line<'_, 't> {
    fn function(&mut self) -> &mut Function {
        &mut self.parser.program.functions[self.body.id]
    }

    /// Adds the line to `block`, and says whether it was the terminator.
    fn read(mut self, block: BlockId) -> Parsed<bool> {
        if is_at_label(self.parser) || self.parser.cursor.peek() == Token::Mark('}') {
            return self.parser.cursor.expected("a terminator such as `jump` or `return`");
        }
        let results = self.results()?;
        let end = if results.is_empty() { self.terminator()? } else { None };
        let inst = if end.is_none() { Some(self.inst(results)?) } else { None };
        let site = self.site()?;
        let literals = std::mem::take(&mut self.literals);
        let block = &mut self.function().blocks[block];
        let constant = |(id, value)| Inst::new(Op::Const(id), &[], &[value], site);
        block.insts.extend(literals.into_iter().map(constant));
        block.insts.extend(inst.map(|inst| Inst { site, ..inst }));
        let Some(end) = end else { return Ok(false) };
        (block.end, block.site) = (end, site);
        Ok(true)
    }

    fn results(&mut self) -> Parsed<Vec<Definition<'t>>> {
        let is_outside_literals = |token: &Token| !matches!(token, Token::Mark('(' | '\''));
        let cursor = &self.parser.cursor;
        let has_results =
            cursor.rest_of_line().take_while(is_outside_literals).any(|t| t == Token::Word("="));
        let mut results = Vec::new();
        while has_results && !self.parser.cursor.eat_word("=") {
            results.push(definition(self.parser)?);
        }
        Ok(results)
    }

    fn is_at_site(&self) -> bool {
        matches!(self.parser.cursor.peek(), Token::Word(word) if word.starts_with('@'))
    }

    fn site(&mut self) -> Parsed<SiteId> {
        let site = if self.is_at_site() {
            self.parser.sites.read(&mut self.parser.cursor)?
        } else {
            let span = self.parser.cursor.span_from(self.first);
            let (line, column) = self.parser.program.sources[span.file].line_and_column(span.start);
            let (operation, procedure) = (None, Some(self.function().name));
            let site =
                Site { span, line, column, operation, procedure, caller: None, is_tail: false };
            self.parser.program.sites.add(site)
        };
        self.parser.end_line().map(|()| site)
    }

    /// An operand. If it is a literal, it is held as `rep`.
    fn operand(&mut self, rep: Rep) -> Parsed<Value> {
        if DatumReader::opens_literal(self.parser.cursor.peek()) {
            let constant = self.parser.data().literal()?;
            let kinds = self.parser.program.constants[constant].kind();
            let value = self.function().values.alloc(ValueData { rep, kinds });
            self.literals.push((constant, value));
            return Ok(value);
        }
        let span = self.parser.cursor.span();
        let name = self.parser.cursor.word("a value or a literal")?;
        self.body.uses.push((name, span, None));
        Ok(self.body.value(&mut self.parser.program.functions[self.body.id], name))
    }

    fn operands(&mut self, reps: &[Rep]) -> Parsed<Values> {
        let mut values = Values::new();
        while !self.is_at_site()
            && !matches!(self.parser.cursor.peek(), Token::Mark('\n' | ')') | Token::End)
        {
            values.push(self.operand(reps.get(values.len()).copied().unwrap_or(Rep::Dyn))?);
        }
        Ok(values)
    }

    /// At least as many placeholders as there are operands left on the line.
    fn placeholders(&self, rep: Rep) -> Vec<Rep> {
        self.parser.cursor.rest_of_line().map(|_| rep).collect()
    }

    fn inst(&mut self, results: Vec<Definition<'t>>) -> Parsed<Inst> {
        let (op, coerced) = operation::read(self.parser)?;
        let (coerced, program) = (coerced.unwrap_or(Rep::Dyn), &self.parser.program);
        let expected = signature::of_op(program, op, &self.placeholders(coerced), Some(coerced))
            .map_err(|why| {
                Diagnostic::error(why).at(self.parser.cursor.span_from(self.first), "")
            })?;
        let kinds = signature::result_kinds(program, op);
        let earlier_uses = self.body.uses.len();
        let args = self.operands(&expected.args)?;
        if op == Op::Tag {
            self.body.uses[earlier_uses..].iter_mut().for_each(|used| used.2 = Some(coerced));
        }
        let function = &mut self.parser.program.functions[self.body.id];
        let reps = expected.results.into_iter().chain(std::iter::repeat(Rep::Dyn));
        let define = |(written, rep)| self.body.define(function, written, rep, kinds);
        let results = results.into_iter().zip(reps).map(define).collect::<Parsed<_>>()?;
        Ok(Inst { op, args, results, site: no_site() })
    }

    fn target(&mut self) -> Parsed<BlockId> {
        self.body.blocks.read(&mut self.parser.cursor)
    }

    fn terminator(&mut self) -> Parsed<Option<Terminator>> {
        Ok(Some(match self.parser.cursor.next() {
            Token::Word("jump") => self.jump()?,
            Token::Word("branch") => {
                Terminator::Branch(self.operand(Rep::Bool)?, self.target()?, self.target()?)
            }
            Token::Word("switch") => self.switch()?,
            Token::Word("return") => {
                let returns = self.function().returns.clone();
                Terminator::Return(self.operands(&returns)?)
            }
            Token::Word("tail-call") => {
                let callee = Callee::read(self.parser)?;
                let expected = signature::of_call(&self.parser.program, callee, &[], None);
                Terminator::TailCall(callee, self.operands(&expected.unwrap_or_default().args)?)
            }
            Token::Word("resume") => {
                Terminator::Resume([self.operand(Rep::Continuation)?, self.operand(Rep::Dyn)?])
            }
            Token::Word("fail") => {
                let message = self.parser.program.names.intern(&self.parser.cursor.string()?);
                let has_value =
                    !self.is_at_site() && self.parser.cursor.peek() != Token::Mark('\n');
                Terminator::Fail(message, has_value.then(|| self.operand(Rep::Dyn)).transpose()?)
            }
            Token::Word("unreachable") => Terminator::Unreachable,
            _ => {
                self.parser.cursor.at = self.first;
                return Ok(None);
            }
        }))
    }

    fn jump(&mut self) -> Parsed<Terminator> {
        let (target, mut args) = (self.target()?, Values::new());
        if self.parser.cursor.eat('(') {
            let function = self.function();
            let params = function.blocks[target].params.iter();
            let reps: Vec<Rep> = params.map(|&param| function.rep(param)).collect();
            args = self.operands(&reps)?;
            self.parser.cursor.expect(')')?;
        }
        Ok(Terminator::Jump(target, args))
    }

    fn switch(&mut self) -> Parsed<Terminator> {
        let (value, mut cases) = (self.operand(Rep::Dyn)?, Vec::new());
        while !self.parser.cursor.eat_word("else") {
            let constant = self.parser.data().literal()?;
            self.parser.cursor.expect_word("->")?;
            cases.push((constant, self.target()?));
        }
        self.parser.cursor.expect_word("->")?;
        Ok(Terminator::Switch(value, cases, self.target()?))
    }
}
