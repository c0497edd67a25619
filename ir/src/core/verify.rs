//! Holds a program to the invariants of [`core`](super), in linear time.
//!
//! Callers owe nothing: any id may be malformed. Expressions that no item reaches are ignored.

use super::{Binding, ExprId, ExprKind, Program, RecordId, RecordOp, VarId};
use crate::{Diagnostic, IdMap, Kinds, Name, Prim, Span, recurse};

type Checked = Result<(), Diagnostic>;

/// Gives the first invariant that a program breaks.
pub fn verify(program: &Program) -> Result<(), Diagnostic> {
    program.constants.verify(&program.names).map_err(Diagnostic::error)?;
    if program.constants.iter().any(|(_, constant)| constant.kind() == Kinds::PROCEDURE) {
        return Err(Diagnostic::error("only SSA has constant procedures"));
    }
    program.foreigns.values().try_for_each(|it| it.verify().map_err(Diagnostic::error))?;
    let (vars, has_parent) = (IdMap::default(), IdMap::default());
    let mut verifier = Verifier { program, vars, has_parent, place: None };
    for record in program.records.values() {
        verifier.enter(record.span)?;
        record.fields.iter().chain([&record.name]).try_for_each(|&name| verifier.name(name))?;
    }
    verifier.place = None;
    program.items.iter().try_for_each(|item| verifier.bind(item.var))?;
    program.items.iter().try_for_each(|item| verifier.expr(item.init))?;
    let defines_handler = |item: &Binding| {
        item.var == program.failure_handler
            && matches!(program.exprs[item.init].kind, ExprKind::Lambda(_))
    };
    let is_valid = program.failure_handler.is_none() || program.items.iter().any(defines_handler);
    verifier.require(is_valid, || "the failure handler must be a top-level lambda".to_owned())
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Unbound,
    InScope,
    OutOfScope,
}

struct Verifier<'p> {
    program: &'p Program,
    vars: IdMap<VarId, State>,
    has_parent: IdMap<ExprId, bool>,
    /// Where a fault is reported.
    place: Option<Span>,
}

impl Verifier<'_> {
    fn require(&self, holds: bool, message: impl FnOnce() -> String) -> Checked {
        if holds {
            return Ok(());
        }
        Err(self.place.iter().fold(Diagnostic::error(message()), |error, &at| error.at(at, "")))
    }

    fn exists<T>(&self, entry: Option<T>, id: impl std::fmt::Display) -> Checked {
        self.require(entry.is_some(), || format!("{id} does not exist"))
    }

    fn enter(&mut self, span: Span) -> Checked {
        self.exists(self.program.sources.get(span.file), span.file)?;
        self.place = Some(span);
        Ok(())
    }

    fn name(&self, name: Name) -> Checked {
        self.exists(self.program.names.get(name), name)
    }

    fn var_is(&self, var: VarId, state: State, fault: &str) -> Checked {
        self.exists(self.program.vars.get(var), var)?;
        let data = &self.program.vars[var];
        self.name(data.name)?;
        self.exists(self.program.sources.get(data.span.file), data.span.file)?;
        self.require(self.vars[var] == state, || {
            format!("`{}` {fault}", &self.program.names[data.name])
        })
    }

    fn bind(&mut self, vars: impl IntoIterator<Item = VarId>) -> Checked {
        for var in vars {
            self.var_is(var, State::Unbound, "is bound twice")?;
            self.vars[var] = State::InScope;
        }
        Ok(())
    }

    /// Checks the body of a scope, and closes the scope.
    fn body(&mut self, body: ExprId, vars: impl Iterator<Item = VarId>) -> Checked {
        self.expr(body)?;
        vars.for_each(|var| self.vars[var] = State::OutOfScope);
        Ok(())
    }

    fn expr(&mut self, id: ExprId) -> Checked {
        self.exists(self.program.exprs.get(id), id)?;
        let (expr, outer) = (&self.program.exprs[id], self.place);
        self.enter(expr.span)?;
        let had_parent = std::mem::replace(&mut self.has_parent[id], true);
        self.require(!had_parent, || format!("expression {id} has two parents"))?;
        expr.operation.map_or(Ok(()), |name| self.name(name))?;
        recurse(|| self.children(&expr.kind))?;
        self.own_parts(&expr.kind)?;
        self.place = outer;
        Ok(())
    }

    fn children(&mut self, kind: &ExprKind) -> Checked {
        match kind {
            ExprKind::Lambda(lambda) => lambda.clauses.iter().try_for_each(|clause| {
                self.bind(clause.vars())?;
                self.body(clause.body, clause.vars())
            }),
            ExprKind::Let(bindings, body) => {
                bindings
                    .iter()
                    .try_for_each(|b| self.expr(b.init).and_then(|()| self.bind(b.var)))?;
                self.body(*body, bindings.iter().filter_map(|binding| binding.var))
            }
            ExprKind::Letrec(bindings, body) => {
                let vars = bindings.iter().filter_map(|binding| binding.var);
                self.bind(vars.clone())?;
                bindings.iter().try_for_each(|binding| self.expr(binding.init))?;
                self.body(*body, vars)
            }
            _ => {
                let mut children = Vec::new();
                kind.for_each_child(|child| children.push(child));
                children.into_iter().try_for_each(|child| self.expr(child))
            }
        }
    }

    fn own_parts(&self, kind: &ExprKind) -> Checked {
        match *kind {
            ExprKind::Const(id) => self.exists(self.program.constants.get(id), id),
            ExprKind::Set(var, _) if Some(var) == self.program.failure_handler => {
                self.require(false, || "the failure handler is assigned".to_owned())
            }
            ExprKind::Var(var) | ExprKind::Set(var, _) => {
                self.var_is(var, State::InScope, "is used outside its scope")
            }
            ExprKind::Lambda(ref lambda) => lambda.name.map_or(Ok(()), |name| self.name(name)),
            ExprKind::Prim(Prim::Foreign, ref args) => self.foreign(args),
            ExprKind::Prim(prim, ref args) => self.require(prim.info().takes(args.len()), || {
                let (name, takes) = (prim.info().name, prim.info().params.len());
                format!("`{name}` is given {} operands and takes {takes}", args.len())
            }),
            ExprKind::Record(record, op, ref args) => self.record(record, op, args.len()),
            ExprKind::Fail(name, _) | ExprKind::Unbound(name) => self.name(name),
            ExprKind::If(..) | ExprKind::Call(..) | ExprKind::Let(..) | ExprKind::Letrec(..) => {
                Ok(())
            }
        }
    }

    fn foreign(&self, args: &[ExprId]) -> Checked {
        let Some((id, args)) = self.program.foreign_call(Prim::Foreign, args) else {
            return self.require(false, || "a foreign call names no declared function".to_owned());
        };
        let (foreign, given) = (&self.program.foreigns[id], args.len());
        self.require(given == foreign.params.len(), || {
            format!(
                "`{}` is given {given} operands and takes {}",
                foreign.symbol,
                foreign.params.len()
            )
        })
    }

    fn record(&self, record: RecordId, op: RecordOp, given: usize) -> Checked {
        self.exists(self.program.records.get(record), record)?;
        let fields = self.program.records[record].fields.len();
        if let RecordOp::Get(field) | RecordOp::Set(field) = op {
            self.require((field as usize) < fields, || format!("the record has no field {field}"))?;
        }
        let takes = match op {
            RecordOp::New => fields,
            RecordOp::Is | RecordOp::Get(_) => 1,
            RecordOp::Set(_) => 2,
        };
        self.require(given == takes, || {
            format!("a record operation is given {given} operands and takes {takes}")
        })
    }
}
