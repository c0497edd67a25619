//! Makes Core for a front end with one source file. Nothing is checked until the end.

use super::{Binding, Clause, ExprId, ExprKind, Lambda, Program, RecordId, RecordOp, RecordType};
use super::{Var, VarId, verify};
use crate::{Constant, Diagnostic, FileId, Prim, SourceFile, Span};
use std::cell::RefCell;
use std::ops::Range;

/// Builds a [`Program`]. Its methods take `&self`, so that calls nest as the tree does.
///
/// Use each expression once, and bind each variable once.
///
/// ```
/// use untag_ir::{Prim, core::Builder};
///
/// let b = Builder::new("twice.txt", "twice(x) = x + x");
/// let (twice, x) = (b.variable("twice"), b.variable("x"));
/// let sum = b.at(11..16, b.prim(Prim::Add, [b.get(x), b.get(x)]));
/// b.define(twice, b.lambda("twice", [x], sum));
/// b.run(b.call(b.get(twice), [b.integer(21)]));
/// assert_eq!(b.finish().unwrap().items.len(), 2);
///
/// let b = Builder::new("wrong.txt", "");
/// b.run(b.get(b.variable("y")));
/// assert_eq!(b.finish().unwrap_err().message, "`y` is used outside its scope");
/// ```
#[derive(Debug)]
pub struct Builder {
    program: RefCell<Program>,
    file: FileId,
    places: RefCell<Vec<(ExprId, Range<u32>)>>,
}

impl Builder {
    /// `name` and `text` are the source file's. Run-time errors cite its lines.
    pub fn new(name: &str, text: &str) -> Builder {
        let mut program = Program::default();
        let file = program.sources.alloc(SourceFile::new(name, text, false));
        Builder { program: program.into(), file, places: RefCell::default() }
    }

    /// These bytes of the source, as the analyses name them.
    pub fn span(&self, bytes: Range<u32>) -> Span {
        Span { file: self.file, start: bytes.start, end: bytes.end }
    }

    /// Says which bytes of the source `expr` came from, and returns it.
    pub fn at(&self, bytes: Range<u32>, expr: ExprId) -> ExprId {
        self.places.borrow_mut().push((expr, bytes));
        expr
    }

    /// A new variable, distinct from any other of that name.
    pub fn variable(&self, name: &str) -> VarId {
        let mut program = self.program.borrow_mut();
        let name = program.names.intern(name);
        program.vars.alloc(Var { name, span: self.span(0..0) })
    }

    /// A new type of record, for [`Self::record`].
    pub fn record_type(&self, name: &str, fields: &[&str]) -> RecordId {
        let mut program = self.program.borrow_mut();
        let fields = fields.iter().map(|field| program.names.intern(field)).collect();
        let name = program.names.intern(name);
        program.records.alloc(RecordType { name, fields, span: self.span(0..0) })
    }

    /// Any expression, for the forms that have no method of their own.
    pub fn expr(&self, kind: ExprKind) -> ExprId {
        self.program.borrow_mut().add_expr(kind, self.span(0..0))
    }

    /// A literal.
    pub fn constant(&self, constant: Constant) -> ExprId {
        let constant = self.program.borrow_mut().constants.add(constant);
        self.expr(ExprKind::Const(constant))
    }

    /// An exact integer, big if it must be.
    pub fn integer(&self, value: i64) -> ExprId {
        let big = || Constant::Bignum { negative: value < 0, words: vec![value.unsigned_abs()] };
        self.constant(Constant::fixnum(value).unwrap_or_else(big))
    }

    /// A symbol, which is `eq` to all others of that name.
    pub fn symbol(&self, name: &str) -> ExprId {
        let name = self.program.borrow_mut().names.intern(name);
        self.constant(Constant::Symbol(name))
    }

    /// Reads a variable.
    pub fn get(&self, var: VarId) -> ExprId {
        self.expr(ExprKind::Var(var))
    }

    /// Assigns a variable.
    pub fn set(&self, var: VarId, value: ExprId) -> ExprId {
        self.expr(ExprKind::Set(var, value))
    }

    /// A conditional. Every value but false is true.
    pub fn branch(&self, test: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        self.expr(ExprKind::If(test, then, otherwise))
    }

    /// A procedure, which backtraces call `name`.
    pub fn lambda(&self, name: &str, params: impl Into<Vec<VarId>>, body: ExprId) -> ExprId {
        let name = Some(self.program.borrow_mut().names.intern(name));
        let clauses = vec![Clause { params: params.into(), rest: None, body }];
        self.expr(ExprKind::Lambda(Lambda { name, clauses }))
    }

    /// Calls any value, with checks that it is a procedure and takes these arguments.
    pub fn call(&self, callee: ExprId, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Call(callee, args.into()))
    }

    /// A primitive, which checks its operands.
    pub fn prim(&self, prim: Prim, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Prim(prim, args.into()))
    }

    /// Makes, tests, reads or changes a record.
    pub fn record(&self, record: RecordId, op: RecordOp, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Record(record, op, args.into()))
    }

    /// Evaluates `body` with `var` bound to the value of `init`.
    pub fn bind(&self, var: VarId, init: ExprId, body: ExprId) -> ExprId {
        self.expr(ExprKind::Let(vec![Binding { var: Some(var), init }], body))
    }

    /// Evaluates `first` for its effect, and then `second`.
    pub fn then(&self, first: ExprId, second: ExprId) -> ExprId {
        self.expr(ExprKind::Let(vec![Binding { var: None, init: first }], second))
    }

    /// Raises an error, as a failed check does.
    pub fn fail(&self, message: &str, value: Option<ExprId>) -> ExprId {
        let message = self.program.borrow_mut().names.intern(message);
        self.expr(ExprKind::Fail(message, value))
    }

    /// Adds a definition to the top level, where every definition is in scope.
    pub fn define(&self, var: VarId, init: ExprId) {
        self.program.borrow_mut().items.push(Binding { var: Some(var), init });
    }

    /// Adds an expression to the top level, to run for its effect.
    pub fn run(&self, expr: ExprId) {
        self.program.borrow_mut().items.push(Binding { var: None, init: expr });
    }

    /// The program, or the first invariant that it breaks.
    pub fn finish(self) -> Result<Program, Diagnostic> {
        let mut program = self.program.take();
        for (expr, bytes) in self.places.take() {
            let text = program.sources[self.file].text();
            if text.get(bytes.start as usize..bytes.end as usize).is_none() {
                return Err(Diagnostic::error(format!("{bytes:?} is not a part of the source")));
            }
            if program.exprs.get(expr).is_none() {
                return Err(Diagnostic::error(format!("{expr} does not exist")));
            }
            program.exprs[expr].span = self.span(bytes);
        }
        verify(&program).map(|()| program)
    }
}
