//! Core: the untyped lambda language as a tree.
//!
//! Builders owe two invariants: each variable is bound once and used only in its scope, and each
//! expression has one parent. Operands are evaluated from left to right. Every value but `#f` is
//! true, and calls in tail position take no space.

mod builder;
pub mod text;
mod verify;

pub use builder::Builder;
pub use verify::verify;

use crate::failure::TypeNames;
use crate::foreign::{Foreign, ForeignId};
use crate::{Arena, ConstId, Constant, Constants, Id, Name, Names, Prim, Sources, Span, define_id};

define_id!(pub ExprId, "e");
define_id!(pub VarId, "x");
define_id!(pub RecordId, "r");

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Program {
    pub sources: Sources,
    pub names: Names,
    pub constants: Constants,
    pub vars: Arena<VarId, Var>,
    pub exprs: Arena<ExprId, Expr>,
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

#[derive(Clone, Debug)]
pub struct Var {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct RecordType {
    pub name: Name,
    /// Those at the end whose names start with `%` are private: printing a record leaves them out.
    pub fields: Vec<Name>,
    pub span: Span,
}

/// A definition, or with no variable an expression that runs for its effect.
#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub var: Option<VarId>,
    pub init: ExprId,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// What an error here calls the operation, when not by the primitive's name: `cadr`, say.
    pub operation: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Const(ConstId),
    Var(VarId),
    /// Yields the unspecified value.
    Set(VarId, ExprId),
    If(ExprId, ExprId, ExprId),
    Lambda(Lambda),
    Call(ExprId, Vec<ExprId>),
    /// A primitive with as many operands as its row takes. It checks them.
    Prim(Prim, Vec<ExprId>),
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
    pub name: Option<Name>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub params: Vec<VarId>,
    /// Receives further arguments as a fresh list.
    pub rest: Option<VarId>,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordOp {
    /// Takes every field.
    New,
    Is,
    Get(u32),
    /// Takes the record and the value, and yields the unspecified value.
    Set(u32),
}

impl Program {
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
