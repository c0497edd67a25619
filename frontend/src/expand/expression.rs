//! Expands expressions: variables, literals, calls, and the keywords that need no file of their own.

use super::build::effect;
use super::keyword::{Form, Keyword};
use super::scope::Meaning;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Datum, Ident, Syntax};
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::{Constant, Diagnostic, Prim, Span};

impl<'a> Expander<'a> {
    pub fn expression(&mut self, form: Syntax<'a>) -> Result<ExprId> {
        let (form, head) = self.expand_head(form)?;
        self.nested(form, |this| this.expanded_expression(form, head))
            .map_err(|error| self.noting_macro_use(error, form))
    }

    pub fn expressions(&mut self, forms: &[Syntax<'a>]) -> Result<Vec<ExprId>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    /// Runs `forms` in order for the value of the last, which is unspecified if there is none.
    pub fn sequence(&mut self, forms: &[Syntax<'a>], span: Span) -> Result<ExprId> {
        let mut exprs = self.expressions(forms)?;
        let last = exprs.pop().unwrap_or_else(|| self.unspecified(span));
        Ok(self.add_let(exprs.into_iter().map(effect).collect(), last, span))
    }

    /// Rewrites `form` until it is no macro use, and says what its first element then means.
    pub fn expand_head(&mut self, mut form: Syntax<'a>) -> Result<(Syntax<'a>, Option<Meaning>)> {
        loop {
            let id = match form.head().and_then(|head| self.scopes.meaning(head)) {
                Some(Meaning::Macro(id)) => id,
                Some(Meaning::StandardMacro(id)) => {
                    let id = self.standard_macro(id)?;
                    if form.head().is_some_and(|head| self.scopes.is_extra(head)) {
                        form = self.expand_extra_macro(id, form)?;
                        continue;
                    }
                    id
                }
                meaning => return Ok((form, meaning)),
            };
            let expanded = self.expand_macro(id, form);
            form = expanded.map_err(|error| self.noting_macro_use(error, form))?;
        }
    }

    fn expanded_expression(&mut self, form: Syntax<'a>, head: Option<Meaning>) -> Result<ExprId> {
        match (form.datum, head) {
            (Datum::Ident(ident), _) => self.reference(ident, form),
            (_, Some(Meaning::Keyword(keyword))) => self.special_form(self.form(keyword, form)?),
            (Datum::Pair { car, cdr, .. }, _) => match self.heap.items(cdr) {
                Some(operands) => self.call(form, car, head, operands),
                None => Err(error_at(form, "a call must be a proper list")
                    .with_help("to pass a list as arguments, use apply")
                    .into()),
            },
            (Datum::Null, _) => {
                let error = error_at(form, "`()` is not an expression");
                self.tolerate(error.with_help("the empty list is written '()").into())?;
                self.quotation(form, form.span)
            }
            (Datum::Cyclic(cell), _) if cell.get().is_some_and(|datum| datum.pair().is_some()) => {
                Err(error_at(form, "code cannot contain itself; only quoted data can").into())
            }
            _ => self.quotation(form, form.span),
        }
    }

    /// Where a variable is wanted, syntax that the author may never have heard of is not meant.
    fn variable_meaning(&self, ident: Ident) -> Option<Meaning> {
        self.scopes
            .meaning(ident)
            .filter(|found| !(found.is_syntax() && self.scopes.is_extra(ident)))
    }

    fn reference(&mut self, ident: Ident, form: Syntax<'a>) -> Result<ExprId> {
        let Some(meaning) = self.variable_meaning(ident) else {
            // Guile's keywords evaluate to themselves.
            if self.text(ident).starts_with("#:") {
                return self.quotation(form, form.span);
            }
            return Ok(self.unbound(ident, form.span));
        };
        if let Meaning::Unsupported(name) = meaning {
            self.warn_unsupported(name, form.span);
        }
        self.value_of(meaning, form.span)?.ok_or_else(|| {
            let error = error_at(form, format!("`{}` is syntax, not a value", self.text(ident)));
            match meaning {
                Meaning::Keyword(keyword) => keyword.explaining(error),
                _ => error
                    .with_help("to pass it as a procedure, wrap a use of it in a lambda")
                    .into(),
            }
        })
    }

    pub fn value_of(&mut self, meaning: Meaning, span: Span) -> Result<Option<ExprId>> {
        Ok(Some(match meaning {
            Meaning::Variable(var) => self.var(var, span),
            Meaning::Standard(id) => {
                let var = self.standard_variable(id)?;
                self.var(var, span)
            }
            Meaning::Unsupported(name) => self.unsupported_procedure(name, span),
            Meaning::Operand(operand) => match self.program.exprs[operand].kind {
                ExprKind::Const(constant) => self.add(ExprKind::Const(constant), span),
                _ => operand,
            },
            Meaning::Primitive(_)
            | Meaning::Keyword(_)
            | Meaning::Macro(_)
            | Meaning::StandardMacro(_) => return Ok(None),
        }))
    }

    fn call(
        &mut self,
        form: Syntax<'a>,
        operator: Syntax<'a>,
        meaning: Option<Meaning>,
        operands: &'a [Syntax<'a>],
    ) -> Result<ExprId> {
        let Some(ident) = operator.ident() else {
            let call = ExprKind::Call(self.expression(operator)?, self.expressions(operands)?);
            return Ok(self.add(call, form.span));
        };
        let operation = self.scopes.operation(ident);
        if let Some(Meaning::Standard(id)) = meaning
            && let Some(expr) = self.integrate(id, form, operands, operation)?
        {
            return Ok(expr);
        }
        let kind = match meaning {
            Some(Meaning::Primitive(prim)) => self.primitive_call(prim, form, operands)?,
            Some(Meaning::Unsupported(name)) => {
                self.warn_unsupported(name, operator.span);
                return Ok(self.unsupported_call(name, form.span));
            }
            // The operands may not be expressions, and the operator fails before they would run.
            None if self.is_missing_syntax(ident) => return Ok(self.unbound(ident, operator.span)),
            _ => ExprKind::Call(self.reference(ident, operator)?, self.expressions(operands)?),
        };
        Ok(self.add_named(kind, form.span, operation))
    }

    fn primitive_call(
        &mut self,
        prim: Prim,
        form: Syntax<'a>,
        operands: &[Syntax<'a>],
    ) -> Result<ExprKind> {
        let info = prim.info();
        if !info.takes(operands.len()) {
            let message = format!("`%{}` takes {} operands", info.name, info.params.len());
            return Err(error_at(form, message).into());
        }
        Ok(ExprKind::Prim(prim, self.expressions(operands)?))
    }

    fn special_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        use Keyword::*;
        match form.keyword {
            Quote | Quasiquote => self.quote_form(form),
            Lambda => self.lambda_form(form),
            CaseLambda => self.case_lambda(form),
            If => self.if_form(form),
            Set => self.set_form(form),
            Begin | CondExpand | Include | IncludeCi => {
                let forms = self.spliced_forms(form)?;
                self.sequence(&forms, form.span())
            }
            Let => self.let_form(form),
            LetStar => self.let_star(form),
            Letrec | LetrecStar => self.letrec(form),
            LetSyntax | LetrecSyntax => self.let_syntax(form),
            Do => self.do_form(form),
            Cond => self.cond(form),
            Case => self.case(form),
            And | Or => self.and_or(form),
            SyntaxError => Err(self.syntax_error(form)),
            ForeignProcedure => self.foreign_procedure(form),
            Fail => self.fail(form),
            Eof => Ok(self.constant(Constant::Eof, form.span())),
            Unspecified => Ok(self.unspecified(form.span())),
            Features => self.feature_list(form.span()),
            Define | DefineRecordType | DefineSyntax | DefineIntegrable | DefineStructure
            | DefineRecord => {
                Err(error_at(form.whole, "expected an expression, found a definition")
                    .with_help(
                        "definitions belong at the top level or in a body, such as (let () ...)",
                    )
                    .into())
            }
            Import | DefineLibrary | UseModules | DefineModule | SyntaxRules | Else | Arrow
            | Unquote | UnquoteSplicing | Ellipsis | Underscore => {
                let message = format!("`{}` cannot be used here", form.keyword.name());
                Err(form.keyword.explaining(error_at(form.whole, message)))
            }
        }
    }

    fn set_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        let [target, value] = *form.operands else {
            return Err(form.malformed("it takes a name and a value"));
        };
        let ident = form.name(target, "what is assigned")?;
        let value = self.expression(value)?;
        let var = match (self.variable_meaning(ident), self.scopes.importer(ident)) {
            (Some(Meaning::Variable(var)), _) => var,
            (Some(Meaning::Standard(id)), None) => self.standard_variable(id)?,
            (Some(Meaning::Standard(_) | Meaning::Unsupported(_)), Some(top)) => {
                // The program is expanded again, and then the name has a variable of its own.
                self.copied_imports.insert((top, self.text(ident).into()));
                return Ok(value);
            }
            (Some(_), _) => {
                let message = format!("`{}` is syntax, so it cannot be assigned", self.text(ident));
                return Err(error_at(target, message).into());
            }
            (None, _) => {
                let unbound = self.unbound(ident, target.span);
                return Ok(self.add_let(vec![effect(value)], unbound, form.span()));
            }
        };
        Ok(self.assign(var, value, form.span()))
    }

    fn syntax_error(&self, form: Form<'a>) -> Box<Diagnostic> {
        let Some(Datum::String(text)) = form.operands.first().map(|message| message.datum) else {
            return form.malformed("its message must be a string");
        };
        let irritants =
            form.operands[1..].iter().map(|irritant| format!(" {}", self.show(irritant)));
        let message = text.to_owned() + &irritants.collect::<String>();
        let site = form.whole.head().and_then(|head| self.scopes.macro_use(head));
        Diagnostic::error(message).at(site.unwrap_or(form.span()), "").into()
    }

    fn fail(&mut self, form: Form<'a>) -> Result<ExprId> {
        let message = form.operands.first().map(|message| message.datum);
        let (Some(Datum::String(message)), Some(head), 1 | 2) =
            (message, form.whole.head(), form.operands.len())
        else {
            return Err(form.malformed("it takes a string and at most one value"));
        };
        let value = self.expressions(&form.operands[1..])?.pop();
        let kind = ExprKind::Fail(self.program.names.intern(message), value);
        Ok(self.add_named(kind, form.span(), self.scopes.operation(head)))
    }
}
