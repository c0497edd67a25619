//! Makes Core for a front end. Nothing is checked until the end.

mod control;
mod failures;
mod growable;
mod guards;
mod keys;
mod parts;
mod table;

pub use control::Label;
pub use failures::Failure;
pub use growable::GrowableOp;
pub use table::TableOp;

use super::{Binding, Clause, ExprId, ExprKind, Lambda, Program, RecordId, RecordOp, RecordType};
use super::{Var, VarId, verify};
use crate::foreign::{Foreign, ForeignId};
use crate::{Constant, Diagnostic, FileId, HashMap, Id, Name, Prim, SourceFile, Span};
use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

/// Builds a [`Program`]. Its methods take `&self`, so that calls nest as the tree does.
///
/// Use each expression once, and bind each variable once. What it makes is safe whatever the operands,
/// but for [`Self::unchecked`], [`Self::expr`] and [`Self::call_foreign`].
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
    /// The file that ranges of bytes are in.
    file: Cell<FileId>,
    /// Where new expressions and variables are, unless they are placed later.
    place: Cell<Span>,
    /// Every span that was given.
    spans: RefCell<Vec<Span>>,
    places: RefCell<Vec<(ExprId, Span)>>,
    operations: RefCell<Vec<(ExprId, Name)>>,
    /// The indices of the expressions that make up one of the builder's own forms.
    parts: RefCell<HashMap<ExprId, Range<usize>>>,
    roles: RefCell<HashMap<ExprId, control::Role>>,
    faults: RefCell<Vec<(ExprId, String)>>,

    // Each of these joins the program when it is first needed.
    library: OnceCell<FileId>,
    growable_type: OnceCell<RecordId>,
    table_type: OnceCell<RecordId>,
    grow: OnceCell<VarId>,
    keys: OnceCell<keys::Keys>,
}

/// Sources, and places in them.
impl Builder {
    /// `name` and `text` are the first source file's. Run-time errors cite its lines.
    pub fn new(name: &str, text: &str) -> Builder {
        let mut program = Program::default();
        let file = program.sources.alloc(SourceFile::new(name, text, false));
        Builder::adding_to(program, Span { file, start: 0, end: 0 })
    }

    fn adding_to(program: Program, place: Span) -> Builder {
        Builder {
            program: program.into(),
            file: place.file.into(),
            place: place.into(),
            spans: Default::default(),
            places: Default::default(),
            operations: Default::default(),
            parts: Default::default(),
            roles: Default::default(),
            faults: Default::default(),
            library: Default::default(),
            growable_type: Default::default(),
            table_type: Default::default(),
            grow: Default::default(),
            keys: Default::default(),
        }
    }

    /// Adds another source file. An error in a library's is reported at the call that led there.
    pub fn add_file(&self, name: &str, text: &str, is_library: bool) -> FileId {
        self.program.borrow_mut().sources.alloc(SourceFile::new(name, text, is_library))
    }

    /// Runs `make`, with all ranges of bytes meaning those of `file`.
    pub fn in_file<T>(&self, file: FileId, make: impl FnOnce() -> T) -> T {
        let outer = self.file.replace(file);
        let made = self.within(0..0, make);
        self.file.set(outer);
        made
    }

    /// These bytes of the source, as the analyses name them.
    pub fn span(&self, bytes: Range<u32>) -> Span {
        Span { file: self.file.get(), start: bytes.start, end: bytes.end }
    }

    /// Says which bytes of the source `expr` came from, and returns it.
    pub fn at(&self, bytes: Range<u32>, expr: ExprId) -> ExprId {
        let span = self.span(bytes);
        self.spans.borrow_mut().push(span);
        self.places.borrow_mut().push((expr, span));
        expr
    }

    /// Runs `make`. The expressions, variables and types that it makes came from these bytes, unless
    /// it says otherwise.
    pub fn within<T>(&self, bytes: Range<u32>, make: impl FnOnce() -> T) -> T {
        let outer = self.place.replace(self.span(bytes));
        self.spans.borrow_mut().push(self.place.get());
        let made = make();
        self.place.set(outer);
        made
    }
}

/// Variables, types and expressions.
impl Builder {
    /// A new variable, distinct from any other of that name.
    pub fn variable(&self, name: &str) -> VarId {
        let name = self.intern(name);
        self.program.borrow_mut().vars.alloc(Var { name, span: self.place.get() })
    }

    /// As [`Self::variable`], for one that these bytes of the source declare.
    pub fn variable_at(&self, bytes: Range<u32>, name: &str) -> VarId {
        self.within(bytes, || self.variable(name))
    }

    /// A new type of record, for [`Self::record`].
    pub fn record_type(&self, name: &str, fields: &[&str]) -> RecordId {
        let mut program = self.program.borrow_mut();
        let fields = fields.iter().map(|field| program.names.intern(field)).collect();
        let name = program.names.intern(name);
        program.records.alloc(RecordType { name, fields, span: self.place.get() })
    }

    /// Any expression, for the forms that have no method of their own. A primitive is
    /// [unchecked](Self::unchecked) here.
    pub fn expr(&self, kind: ExprKind) -> ExprId {
        self.program.borrow_mut().add_expr(kind, self.place.get())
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

    /// A flonum.
    pub fn float(&self, value: f64) -> ExprId {
        self.constant(Constant::flonum(value))
    }

    /// True or false.
    pub fn boolean(&self, value: bool) -> ExprId {
        self.constant(Constant::Bool(value))
    }

    /// A string: one mutable object, however often the expression runs.
    pub fn string(&self, text: &str) -> ExprId {
        self.constant(Constant::String(text.to_owned()))
    }

    /// The value of what has no other.
    pub fn unspecified(&self) -> ExprId {
        self.constant(Constant::Unspecified)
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
        self.lambda_cases(name, [Clause { params: params.into(), rest: None, body }])
    }

    /// A procedure that gets any further arguments as a list, in `rest`.
    pub fn lambda_with_rest(
        &self,
        name: &str,
        params: impl Into<Vec<VarId>>,
        rest: VarId,
        body: ExprId,
    ) -> ExprId {
        self.lambda_cases(name, [Clause { params: params.into(), rest: Some(rest), body }])
    }

    /// A procedure that runs the first clause that takes its number of arguments.
    pub fn lambda_cases(&self, name: &str, clauses: impl Into<Vec<Clause>>) -> ExprId {
        self.expr(ExprKind::Lambda(Lambda {
            name: Some(self.intern(name)),
            clauses: clauses.into(),
        }))
    }

    /// Calls any value, with checks that it is a procedure and takes these arguments.
    pub fn call(&self, callee: ExprId, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Call(callee, args.into()))
    }

    /// A primitive, which checks its operands: their types, and whatever else [its row](Prim) says
    /// that the caller owes. The passes remove the checks that cannot fail.
    ///
    /// **Unchecked** are only the rows that are marked so, and those that serve the passes: the
    /// `Word` and `Lanes` families. A failure's rows take the failure that a handler was given, and a
    /// file's take a descriptor that is open.
    pub fn prim(&self, prim: Prim, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.guarded(prim, args.into())
    }

    /// A primitive that checks only the domains of its operands. **If the caller does not keep to what
    /// [its row](Prim) says it owes, the program may give wrong results or crash.**
    pub fn unchecked(&self, prim: Prim, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Prim(prim, args.into()))
    }

    /// Declares a C function, for [`Self::call_foreign`].
    ///
    /// ```
    /// use untag_ir::foreign::{CType, Foreign};
    /// use untag_ir::{core::Builder, prim::Effect};
    ///
    /// let b = Builder::new("a.txt", "");
    /// let cbrt = b.foreign(Foreign::new("cbrt", [CType::F64], CType::F64).with_effect(Effect::Pure));
    /// b.run(b.call_foreign(cbrt, [b.float(27.0)]));
    /// assert!(b.finish().is_ok());
    /// ```
    pub fn foreign(&self, function: Foreign) -> ForeignId {
        self.program.borrow_mut().foreigns.alloc(function)
    }

    /// Calls a C function, with checks of the arguments. **Safety ends at that call.**
    pub fn call_foreign(&self, function: ForeignId, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.unchecked(
            Prim::Foreign,
            [vec![self.integer(function.index() as i64)], args.into()].concat(),
        )
    }

    /// Makes, tests, reads or changes a record.
    pub fn record(&self, record: RecordId, op: RecordOp, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.expr(ExprKind::Record(record, op, args.into()))
    }

    /// Evaluates `body` with `var` bound to the value of `init`.
    pub fn bind(&self, var: VarId, init: ExprId, body: ExprId) -> ExprId {
        self.expr(ExprKind::Let(vec![Binding { var: Some(var), init }], body))
    }

    /// Evaluates `value` once, for a body that reads it through a new variable.
    pub fn with(&self, value: ExprId, body: impl FnOnce(VarId) -> ExprId) -> ExprId {
        let var = self.variable("value");
        self.bind(var, value, body(var))
    }

    /// Evaluates `body` with definitions that may mention one another. A lambda is ready from the
    /// start; using any other variable before its definition has run is an error.
    pub fn letrec(
        &self,
        definitions: impl IntoIterator<Item = (VarId, ExprId)>,
        body: ExprId,
    ) -> ExprId {
        let bindings = definitions.into_iter().map(|(var, init)| Binding { var: Some(var), init });
        self.expr(ExprKind::Letrec(bindings.collect(), body))
    }

    /// Evaluates expressions in order, for the value of the last, or with none the unspecified value.
    pub fn sequence(&self, exprs: impl Into<Vec<ExprId>>) -> ExprId {
        let mut exprs = exprs.into();
        let last = exprs.pop().unwrap_or_else(|| self.unspecified());
        self.expr(ExprKind::Let(
            exprs.into_iter().map(|init| Binding { var: None, init }).collect(),
            last,
        ))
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
        let mut program = self.placed_and_named()?;
        if let Some((expr, fault)) = self.faults.take().into_iter().next() {
            return Err(Diagnostic::error(fault).at(program.exprs[expr].span, ""));
        }
        verify(&program)?;
        let roles = self.roles.take();
        if !roles.is_empty() {
            control::convert(&mut program, &roles)?;
        }
        Ok(program)
    }

    fn placed_and_named(&self) -> Result<Program, Diagnostic> {
        let mut program = self.program.take();
        for Span { file, start, end } in self.spans.take() {
            if program
                .sources
                .get(file)
                .and_then(|it| it.text().get(start as usize..end as usize))
                .is_none()
            {
                return Err(Diagnostic::error(format!(
                    "{start}..{end} is not a part of the source"
                )));
            }
        }
        let (places, operations) = (self.places.take(), self.operations.take());
        let mut marked = places.iter().map(|it| it.0).chain(operations.iter().map(|it| it.0));
        if let Some(expr) = marked.find(|&expr| program.exprs.get(expr).is_none()) {
            return Err(Diagnostic::error(format!("{expr} does not exist")));
        }
        for (whole, span) in places {
            self.with_parts(whole).for_each(|expr| program.exprs[expr].span = span);
        }
        for (whole, name) in operations {
            self.with_parts(whole).for_each(|expr| name_operation(&mut program, expr, name));
        }
        Ok(program)
    }
}

/// Only what can fail has use for a name.
pub(super) fn name_operation(program: &mut Program, expr: ExprId, name: Name) {
    let expr = &mut program.exprs[expr];
    if let ExprKind::Call(..) | ExprKind::Prim(..) | ExprKind::Record(..) | ExprKind::Fail(..) =
        expr.kind
    {
        expr.operation = Some(name);
    }
}

/// Adds what [`Builder::prim`] would, all of it at `span`.
pub(super) fn add_checked(
    program: &mut Program,
    prim: Prim,
    args: Vec<ExprId>,
    span: Span,
) -> Result<ExprId, Diagnostic> {
    let builder = Builder::adding_to(std::mem::take(program), span);
    let expr = builder.prim(prim, args);
    *program = builder.placed_and_named()?;
    Ok(expr)
}
