//! Core: the untyped lambda language as a tree.
//!
//! Builders owe two invariants: each variable is bound once and used only in its scope, and each
//! expression has one parent. Operands are evaluated from left to right. Every value but `#f` is
//! true, and calls in tail position take no space.

mod builder;
pub mod text;
mod verify;

pub use builder::{Builder, Failure, GrowableOp, Label, TableOp};
pub use verify::verify;

use crate::failure::TypeNames;
use crate::foreign::{Foreign, ForeignId};
use crate::{Arena, ConstId, Constant, Constants, Id, Name, Names, Prim, Sources, Span, define_id};

define_id!(
    /// Names an [`Expr`] of a program.
    pub ExprId, "e"
);
define_id!(
    /// Names a [`Var`] of a program.
    pub VarId, "x"
);
define_id!(
    /// Names a [`RecordType`] of a program.
    pub RecordId, "r"
);

/// A whole program, with the tables that its ids index. [`Builder`] makes one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Program {
    /// The files that spans point into.
    pub sources: Sources,
    /// Identifiers, symbols and messages.
    pub names: Names,
    /// Literals.
    pub constants: Constants,
    /// Every variable, local or not.
    pub vars: Arena<VarId, Var>,
    /// Every expression.
    pub exprs: Arena<ExprId, Expr>,
    /// The types of records.
    pub records: Arena<RecordId, RecordType>,
    /// The top level, scoped and run as one [`ExprKind::Letrec`].
    pub items: Vec<Binding>,
    /// A top-level procedure that is never assigned and never returns. A failed check calls it with
    /// a failure (see [`Prim::FailureMessage`]) and the offending value. With none, a failed check
    /// ends the program.
    pub failure_handler: Option<VarId>,
    /// The C functions that [`Prim::Foreign`] can call.
    pub foreigns: Arena<ForeignId, Foreign>,
    /// What errors call types.
    pub type_names: TypeNames,
}

/// A variable. Its id tells it from others of its name.
#[derive(Clone, Debug)]
pub struct Var {
    /// What errors call it.
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
}

/// A type of records. Its id tells it from others of its name.
#[derive(Clone, Debug)]
pub struct RecordType {
    /// What errors and printing call it.
    pub name: Name,
    /// Those at the end whose names start with `%` are private: printing a record leaves them out.
    pub fields: Vec<Name>,
    /// Where it is declared.
    pub span: Span,
}

/// A definition, or with no variable an expression that runs for its effect.
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    /// What is defined.
    pub var: Option<VarId>,
    /// What is evaluated.
    pub init: ExprId,
}

/// An expression and its place.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it does.
    pub kind: ExprKind,
    /// Where it came from.
    pub span: Span,
    /// What an error here calls the operation, when not by the primitive's name: `cadr`, say.
    pub operation: Option<Name>,
}

/// The forms of Core.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal.
    Const(ConstId),
    /// Reads a variable.
    Var(VarId),
    /// Yields the unspecified value.
    Set(VarId, ExprId),
    /// A test, what follows unless that is false, and what follows if it is.
    If(ExprId, ExprId, ExprId),
    /// Makes a procedure.
    Lambda(Lambda),
    /// A callee and its arguments. It checks that the callee is a procedure that takes them.
    Call(ExprId, Vec<ExprId>),
    /// A primitive with as many operands as its row takes. It checks them.
    Prim(Prim, Vec<ExprId>),
    /// An operation on a type of records, with its operands. It checks them.
    Record(RecordId, RecordOp, Vec<ExprId>),
    /// Runs the bindings in order; each is in scope in the later ones and in the body.
    Let(Vec<Binding>, ExprId),
    /// As `Let`, with every variable in scope throughout. A lambda is ready from the start; using
    /// any other variable before its definition has run is an error.
    Letrec(Vec<Binding>, ExprId),
    /// Raises an error as a failed check does: the operation, this message, then the value if any.
    Fail(Name, Option<ExprId>),
    /// A name with no binding: an error if reached.
    Unbound(Name),
}

/// A procedure. A call runs the first clause that takes its number of arguments.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// What errors call it. With none, backtraces go by the procedure around it.
    pub name: Option<Name>,
    /// In the order in which they are tried.
    pub clauses: Vec<Clause>,
}

/// What a procedure does with some numbers of arguments.
#[derive(Clone, Debug)]
pub struct Clause {
    /// One for each required argument.
    pub params: Vec<VarId>,
    /// Receives further arguments as a fresh list.
    pub rest: Option<VarId>,
    /// Gives the result.
    pub body: ExprId,
}

/// An operation on a type of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordOp {
    /// Takes every field.
    New,
    /// Takes any value, and says whether it is of the type.
    Is,
    /// Takes the record, and yields the field with this index.
    Get(u32),
    /// Takes the record and the value, and yields the unspecified value.
    Set(u32),
}

impl Program {
    /// Adds an expression whose errors go by the usual name.
    pub fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.alloc(Expr { kind, span, operation: None })
    }

    /// The function and the arguments, if a primitive with these operands is a call of C.
    pub fn foreign_call<'e>(
        &self,
        prim: Prim,
        args: &'e [ExprId],
    ) -> Option<(ForeignId, &'e [ExprId])> {
        let (&first, args) = args.split_first().filter(|_| prim == Prim::Foreign)?;
        let ExprKind::Const(literal) = self.exprs.get(first)?.kind else { return None };
        let Constant::Fixnum(index) = *self.constants.get(literal)? else { return None };
        let index = usize::try_from(index).ok().filter(|&index| index < self.foreigns.len())?;
        Some((ForeignId::from_index(index), args))
    }

    /// Whether a place is in a library's file.
    pub fn is_library(&self, span: Span) -> bool {
        self.sources[span.file].is_library
    }
}

impl Lambda {
    /// The index of the clause that a call with `count` arguments runs.
    pub fn clause_for(&self, count: usize) -> Option<usize> {
        self.clauses.iter().position(|clause| {
            count == clause.params.len() || (clause.rest.is_some() && count > clause.params.len())
        })
    }
}

impl Clause {
    /// The parameters, and then the rest list.
    pub fn vars(&self) -> impl Iterator<Item = VarId> {
        self.params.iter().copied().chain(self.rest)
    }
}

impl ExprKind {
    /// Visits the direct subexpressions, in order of evaluation.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            ExprKind::Const(_) | ExprKind::Var(_) | ExprKind::Unbound(_) => {}
            ExprKind::Set(_, value) => visit(*value),
            ExprKind::Fail(_, value) => value.iter().copied().for_each(visit),
            ExprKind::If(test, then, otherwise) => {
                [*test, *then, *otherwise].into_iter().for_each(visit)
            }
            ExprKind::Lambda(lambda) => lambda.clauses.iter().for_each(|clause| visit(clause.body)),
            ExprKind::Call(callee, args) => {
                visit(*callee);
                args.iter().copied().for_each(visit);
            }
            ExprKind::Prim(_, args) | ExprKind::Record(_, _, args) => {
                args.iter().copied().for_each(visit)
            }
            ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body) => {
                bindings.iter().for_each(|binding| visit(binding.init));
                visit(*body);
            }
        }
    }
}
