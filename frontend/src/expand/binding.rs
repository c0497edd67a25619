//! The forms that bind local names: procedures, the `let` family and `do`.

use super::Expander;
use super::build::effect;
use super::keyword::{Form, Keyword};
use crate::Result;
use crate::syntax::{Ident, Syntax};
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, VarId};
use untag_ir::{Diagnostic, HashMap, Span};

/// `(name value)`, or in a `do` perhaps `(name value step)`.
#[derive(Clone, Copy)]
struct Spec<'a> {
    name: Syntax<'a>,
    value: Syntax<'a>,
    step: Option<Syntax<'a>>,
}

/// The operands of a form that has bindings and then more.
struct Parts<'a> {
    specs: Vec<Spec<'a>>,
    rest: &'a [Syntax<'a>],
}

impl<'a> Parts<'a> {
    fn names(&self) -> Vec<Syntax<'a>> {
        self.specs.iter().map(|spec| spec.name).collect()
    }

    fn values(&self) -> Vec<Syntax<'a>> {
        self.specs.iter().map(|spec| spec.value).collect()
    }
}

impl<'a> Expander<'a> {
    pub fn lambda_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        let [formals, body @ ..] = form.operands else {
            return Err(form.malformed("it has no parameter list"));
        };
        self.lambda(form, formals, body)
    }

    pub fn lambda(
        &mut self,
        form: Form<'a>,
        formals: Syntax<'a>,
        body: &[Syntax<'a>],
    ) -> Result<ExprId> {
        let clause = self.lambda_clause(form, formals, body)?;
        Ok(self.procedure(vec![clause], form.span()))
    }

    pub fn case_lambda(&mut self, form: Form<'a>) -> Result<ExprId> {
        let mut clauses = Vec::new();
        for clause in form.operands {
            let [formals, body @ ..] = self.list_in(form, clause, "a clause")? else {
                return Err(form.malformed_at(clause, "this clause has no parameter list"));
            };
            clauses.push(self.lambda_clause(Form { whole: clause, ..form }, formals, body)?);
        }
        Ok(self.procedure(clauses, form.span()))
    }

    fn lambda_clause(
        &mut self,
        form: Form<'a>,
        formals: Syntax<'a>,
        body: &[Syntax<'a>],
    ) -> Result<Clause> {
        if let Some((formals, body)) = self.unmarked(formals, body) {
            return self.lambda_clause(form, formals, &[body]);
        }
        let rest = (!formals.is_list()).then(|| formals.tail());
        let names: Vec<_> = formals.elements().chain(rest).collect();
        self.scoped(|this| {
            let mut params = this.declare_all(form, &names, "a parameter")?;
            let rest = rest.and_then(|_| params.pop());
            Ok(Clause { params, rest, body: this.body(form, body)? })
        })
    }

    /// Checks that `names` are identifiers and that none comes twice.
    pub fn distinct_names(
        &mut self,
        form: Form<'a>,
        names: &[Syntax<'a>],
        role: &str,
    ) -> Result<Vec<Ident>> {
        self.budget.spend(names.len(), form.span())?;
        let mut seen = HashMap::default();
        let check = |name: &Syntax<'a>| {
            let ident = form.name(name, role)?;
            let Some(first) = seen.insert(ident, name.span) else { return Ok(ident) };
            let (text, keyword) = (self.text(ident), form.keyword.name());
            let error = Diagnostic::error(format!("`{text}` is bound twice in this `{keyword}`"));
            Err(error.at(name.span, "again here").at(first, "first here").into())
        };
        names.iter().map(check).collect()
    }

    fn declare_all(
        &mut self,
        form: Form<'a>,
        names: &[Syntax<'a>],
        role: &str,
    ) -> Result<Vec<VarId>> {
        let idents = self.distinct_names(form, names, role)?;
        Ok(idents
            .into_iter()
            .zip(names)
            .map(|(ident, name)| self.declare(ident, name.span))
            .collect())
    }

    fn parts(&self, form: Form<'a>, operands: &'a [Syntax<'a>]) -> Result<Parts<'a>> {
        let [specs, rest @ ..] = operands else {
            return Err(form.malformed("it has no list of bindings"));
        };
        let specs = self.list_in(form, specs, "its bindings")?;
        let specs = specs.iter().map(|spec| self.spec(form, spec)).collect::<Result<_>>()?;
        Ok(Parts { specs, rest })
    }

    fn spec(&self, form: Form<'a>, spec: Syntax<'a>) -> Result<Spec<'a>> {
        let (name, value, step) = match *self.list_in(form, spec, "each binding")? {
            [name, value] => (name, value, None),
            [name, value, step] if form.keyword == Keyword::Do => (name, value, Some(step)),
            [] => return Err(form.malformed_at(spec, "this binding is empty")),
            [_] => return Err(form.malformed_at(spec, "this binding has no value")),
            _ => return Err(form.malformed_at(spec, "this binding has too many parts")),
        };
        Ok(Spec { name, value, step })
    }

    fn bindings(&mut self, vars: Vec<VarId>, inits: Vec<ExprId>) -> Vec<Binding> {
        vars.into_iter().zip(inits).map(|(var, init)| self.binding(var, init)).collect()
    }

    /// Core binds in order, but `let` and `letrec` bind only after every value is known. That shows
    /// when a continuation re-enters a later value after the body has assigned an earlier variable.
    fn simultaneous(&mut self, mut bindings: Vec<Binding>, span: Span) -> Vec<Binding> {
        let is_simple = |this: &Self, init| this.is_lambda(init) || this.is_constant(init);
        let last_complex = bindings.iter().rposition(|binding| !is_simple(self, binding.init));
        for index in 0..last_complex.unwrap_or(0) {
            if let Some(var) = bindings[index].var.filter(|var| self.assigned.contains(var)) {
                let early = self.new_var(self.program.vars[var].name, span);
                bindings[index].var = Some(early);
                bindings.push(Binding { var: Some(var), init: self.var(early, span) });
            }
        }
        bindings
    }

    pub fn let_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        if let [name, operands @ ..] = form.operands
            && let Some(ident) = name.ident()
        {
            return self.named_let(form, ident, name.span, self.parts(form, operands)?);
        }
        let parts = self.parts(form, form.operands)?;
        let inits = self.expressions(&parts.values())?;
        self.scoped(|this| {
            let vars = this.declare_all(form, &parts.names(), "a variable")?;
            let body = this.body(form, parts.rest)?;
            let bindings = this.bindings(vars, inits);
            let bindings = this.simultaneous(bindings, form.span());
            Ok(this.add_let(bindings, body, form.span()))
        })
    }

    pub fn let_star(&mut self, form: Form<'a>) -> Result<ExprId> {
        let parts = self.parts(form, form.operands)?;
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for spec in parts.specs {
                let init = this.expression(spec.value)?;
                let var = this.declare(form.name(spec.name, "a variable")?, spec.name.span);
                bindings.push(this.binding(var, init));
            }
            let body = this.body(form, parts.rest)?;
            Ok(this.add_let(bindings, body, form.span()))
        })
    }

    pub fn letrec(&mut self, form: Form<'a>) -> Result<ExprId> {
        let parts = self.parts(form, form.operands)?;
        self.scoped(|this| {
            let vars = this.declare_all(form, &parts.names(), "a variable")?;
            let inits = this.expressions(&parts.values())?;
            let body = this.body(form, parts.rest)?;
            let mut bindings = this.bindings(vars, inits);
            // With a lambda among them, programs count on `letrec` behaving as `letrec*`.
            if form.keyword == Keyword::Letrec && !bindings.iter().any(|b| this.is_lambda(b.init)) {
                bindings = this.simultaneous(bindings, form.span());
            }
            Ok(this.add(ExprKind::Letrec(bindings, body), form.span()))
        })
    }

    pub fn let_syntax(&mut self, form: Form<'a>) -> Result<ExprId> {
        let parts = self.parts(form, form.operands)?;
        let idents = self.distinct_names(form, &parts.names(), "a keyword")?;
        let transformers = |this: &mut Self| -> Result<Vec<_>> {
            parts.specs.iter().map(|spec| this.transformer(form, spec.value)).collect()
        };
        let outside = (form.keyword == Keyword::LetSyntax).then(|| transformers(self));
        self.scoped(|this| {
            let meanings = outside.unwrap_or_else(|| transformers(this))?;
            for (ident, meaning) in idents.into_iter().zip(meanings) {
                this.scopes.bind(ident, meaning);
            }
            this.body(form, parts.rest)
        })
    }

    fn named_let(
        &mut self,
        form: Form<'a>,
        name: Ident,
        span: Span,
        parts: Parts<'a>,
    ) -> Result<ExprId> {
        let inits = self.expressions(&parts.values())?;
        self.scoped(|this| {
            let var = this.declare(name, span);
            let formals = this.heap.list(&parts.names(), form.span());
            let lambda = this.lambda(form, formals, parts.rest)?;
            Ok(this.start_loop(var, lambda, inits, form.span()))
        })
    }

    pub fn do_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        let parts = self.parts(form, form.operands)?;
        let [exit, commands @ ..] = parts.rest else {
            return Err(form.malformed("it has no test clause"));
        };
        let [test, results @ ..] = self.list_in(form, exit, "its test clause")? else {
            return Err(form.malformed_at(exit, "its test clause is empty"));
        };
        let steps: Vec<_> = parts.specs.iter().map(|spec| spec.step.unwrap_or(spec.name)).collect();
        let span = form.span();
        let inits = self.expressions(&parts.values())?;
        let var = self.temporary("do", span);
        self.scoped(|this| {
            let params = this.declare_all(form, &parts.names(), "a variable")?;
            let test = this.expression(test)?;
            let result = this.sequence(results, exit.span)?;
            let commands = this.expressions(commands)?.into_iter().map(effect).collect();
            let steps = this.expressions(&steps)?;
            let again = this.call_variable(var, steps, span);
            let turn = this.add_let(commands, again, span);
            let body = this.add(ExprKind::If(test, result, turn), span);
            let lambda = this.procedure(vec![Clause { params, rest: None, body }], span);
            Ok(this.start_loop(var, lambda, inits, span))
        })
    }

    fn start_loop(&mut self, var: VarId, lambda: ExprId, inits: Vec<ExprId>, span: Span) -> ExprId {
        let binding = self.binding(var, lambda);
        let start = self.call_variable(var, inits, span);
        self.add(ExprKind::Letrec(vec![binding], start), span)
    }

    fn call_variable(&mut self, var: VarId, operands: Vec<ExprId>, span: Span) -> ExprId {
        let callee = self.var(var, span);
        self.add_named(ExprKind::Call(callee, operands), span, self.program.vars[var].name)
    }
}
