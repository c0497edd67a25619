//! `define-integrable`: standard procedures whose calls are expanded in place.
//!
//! What such a call expands to has the call's span and name, so a failed check blames the user's code.

use super::Expander;
use super::body::Value;
use super::build::Attribution;
use super::keyword::Form;
use super::rules::MacroId;
use super::scope::{Env, Meaning};
use super::standard::StandardId;
use super::standard::index::Kind;
use crate::Result;
use crate::syntax::{Datum, Ident, Syntax};
use std::cell::{Cell, OnceCell};
use untag_ir::Name;
use untag_ir::core::{Binding, ExprId};

/// Rules usually nest once for each operand, so a longer call stays a call.
const MAX_OPERANDS_FOR_RULES: usize = 256;

#[derive(Clone, Copy)]
pub enum Integrable<'a> {
    Body(&'a Body<'a>),
    Rules(MacroId),
}

pub struct Body<'a> {
    form: Form<'a>,
    params: &'a [Ident],
    passing: OnceCell<Passing>,
    /// A call within its own expansion stays a call.
    is_open: Cell<bool>,
}

/// Which operands can stand in for their parameters with no variable between.
#[derive(Clone, Copy, PartialEq)]
enum Passing {
    All,
    Constants,
    None,
}

impl<'a> Expander<'a> {
    pub fn integrable_definition(
        &mut self,
        form: Form<'a>,
    ) -> Result<(Syntax<'a>, Value<'a>, Integrable<'a>)> {
        if let [name, value, rules @ ..] = form.operands
            && name.ident().is_some()
        {
            let rules = self.add_macro(None, &[], rules);
            return Ok((name, Value::Expression(value), Integrable::Rules(rules)));
        }
        let (name, value @ Value::Procedure { formals, .. }) = self.definition(form)? else {
            return Err(form.malformed("it has no value"));
        };
        let params = self.list_in(form, formals, "its parameters")?;
        let params =
            self.heap.0.alloc_slice_copy(&self.distinct_names(form, params, "a parameter")?);
        let body = Body { form, params, passing: OnceCell::new(), is_open: Cell::new(false) };
        Ok((name, value, Integrable::Body(self.heap.0.alloc(body))))
    }

    /// Expands `call`, a call of the standard procedure `id`, in place if it can be.
    pub fn integrate(
        &mut self,
        id: StandardId,
        call: Syntax<'a>,
        operands: &[Syntax<'a>],
        operation: Name,
    ) -> Result<Option<ExprId>> {
        match self.standard_definition(id)?.integrable {
            Some(Integrable::Rules(rules)) if operands.len() <= MAX_OPERANDS_FOR_RULES => {
                self.apply_rules(rules, call)?.map(|form| self.expression(form)).transpose()
            }
            Some(Integrable::Body(body))
                if body.params.len() == operands.len() && !body.is_open.get() =>
            {
                let operands = self.expressions(operands)?;
                let attribution = Attribution {
                    span: self.attribution.span.or(Some(call.span)),
                    operation: self.attribution.operation.or(Some(operation)),
                };
                body.is_open.set(true);
                let expr = self.attributed(attribution, |this| {
                    this.within(Env::standard().top, |this| this.substitute(body, operands))
                });
                body.is_open.set(false);
                expr.map(Some)
            }
            _ => Ok(None),
        }
    }

    fn substitute(&mut self, body: &Body<'a>, operands: Vec<ExprId>) -> Result<ExprId> {
        let passing = *body.passing.get_or_init(|| self.passing(body));
        let span = body.form.span();
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for (&param, operand) in body.params.iter().zip(operands) {
                if passing == Passing::All
                    || (passing == Passing::Constants && this.is_constant(operand))
                {
                    this.scopes.bind(param, Meaning::Operand(operand));
                } else {
                    let var = Some(this.declare(param, span));
                    bindings.push(Binding { var, init: operand });
                }
            }
            let result = this.body(body.form, &body.form.operands[1..])?;
            Ok(this.add_let(bindings, result, span))
        })
    }

    fn passing(&self, body: &Body<'a>) -> Passing {
        let mut unused = body.params;
        match body.form.operands[1..] {
            [only] if self.uses_in_order(only, body.params, &mut unused) && unused.is_empty() => {
                Passing::All
            }
            _ if self.mentions_assignment(body.form.whole) => Passing::None,
            _ => Passing::Constants,
        }
    }

    /// Whether `form` evaluates the `unused` parameters once each, in order, before anything else.
    fn uses_in_order(&self, form: Syntax<'a>, params: &[Ident], unused: &mut &[Ident]) -> bool {
        match form.datum {
            Datum::Atom(_) => true,
            Datum::Ident(ident) => unused.split_off_first() == Some(&ident),
            Datum::Pair { car, cdr, .. } => {
                car.ident().is_some_and(|head| !params.contains(&head) && self.is_strict(head))
                    && cdr.elements().all(|operand| self.uses_in_order(operand, params, unused))
                    && unused.is_empty()
            }
            _ => false,
        }
    }

    /// Whether a form that starts with `head` expands each operand exactly once, and runs them first.
    fn is_strict(&self, head: Ident) -> bool {
        match self.scopes.meaning(head) {
            Some(Meaning::Primitive(_)) => true,
            Some(Meaning::Standard(id)) => id.entry().kind != Kind::ValueWithRules,
            _ => false,
        }
    }

    fn mentions_assignment(&self, form: Syntax<'a>) -> bool {
        self.word(form) == Some("set!")
            || form.elements().any(|part| self.mentions_assignment(part))
    }
}
