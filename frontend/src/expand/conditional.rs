//! `if`, `and`, `or`, `cond` and `case`. Each becomes a chain of arms, joined from the last.

use super::Expander;
use super::keyword::{Form, Keyword};
use crate::Result;
use crate::syntax::Syntax;
use untag_ir::core::{Binding, ExprId, ExprKind, VarId};
use untag_ir::{Constant, Prim, Span};

struct Arm {
    /// Holds the value of the test, if `then` needs it.
    saved: Option<VarId>,
    test: ExprId,
    then: ExprId,
    span: Span,
}

impl<'a> Expander<'a> {
    fn chain(&mut self, arms: Vec<Arm>, otherwise: ExprId) -> ExprId {
        arms.into_iter().rfold(otherwise, |otherwise, Arm { saved, test, then, span }| {
            let Some(var) = saved else {
                return self.add(ExprKind::If(test, then, otherwise), span);
            };
            let value = self.var(var, span);
            let choice = self.add(ExprKind::If(value, then, otherwise), span);
            self.add_let(vec![Binding { var: saved, init: test }], choice, span)
        })
    }

    /// An arm whose value is that of its test.
    fn yielding_arm(&mut self, test: ExprId, span: Span) -> Arm {
        let var = self.temporary("test", span);
        Arm { saved: Some(var), test, then: self.var(var, span), span }
    }

    pub fn if_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        let (test, then, otherwise) = match form.operands {
            [] => return Err(form.malformed("it has no test")),
            [_] => return Err(form.malformed("it has no consequent")),
            [_, _, _, extra, ..] => {
                return Err(form.malformed_at(extra, "nothing can follow the alternative"));
            }
            [test, then, otherwise @ ..] => (test, then, otherwise),
        };
        let (test, then) = (self.expression(test)?, self.expression(then)?);
        let otherwise = self.sequence(otherwise, form.span())?;
        Ok(self.add(ExprKind::If(test, then, otherwise), form.span()))
    }

    pub fn and_or(&mut self, form: Form<'a>) -> Result<ExprId> {
        let (span, is_and) = (form.span(), form.keyword == Keyword::And);
        let mut tests = self.expressions(form.operands)?;
        let last = tests.pop().unwrap_or_else(|| self.constant(Constant::Bool(is_and), span));
        if !is_and {
            let arms = tests.into_iter().map(|test| self.yielding_arm(test, span)).collect();
            return Ok(self.chain(arms, last));
        }
        Ok(tests.into_iter().rfold(last, |then, test| {
            let otherwise = self.constant(Constant::Bool(false), span);
            self.add(ExprKind::If(test, then, otherwise), span)
        }))
    }

    pub fn cond(&mut self, form: Form<'a>) -> Result<ExprId> {
        self.clauses(form, form.operands, None, |this, test, body, span| {
            let test = this.expression(test)?;
            let saved = match body {
                [] => return Ok(this.yielding_arm(test, span)),
                [arrow, ..] => this.is_keyword(arrow, Keyword::Arrow),
            };
            let saved = saved.then(|| this.temporary("test", span));
            Ok(Arm { saved, test, then: this.clause_body(form, body, saved, span)?, span })
        })
    }

    pub fn case(&mut self, form: Form<'a>) -> Result<ExprId> {
        let [key, clauses @ ..] = form.operands else {
            return Err(form.malformed("it has no key"));
        };
        let init = self.expression(key)?;
        let key = self.temporary("key", key.span);
        let choice = self.clauses(form, clauses, Some(key), |this, data, body, span| {
            let test =
                this.membership(key, this.list_in(form, data, "the data of a clause")?, span)?;
            Ok(Arm {
                saved: None,
                test,
                then: this.clause_body(form, body, Some(key), span)?,
                span,
            })
        })?;
        Ok(self.add_let(vec![Binding { var: Some(key), init }], choice, form.span()))
    }

    fn membership(&mut self, key: VarId, data: &[Syntax<'a>], span: Span) -> Result<ExprId> {
        let mut others = None;
        for datum in data.iter().rev() {
            let operands = [self.var(key, span), self.quotation(datum, datum.span)?];
            let mut test = self.prim(Prim::Eqv, &operands, span);
            if let Some(others) = others {
                let found = self.constant(Constant::Bool(true), span);
                test = self.add(ExprKind::If(test, found, others), span);
            }
            others = Some(test);
        }
        Ok(others.unwrap_or_else(|| self.constant(Constant::Bool(false), span)))
    }

    /// Chains `clauses`. `arm` gets the first element, the other elements and the span of each but
    /// the `else` clause, whose `=>` would pass `key`.
    fn clauses(
        &mut self,
        form: Form<'a>,
        clauses: &[Syntax<'a>],
        key: Option<VarId>,
        arm: impl Fn(&mut Self, Syntax<'a>, &'a [Syntax<'a>], Span) -> Result<Arm>,
    ) -> Result<ExprId> {
        let (mut arms, mut otherwise) = (Vec::new(), None);
        for (index, clause) in clauses.iter().enumerate() {
            let [first, body @ ..] = self.list_in(form, clause, "each clause")? else {
                return Err(form.malformed_at(clause, "this clause is empty"));
            };
            if !self.is_keyword(first, Keyword::Else) {
                arms.push(arm(self, first, body, clause.span)?);
            } else if index + 1 < clauses.len() {
                return Err(form.malformed_at(clause, "the `else` clause must be the last"));
            } else {
                otherwise = Some(self.clause_body(form, body, key, clause.span)?);
            }
        }
        let otherwise = otherwise.unwrap_or_else(|| self.unspecified(form.span()));
        Ok(self.chain(arms, otherwise))
    }

    /// A sequence, or `=>` and a procedure to call with `value`.
    fn clause_body(
        &mut self,
        form: Form<'a>,
        body: &[Syntax<'a>],
        value: Option<VarId>,
        span: Span,
    ) -> Result<ExprId> {
        let (Some(value), [arrow, receivers @ ..]) = (value, body) else {
            return self.sequence(body, span);
        };
        if !self.is_keyword(arrow, Keyword::Arrow) {
            return self.sequence(body, span);
        }
        let [receiver] = receivers else {
            return Err(form.malformed_at(arrow, "exactly one expression must follow `=>`"));
        };
        let call = ExprKind::Call(self.expression(receiver)?, vec![self.var(value, span)]);
        Ok(match receiver.ident() {
            Some(ident) => self.add_named(call, receiver.span, self.scopes.operation(ident)),
            None => self.add(call, receiver.span),
        })
    }
}
