//! Sequences of definitions and expressions: bodies, and what top levels share with them.
//!
//! A first pass expands each form just enough to see what it defines. A second expands the rest,
//! when every name of the scope is known.

use super::build::effect;
use super::keyword::{Form, Keyword};
use super::record::RecordProcedure;
use super::scope::Meaning;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Ident, Syntax};
use untag_ir::core::{Binding, ExprId, ExprKind, VarId};
use untag_ir::{Constant, Diagnostic, HashSet, Prim, Span};

/// A value that is yet to be expanded.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Expression(Syntax<'a>),
    Procedure {
        form: Form<'a>,
        formals: Syntax<'a>,
    },
    Unspecified,
    RecordProcedure(RecordProcedure<'a>),
    /// The fresh object that marks the records of one run of a local `define-record-type`.
    RecordToken,
    /// What the name of a record type stands for. It yields to any other definition of the name.
    RecordName(Ident),
}

pub struct Entry<'a> {
    pub var: Option<VarId>,
    pub value: Value<'a>,
    pub span: Span,
    /// The [position](super::scope::TopLevel::position) of a top-level form.
    pub position: u32,
}

/// The first pass over a sequence.
pub struct Scan<'a> {
    /// The forms still to be seen, the next one last.
    pending: Vec<Syntax<'a>>,
    entries: Vec<Entry<'a>>,
}

impl<'a> Scan<'a> {
    pub fn new(forms: &[Syntax<'a>]) -> Self {
        Self { pending: forms.iter().rev().copied().collect(), entries: Vec::new() }
    }

    pub fn remaining(&self) -> usize {
        self.pending.len()
    }

    pub fn entries_mut(&mut self) -> &mut [Entry<'a>] {
        &mut self.entries
    }

    pub fn next_form(&mut self) -> Option<Syntax<'a>> {
        self.pending.pop()
    }
}

impl<'a> Expander<'a> {
    pub fn body(&mut self, form: Form<'a>, forms: &[Syntax<'a>]) -> Result<ExprId> {
        self.scoped(|this| {
            let mut scan = Scan::new(forms);
            while let Some(next) = scan.next_form() {
                this.scan_form(next, &mut scan)?;
            }
            let mut entries = this.finish_scan(scan);
            let result = match entries.pop() {
                Some(Entry { var: None, value: Value::Expression(result), .. }) => result,
                Some(definition) => {
                    this.tolerate(form.malformed("its body ends with a definition"))?;
                    entries.push(definition);
                    this.standard_form("%unspecified", &[], form.span())
                }
                None => return Err(form.malformed("its body has no expression")),
            };
            let mut defined = HashSet::default();
            let bindings = entries.iter().map(|entry| this.expand_entry(entry, &mut defined));
            let bindings = bindings.collect::<Result<Vec<_>>>()?;
            let result = this.expression(result)?;
            if defined.is_empty() {
                return Ok(this.add_let(bindings, result, form.span()));
            }
            Ok(this.add(ExprKind::Letrec(bindings, result), form.span()))
        })
    }

    pub fn scan_form(&mut self, form: Syntax<'a>, scan: &mut Scan<'a>) -> Result<()> {
        let (form, head) = self.expand_head(form)?;
        self.scan_expanded(form, head, scan).map_err(|error| self.noting_macro_use(error, form))
    }

    fn scan_expanded(
        &mut self,
        whole: Syntax<'a>,
        head: Option<Meaning>,
        scan: &mut Scan<'a>,
    ) -> Result<()> {
        use Keyword::*;
        self.budget.spend(4, whole.span)?;
        let at_top_level = self.scopes.at_top_level();
        let rewritten = match head {
            Some(Meaning::Keyword(
                keyword @ (DefineRecordType | DefineStructure | DefineRecord),
            )) => self.foreign_record(self.form(keyword, whole)?)?,
            _ if at_top_level => self.loaded_forms(whole, head)?,
            _ => None,
        };
        if let Some(forms) = rewritten {
            scan.pending.extend(forms.into_iter().rev());
            return Ok(());
        }
        match head {
            Some(Meaning::Keyword(keyword @ (Begin | CondExpand | Include | IncludeCi))) => {
                let forms = self.spliced_forms(self.form(keyword, whole)?)?;
                self.budget.spend(forms.len(), whole.span)?;
                scan.pending.extend(forms.into_iter().rev());
            }
            Some(Meaning::Keyword(Define)) => {
                let form = self.uncurried(self.form(Define, whole)?);
                let (name, value) = self.definition(form)?;
                self.define(name, value, scan)?;
            }
            Some(Meaning::Keyword(DefineSyntax)) => {
                self.define_syntax(self.form(DefineSyntax, whole)?)?
            }
            Some(Meaning::Keyword(DefineRecordType)) => {
                self.define_record_type(self.form(DefineRecordType, whole)?, scan)?;
            }
            Some(Meaning::Keyword(Import)) if at_top_level => {
                self.import(self.form(Import, whole)?)?
            }
            Some(Meaning::Keyword(DefineLibrary)) if at_top_level => {
                self.register_library(whole)?
            }
            Some(Meaning::Keyword(keyword @ (UseModules | DefineModule))) if at_top_level => {
                self.use_modules(self.form(keyword, whole)?)?
            }
            None if at_top_level && self.is_r6rs_library(whole) => self.register_library(whole)?,
            _ => self.push_entry(scan, None, Value::Expression(whole), whole.span),
        }
        Ok(())
    }

    /// The forms that a `begin`, `cond-expand` or `include` stands for.
    pub fn spliced_forms(&mut self, form: Form<'a>) -> Result<Vec<Syntax<'a>>> {
        match form.keyword {
            Keyword::CondExpand => Ok(self.cond_expand(form)?.to_vec()),
            Keyword::Include | Keyword::IncludeCi => self.include(form),
            _ => Ok(form.operands.to_vec()),
        }
    }

    /// The name and the value of a `define`.
    pub fn definition(&self, form: Form<'a>) -> Result<(Syntax<'a>, Value<'a>)> {
        let [target, rest @ ..] = form.operands else {
            return Err(form.malformed("it has no name"));
        };
        let (name, value) = match (target.pair(), rest) {
            (Some((name, formals)), _) => (name, Value::Procedure { form, formals }),
            (None, []) => (*target, Value::Unspecified),
            (None, [value]) => (*target, Value::Expression(value)),
            (None, [_, extra, ..]) => {
                return Err(form.malformed_at(extra, "a variable takes only one value"));
            }
        };
        form.name(name, "what is defined")?;
        Ok((name, value))
    }

    pub fn push_entry(
        &mut self,
        scan: &mut Scan<'a>,
        var: Option<VarId>,
        value: Value<'a>,
        span: Span,
    ) {
        scan.entries.push(Entry { var, value, span, position: self.scopes.top().position });
    }

    /// Defines `name` in the innermost scope. A second definition shares the variable of the first.
    pub fn define(
        &mut self,
        name: Syntax<'a>,
        value: Value<'a>,
        scan: &mut Scan<'a>,
    ) -> Result<()> {
        let ident = name.ident().ok_or_else(|| error_at(name, "expected an identifier"))?;
        let earlier = match self.scopes.bound_here(ident) {
            _ if self.scopes.at_top_level() => self.scopes.top().variable(ident),
            Some(Meaning::Variable(var)) => {
                self.warn_defined_twice(name.span, var);
                Some(var)
            }
            _ => None,
        };
        let var = earlier.unwrap_or_else(|| self.new_var(ident.name, name.span));
        self.scopes.bind(ident, Meaning::Variable(var));
        self.push_entry(scan, Some(var), value, name.span);
        Ok(())
    }

    fn warn_defined_twice(&mut self, span: Span, var: VarId) {
        let first = &self.program.vars[var];
        let message = format!("`{}` is defined twice in one body", &self.program.names[first.name]);
        let warning = Diagnostic::warning(message).at(span, "this acts as set!");
        self.diagnostics.push(warning.at(first.span, "first defined here"));
    }

    pub fn finish_scan(&mut self, mut scan: Scan<'a>) -> Vec<Entry<'a>> {
        scan.entries.retain_mut(|entry| match entry.value {
            Value::RecordName(ident) if self.scopes.bound_here(ident).is_some() => false,
            Value::RecordName(ident) => {
                entry.var = Some(self.declare(ident, entry.span));
                true
            }
            _ => true,
        });
        scan.entries
    }

    /// A definition of a variable that is in `defined` becomes an assignment.
    pub fn expand_entry(
        &mut self,
        entry: &Entry<'a>,
        defined: &mut HashSet<VarId>,
    ) -> Result<Binding> {
        let init = self.expand_value(entry.var, entry.value, entry.span)?;
        Ok(match entry.var {
            Some(var) if defined.insert(var) => self.binding(var, init),
            Some(var) => effect(self.assign(var, init, entry.span)),
            None => effect(init),
        })
    }

    pub fn expand_value(
        &mut self,
        var: Option<VarId>,
        value: Value<'a>,
        span: Span,
    ) -> Result<ExprId> {
        Ok(match value {
            Value::Expression(form) => self.expression(form)?,
            Value::Procedure { form, formals } => self
                .nested(form.whole, |this| this.lambda(form, formals, &form.operands[1..]))
                .map_err(|error| self.noting_macro_use(error, form.whole))?,
            Value::Unspecified => self.unspecified(span),
            Value::RecordProcedure(procedure) => {
                self.record_procedures.extend(var.map(|var| (var, procedure)));
                let name = var.map(|var| self.program.vars[var].name);
                self.record_lambda(procedure, name, span)
            }
            Value::RecordToken => {
                let nothing = [self.unspecified(span), self.unspecified(span)];
                self.prim(Prim::Cons, &nothing, span)
            }
            Value::RecordName(ident) => self.constant(Constant::Symbol(ident.name), span),
        })
    }
}
