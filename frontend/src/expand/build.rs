//! Makes Core expressions and variables.

use super::Expander;
use super::scope::Meaning;
use crate::syntax::Ident;
use untag_ir::core::{Binding, Clause, Expr, ExprId, ExprKind, Lambda, Var, VarId};
use untag_ir::{Constant, Name, Prim, Span};

/// What run-time errors blame for new expressions, in place of their own span and name.
#[derive(Clone, Copy, Default)]
pub struct Attribution {
    pub span: Option<Span>,
    pub operation: Option<Name>,
}

impl Expander<'_> {
    pub fn attributed<T>(&mut self, to: Attribution, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.attribution, to);
        let result = work(self);
        self.attribution = outer;
        result
    }

    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let span = self.attribution.span.unwrap_or(span);
        let can_fail = matches!(
            kind,
            ExprKind::Call(..) | ExprKind::Prim(..) | ExprKind::Record(..) | ExprKind::Fail(..)
        );
        let operation = self.attribution.operation.filter(|_| can_fail);
        self.program.exprs.alloc(Expr { kind, span, operation })
    }

    /// Adds an operation that errors call `name`.
    pub fn add_named(&mut self, kind: ExprKind, span: Span, name: Name) -> ExprId {
        let expr = self.add(kind, span);
        self.program.exprs[expr].operation.get_or_insert(name);
        expr
    }

    pub fn constant(&mut self, constant: Constant, span: Span) -> ExprId {
        let constant = self.program.constants.add(constant);
        self.add(ExprKind::Const(constant), span)
    }

    pub fn unspecified(&mut self, span: Span) -> ExprId {
        self.constant(Constant::Unspecified, span)
    }

    pub fn var(&mut self, var: VarId, span: Span) -> ExprId {
        self.add(ExprKind::Var(var), span)
    }

    pub fn prim(&mut self, prim: Prim, operands: &[ExprId], span: Span) -> ExprId {
        self.add(ExprKind::Prim(prim, operands.to_vec()), span)
    }

    pub fn assign(&mut self, var: VarId, value: ExprId, span: Span) -> ExprId {
        self.assigned.insert(var);
        self.name_lambda(value, var);
        self.add(ExprKind::Set(var, value), span)
    }

    pub fn procedure(&mut self, clauses: Vec<Clause>, span: Span) -> ExprId {
        self.add(ExprKind::Lambda(Lambda { name: None, clauses }), span)
    }

    pub fn add_let(&mut self, bindings: Vec<Binding>, body: ExprId, span: Span) -> ExprId {
        if bindings.is_empty() { body } else { self.add(ExprKind::Let(bindings, body), span) }
    }

    pub fn new_var(&mut self, name: Name, span: Span) -> VarId {
        self.program.vars.alloc(Var { name, span: self.attribution.span.unwrap_or(span) })
    }

    /// A variable that no identifier refers to.
    pub fn temporary(&mut self, name: &str, span: Span) -> VarId {
        let name = self.program.names.intern(name);
        self.new_var(name, span)
    }

    /// Binds `ident` to a new variable in the innermost scope.
    pub fn declare(&mut self, ident: Ident, span: Span) -> VarId {
        let var = self.new_var(ident.name, span);
        self.scopes.bind(ident, Meaning::Variable(var));
        var
    }

    pub fn binding(&mut self, var: VarId, init: ExprId) -> Binding {
        self.name_lambda(init, var);
        Binding { var: Some(var), init }
    }

    fn name_lambda(&mut self, expr: ExprId, var: VarId) {
        if let ExprKind::Lambda(lambda) = &mut self.program.exprs[expr].kind {
            lambda.name.get_or_insert(self.program.vars[var].name);
        }
    }

    pub fn is_lambda(&self, expr: ExprId) -> bool {
        matches!(self.program.exprs[expr].kind, ExprKind::Lambda(_))
    }

    pub fn is_constant(&self, expr: ExprId) -> bool {
        matches!(self.program.exprs[expr].kind, ExprKind::Const(_))
    }

    /// The variables that `expr` reads or assigns, with repeats.
    pub fn variables_in(&self, expr: ExprId) -> Vec<VarId> {
        let (mut found, mut pending) = (Vec::new(), vec![expr]);
        while let Some(expr) = pending.pop() {
            let kind = &self.program.exprs[expr].kind;
            if let ExprKind::Var(var) | ExprKind::Set(var, _) = *kind {
                found.push(var);
            }
            kind.for_each_child(|child| pending.push(child));
        }
        found
    }
}

/// An expression that runs for its effect.
pub fn effect(init: ExprId) -> Binding {
    Binding { var: None, init }
}
