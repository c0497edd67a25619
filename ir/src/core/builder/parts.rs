//! What the builder's own forms are written with: those that are many expressions and count as one.

use super::Builder;
use crate::core::{Binding, ExprId, ExprKind, RecordId, RecordOp, VarId};
use crate::{Id, Name, Prim, SourceFile, Span};

/// What can stand for an expression.
pub(super) trait Operand {
    fn expr(self, b: &Builder) -> ExprId;
}

impl Operand for ExprId {
    fn expr(self, _: &Builder) -> ExprId {
        self
    }
}

impl Operand for VarId {
    fn expr(self, b: &Builder) -> ExprId {
        b.get(self)
    }
}

impl Operand for i64 {
    fn expr(self, b: &Builder) -> ExprId {
        b.integer(self)
    }
}

/// A primitive with no guard.
macro_rules! op {
    ($b:expr, $prim:ident $(, $operand:expr)*) => {
        $b.unchecked(crate::Prim::$prim, [$(super::parts::Operand::expr($operand, $b)),*])
    };
}
pub(super) use op;

impl Builder {
    /// What `make` adds is placed and named along with its result.
    pub(super) fn composite(&self, operation: &str, make: impl FnOnce() -> ExprId) -> ExprId {
        let first = self.program.borrow().exprs.len();
        let whole = make();
        self.parts.borrow_mut().insert(whole, first..self.program.borrow().exprs.len());
        self.named(operation, whole)
    }

    /// `whole`, and what was made with it.
    pub(super) fn with_parts(&self, whole: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        let parts = self.parts.borrow().get(&whole).cloned().unwrap_or_default();
        parts.map(ExprId::from_index).chain([whole])
    }

    pub(super) fn intern(&self, text: &str) -> Name {
        self.program.borrow_mut().names.intern(text)
    }

    /// Evaluates operands once each, in order, for a body that may use them often.
    pub(super) fn with_all(
        &self,
        operands: &[ExprId],
        body: impl FnOnce(&[VarId]) -> ExprId,
    ) -> ExprId {
        let vars: Vec<VarId> = operands.iter().map(|_| self.variable("operand")).collect();
        let bindings =
            vars.iter().zip(operands).map(|(&var, &init)| Binding { var: Some(var), init });
        self.expr(ExprKind::Let(bindings.collect(), body(&vars)))
    }

    /// Goes on to `body` if `test` holds, and else fails.
    pub(super) fn require(
        &self,
        test: ExprId,
        message: &str,
        value: Option<VarId>,
        body: ExprId,
    ) -> ExprId {
        self.branch(test, body, self.fail(message, value.map(|value| self.get(value))))
    }

    pub(super) fn both(&self, first: ExprId, second: ExprId) -> ExprId {
        self.branch(first, second, self.boolean(false))
    }

    pub(super) fn either(&self, first: ExprId, second: ExprId) -> ExprId {
        self.branch(first, self.boolean(true), second)
    }

    pub(super) fn field(&self, record: RecordId, field: u32, of: impl Operand) -> ExprId {
        self.record(record, RecordOp::Get(field), [of.expr(self)])
    }

    pub(super) fn set_field(
        &self,
        record: RecordId,
        field: u32,
        of: VarId,
        to: impl Operand,
    ) -> ExprId {
        self.record(record, RecordOp::Set(field), [self.get(of), to.expr(self)])
    }

    /// A loop of one variable, which `step` may go round by the label that it is given.
    pub(super) fn iterate(
        &self,
        start: impl Operand,
        step: impl FnOnce(VarId, &dyn Fn(ExprId) -> ExprId) -> ExprId,
    ) -> ExprId {
        let (label, var) = (self.label("loop"), self.variable("position"));
        let start = start.expr(self);
        self.repeat(label, [(var, start)], step(var, &|next| self.again(label, [next])))
    }

    /// Runs `body` for each index below `count`.
    pub(super) fn for_each_below(
        &self,
        count: VarId,
        body: impl FnOnce(VarId) -> ExprId,
    ) -> ExprId {
        self.iterate(0, |index, again| {
            let next = again(self.unchecked(Prim::FxAdd, [self.get(index), self.integer(1)]));
            let is_left = self.unchecked(Prim::FxLt, [self.get(index), self.get(count)]);
            self.branch(is_left, self.then(body(index), next), self.unspecified())
        })
    }

    /// Runs `make` as if in a library's file, which errors do not cite.
    pub(super) fn in_library<T>(&self, make: impl FnOnce() -> T) -> T {
        let add = || self.program.borrow_mut().sources.alloc(SourceFile::new("untag", "", true));
        let file = *self.library.get_or_init(add);
        let outer = self.place.replace(Span { file, start: 0, end: 0 });
        let made = make();
        self.place.set(outer);
        made
    }

    /// Defines a procedure of the builder's own.
    pub(super) fn helper<const N: usize>(
        &self,
        name: &str,
        body: impl FnOnce([VarId; N]) -> ExprId,
    ) -> VarId {
        self.in_library(|| {
            let (var, params) = (self.variable(name), [(); N].map(|()| self.variable("operand")));
            self.define(var, self.lambda(name, params, body(params)));
            var
        })
    }

    pub(super) fn call_helper<const N: usize>(&self, helper: VarId, args: [VarId; N]) -> ExprId {
        self.call(self.get(helper), args.map(|arg| self.get(arg)))
    }

    /// Stands for a form with the wrong number of operands, which [`Self::finish`] reports.
    pub(super) fn miscounted(&self, form: impl std::fmt::Debug, given: usize) -> ExprId {
        let expr = self.unspecified();
        self.faults.borrow_mut().push((expr, format!("`{form:?}` cannot take {given} operands")));
        expr
    }
}
