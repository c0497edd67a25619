//! `define-record-type`, and the rewriting of calls of its procedures into record operations.
//!
//! Each run of a definition in a body makes a new type. Its records have a hidden last field that
//! holds a token made by that run.

use super::Expander;
use super::body::{Scan, Value};
use super::build::Attribution;
use super::keyword::Form;
use crate::Result;
use crate::limits::MAX_RECORD_FIELDS;
use crate::syntax::{Datum, Ident, Syntax};
use std::cell::OnceCell;
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, RecordId, RecordOp, RecordType, VarId};
use untag_ir::{Constant, HashMap, Name, Prim, Span};

/// The types of the standard library that print fields, and how many.
const PRINTED_FIELDS: [(&str, usize); 2] = [("<error-object>", 2), ("<box>", 1)];

/// The name of a record procedure, and what it does.
type Named<'a> = (Syntax<'a>, RecordOp);

struct Record<'a> {
    name: Name,
    fields: &'a [Ident],
    token: Option<VarId>,
    span: Span,
    /// Set on first use, so that a program has only the standard types that it needs.
    id: OnceCell<RecordId>,
}

#[derive(Clone, Copy)]
pub struct RecordProcedure<'a> {
    record: &'a Record<'a>,
    op: RecordOp,
    /// For a constructor, the field that each parameter fills.
    filled: &'a [u32],
}

impl RecordProcedure<'_> {
    fn arity(self) -> usize {
        match self.op {
            RecordOp::New => self.filled.len(),
            RecordOp::Is | RecordOp::Get(_) => 1,
            RecordOp::Set(_) => 2,
        }
    }
}

impl<'a> Expander<'a> {
    pub fn define_record_type(&mut self, form: Form<'a>, scan: &mut Scan<'a>) -> Result<()> {
        let token = (!self.scopes.at_top_level()).then(|| self.temporary("type", form.span()));
        let procedures = self.record_type(form, token)?;
        if token.is_some() {
            self.push_entry(scan, token, Value::RecordToken, form.span());
        }
        let name = form.operands[0];
        self.push_entry(scan, None, Value::RecordName(form.name(name, "its name")?), name.span);
        procedures.into_iter().try_for_each(|(name, value)| self.define(name, value, scan))
    }

    /// The names and values of the procedures that a `define-record-type` defines.
    pub fn record_type(
        &mut self,
        form: Form<'a>,
        token: Option<VarId>,
    ) -> Result<Vec<(Syntax<'a>, Value<'a>)>> {
        if let [_, part, others @ ..] = form.operands
            && self.starts_with(part, "fields")
            && others.first().is_none_or(|predicate| predicate.pair().is_some())
        {
            return Err(form.malformed_at(part, "this is the syntax of R6RS, not of R7RS"));
        }
        let [name, constructor, predicate, specs @ ..] = form.operands else {
            return Err(form.malformed("it needs a name, a constructor and a predicate"));
        };
        if specs.len() > MAX_RECORD_FIELDS {
            let problem = format!("the limit is {MAX_RECORD_FIELDS} fields");
            return Err(form.malformed_at(name, &problem));
        }
        let (fields, mut named) = self.fields(form, specs)?;
        let name = form.name(name, "the name of the type")?.name;
        let record = &*self.heap.0.alloc(Record {
            name,
            fields,
            token,
            span: form.span(),
            id: OnceCell::new(),
        });
        let mut filled: &[u32] = &[];
        if !self.is_false(predicate) {
            named.insert(0, (predicate, RecordOp::Is));
        }
        if !self.is_false(constructor) {
            filled = self.filled_fields(form, constructor, fields)?;
            named.insert(
                0,
                (constructor.pair().map_or(constructor, |(name, _)| name), RecordOp::New),
            );
        }
        let names: Vec<_> = named.iter().map(|&(name, _)| name).collect();
        self.distinct_names(form, &names, "the name of a procedure")?;
        let value = |op| Value::RecordProcedure(RecordProcedure { record, op, filled });
        Ok(named.into_iter().map(|(name, op)| (name, value(op))).collect())
    }

    fn is_false(&self, form: Syntax<'a>) -> bool {
        matches!(form.datum, Datum::Atom(atom) if self.program.constants[atom] == Constant::Bool(false))
    }

    /// The fields, and the names of their accessors and modifiers.
    fn fields(
        &mut self,
        form: Form<'a>,
        specs: &'a [Syntax<'a>],
    ) -> Result<(&'a [Ident], Vec<Named<'a>>)> {
        let (mut names, mut procedures) = (Vec::new(), Vec::new());
        for (index, spec) in (0..).zip(specs) {
            let parts = self.heap.items(spec).unwrap_or(std::slice::from_ref(spec));
            if !(1..=3).contains(&parts.len()) {
                let problem = "a field has a name, an accessor and perhaps a modifier";
                return Err(form.malformed_at(spec, problem));
            }
            names.push(parts[0]);
            procedures.extend(
                parts[1..].iter().copied().zip([RecordOp::Get(index), RecordOp::Set(index)]),
            );
        }
        let fields = self.distinct_names(form, &names, "the name of a field")?;
        Ok((self.heap.0.alloc_slice_copy(&fields), procedures))
    }

    /// A constructor that is only a name takes every field.
    fn filled_fields(
        &mut self,
        form: Form<'a>,
        constructor: Syntax<'a>,
        fields: &[Ident],
    ) -> Result<&'a [u32]> {
        let Some((_, params)) = constructor.pair() else {
            return Ok(self.heap.0.alloc_slice_fill_iter(0..fields.len() as u32));
        };
        let params = self.list_in(form, params, "the constructor")?;
        let index_of: HashMap<Ident, u32> = fields.iter().copied().zip(0..).collect();
        let mut filled = Vec::new();
        for (ident, param) in self.distinct_names(form, params, "a field")?.into_iter().zip(params)
        {
            let unknown =
                || form.malformed_at(param, &format!("there is no field `{}`", self.text(ident)));
            filled.push(*index_of.get(&ident).ok_or_else(unknown)?);
        }
        Ok(self.heap.0.alloc_slice_copy(&filled))
    }

    fn record_id(&mut self, record: &Record<'a>) -> RecordId {
        *record.id.get_or_init(|| {
            let hidden = record.token.map(|token| self.program.vars[token].name);
            let mut fields: Vec<_> =
                record.fields.iter().map(|field| field.name).chain(hidden).collect();
            let printed = match &self.program.names[record.name] {
                _ if !self.program.is_library(record.span) => record.fields.len(),
                name => PRINTED_FIELDS.iter().find(|row| row.0 == name).map_or(0, |row| row.1),
            };
            for field in &mut fields[printed..] {
                let private = format!("%{}", &self.program.names[*field]);
                *field = self.program.names.intern(&private);
            }
            self.program.records.alloc(RecordType { name: record.name, fields, span: record.span })
        })
    }

    pub fn record_lambda(
        &mut self,
        procedure: RecordProcedure<'a>,
        name: Option<Name>,
        span: Span,
    ) -> ExprId {
        let params: Vec<_> =
            (0..procedure.arity()).map(|_| self.temporary("operand", span)).collect();
        let body = self.attributed(Attribution { operation: name, ..self.attribution }, |this| {
            let operation = this.record_operation(procedure, &params, span);
            this.add(operation, span)
        });
        self.procedure(vec![Clause { params, rest: None, body }], span)
    }

    /// Rewrites calls of record procedures. It must wait until every assignment has been seen.
    pub fn integrate_record_calls(&mut self) {
        for call in self.program.exprs.ids() {
            let expr = &self.program.exprs[call];
            if let ExprKind::Call(callee, operands) = &expr.kind
                && let ExprKind::Var(var) = self.program.exprs[*callee].kind
                && let Some(&procedure) = self.record_procedures.get(&var)
                && procedure.arity() == operands.len()
                && !self.assigned.contains(&var)
            {
                let (operands, span) = (operands.clone(), expr.span);
                let attribution = Attribution { span: None, operation: expr.operation };
                self.program.exprs[call].kind = self
                    .attributed(attribution, |this| this.record_call(procedure, operands, span));
            }
        }
    }

    fn record_call(
        &mut self,
        procedure: RecordProcedure<'a>,
        mut operands: Vec<ExprId>,
        span: Span,
    ) -> ExprKind {
        let RecordProcedure { record, op, filled } = procedure;
        if op == RecordOp::New && filled.is_sorted() {
            operands = self.all_fields(procedure, operands, span);
        } else if op == RecordOp::New || record.token.is_some() {
            let vars: Vec<_> = operands.iter().map(|_| self.temporary("operand", span)).collect();
            let bindings =
                vars.iter().zip(operands).map(|(&var, init)| Binding { var: Some(var), init });
            let operation = self.record_operation(procedure, &vars, span);
            return ExprKind::Let(bindings.collect(), self.add(operation, span));
        }
        ExprKind::Record(self.record_id(record), op, operands)
    }

    /// Puts the operands of a constructor in the order of the fields, and fills the others.
    fn all_fields(
        &mut self,
        constructor: RecordProcedure<'a>,
        operands: Vec<ExprId>,
        span: Span,
    ) -> Vec<ExprId> {
        let mut fields = vec![None; constructor.record.fields.len()];
        for (&index, operand) in constructor.filled.iter().zip(operands) {
            fields[index as usize] = Some(operand);
        }
        fields.extend(constructor.record.token.map(|token| Some(self.var(token, span))));
        fields.into_iter().map(|field| field.unwrap_or_else(|| self.unspecified(span))).collect()
    }

    fn record_operation(
        &mut self,
        procedure: RecordProcedure<'a>,
        vars: &[VarId],
        span: Span,
    ) -> ExprKind {
        let RecordProcedure { record, op, .. } = procedure;
        let id = self.record_id(record);
        let operands = vars.iter().map(|&var| self.var(var, span)).collect();
        let token = match (op, record.token) {
            (RecordOp::New, _) => {
                return ExprKind::Record(id, op, self.all_fields(procedure, operands, span));
            }
            (_, None) => return ExprKind::Record(id, op, operands),
            (_, Some(token)) => token,
        };
        let unchecked = self.add(ExprKind::Record(id, op, operands), span);
        let subject = vec![self.var(vars[0], span)];
        let mark = self
            .add(ExprKind::Record(id, RecordOp::Get(record.fields.len() as u32), subject), span);
        let token = self.var(token, span);
        let is_ours = self.prim(Prim::Eq, &[mark, token], span);
        if op == RecordOp::Is {
            return ExprKind::If(unchecked, is_ours, self.constant(Constant::Bool(false), span));
        }
        let message =
            self.program.names.intern("expected a record of this run of its definition, got");
        let failure = ExprKind::Fail(message, Some(self.var(vars[0], span)));
        ExprKind::If(is_ours, unchecked, self.add(failure, span))
    }
}
