//! Which failures a handler catches on purpose.
//!
//! A handler is judged by its text. One whose shape is not known here is taken to catch.

use super::Analysis;
use super::contexts::{ContextId, Task};
use super::frame::{Problem, Step};
use crate::typing::check::Options;
use crate::typing::common::outline::{Outline, subexpressions};
use untag_ir::core::{Binding, ExprId, ExprKind, RecordOp, VarId};
use untag_ir::prim::Form;
use untag_ir::{Constant, HashSet, Kinds, Prim, Span, recurse};

/// Where a context stands to the nearest handler that catches failed checks.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Shelter {
    #[default]
    None,
    /// A top-level procedure has been called by its name since the handler was installed.
    Distant,
    Direct,
}

/// The calls that may run under a handler that catches failed checks.
pub(super) fn catching_sites(outline: &Outline, options: &Options) -> HashSet<ExprId> {
    let text = Text { outline, options };
    let exprs = outline.program.items.iter();
    let exprs: Vec<ExprId> =
        exprs.flat_map(|item| subexpressions(outline.program, item.init)).collect();
    let mut sites: HashSet<ExprId> = HashSet::default();
    sites.extend(exprs.iter().filter(|expr| text.is_among(**expr, &options.handler_installers)));
    let forms: HashSet<Span> = sites.iter().map(|site| outline.span(*site)).collect();
    let (mut catching, mut passing) = (HashSet::default(), HashSet::default());
    for expr in exprs.into_iter().filter(|expr| forms.contains(&outline.span(*expr))) {
        if let Some(catches) = text.catches(expr) {
            if catches { &mut catching } else { &mut passing }.insert(outline.span(expr));
        }
    }
    let is_catching = |span: Span| catching.contains(&span) || !passing.contains(&span);
    sites.retain(|site| is_catching(outline.span(*site)));
    sites
}

struct Text<'a> {
    outline: &'a Outline<'a>,
    options: &'a Options,
}

impl Text<'_> {
    fn is_among(&self, expr: ExprId, names: &[String]) -> bool {
        self.outline.operation_name(expr).is_some_and(|name| names.iter().any(|one| one == name))
    }

    /// Whether the handler catches, if `expr` is the part of an installer that binds either the
    /// condition for a chain of clauses or a handler written in place.
    fn catches(&self, expr: ExprId) -> Option<bool> {
        let outline = self.outline;
        let ExprKind::Let(bindings, body) = outline.kind(expr) else { return None };
        let Binding { var, init } = *bindings.first()?;
        let is_made = outline.span(init) == outline.span(expr);
        match (outline.kind(init), outline.is_written(var?)) {
            (ExprKind::Var(_), true) if is_made => Some(self.some_clause_catches(*body, var?)),
            (ExprKind::Lambda(lambda), false) if !is_made => match &lambda.clauses[..] {
                [clause] if clause.params.len() == 1 => Some(!self.gives_up(clause.body)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `chain` yields a thunk for the clause that it chooses, or a constant if there is none.
    fn some_clause_catches(&self, chain: ExprId, condition: VarId) -> bool {
        let catches = |chain: &ExprId| recurse(|| self.some_clause_catches(*chain, condition));
        match self.outline.kind(chain) {
            ExprKind::Const(_) => false,
            ExprKind::Lambda(thunk) => thunk.clauses.iter().any(|it| !self.gives_up(it.body)),
            ExprKind::If(test, then, more) => {
                (!self.refuses(*test, condition) && catches(then)) || catches(more)
            }
            _ => true,
        }
    }

    /// Whether `test` is false when `condition` is the library's record of a failed check.
    fn refuses(&self, test: ExprId, condition: VarId) -> bool {
        let (outline, program) = (self.outline, self.outline.program);
        let refuses = |test: &ExprId| recurse(|| self.refuses(*test, condition));
        let is =
            |expr: &ExprId, var| matches!(outline.kind(*expr), ExprKind::Var(it) if *it == var);
        let asks = |args: &[ExprId]| args.iter().any(|arg| is(arg, condition));
        match outline.kind(test) {
            ExprKind::Const(id) => matches!(program.constants[*id], Constant::Bool(false)),
            ExprKind::If(first, then, otherwise) => {
                (refuses(first) || refuses(then)) && refuses(otherwise)
            }
            ExprKind::Let(bindings, body) => match (&bindings[..], outline.kind(*body)) {
                ([Binding { var: Some(var), init }], ExprKind::If(first, _, otherwise)) => {
                    is(first, *var) && refuses(init) && refuses(otherwise)
                }
                _ => false,
            },
            ExprKind::Record(id, RecordOp::Is, args) => {
                asks(args) && !program.is_library(program.records[*id].span)
            }
            ExprKind::Prim(Prim::Eq | Prim::Eqv, args) => {
                asks(args)
                    && args.iter().any(|arg| matches!(outline.kind(*arg), ExprKind::Const(_)))
            }
            ExprKind::Prim(prim, args) => {
                asks(args)
                    && matches!(prim.info().form, Form::Predicate(kinds) if !kinds.meets(Kinds::RECORD))
            }
            _ => false,
        }
    }

    /// Whether `body` always ends by raising, or by an exit with a status of failure.
    fn gives_up(&self, body: ExprId) -> bool {
        let outline = self.outline;
        let gives_up = |body: &ExprId| recurse(|| self.gives_up(*body));
        let is_success = |status: &ExprId| {
            matches!(outline.kind(*status), ExprKind::Const(id)
                if matches!(outline.program.constants[*id], Constant::Fixnum(0) | Constant::Bool(true)))
        };
        // A continuation may be called on the way.
        let may_escape = |part: ExprId| {
            subexpressions(outline.program, part).any(|expr| {
                matches!(outline.kind(expr), ExprKind::Call(callee, _)
                    if !matches!(outline.kind(*callee), ExprKind::Var(var) if outline.procedure(*var).is_some()))
            })
        };
        let is_fatal = self.is_among(body, &self.options.fatal_operations);
        match outline.kind(body) {
            ExprKind::Call(callee, args) => {
                is_fatal
                    && !args.iter().all(is_success)
                    && matches!(outline.kind(*callee), ExprKind::Var(var) if outline.is_library_var(*var))
            }
            ExprKind::If(_, then, otherwise) => gives_up(then) && gives_up(otherwise),
            ExprKind::Let(bindings, last) | ExprKind::Letrec(bindings, last) => {
                gives_up(last) && !bindings.iter().any(|binding| may_escape(binding.init))
            }
            _ => false,
        }
    }
}

impl Analysis<'_> {
    /// The shelter of what `caller` calls at `site`.
    pub(super) fn shelter(&self, caller: ContextId, site: ExprId) -> Shelter {
        match self.contexts[caller].shelter {
            _ if self.catching_sites.contains(&site) => Shelter::Direct,
            Shelter::Direct
                if self.named_callee(site).is_some_and(|var| !self.outline.is_library_var(var)) =>
            {
                Shelter::Distant
            }
            shelter => shelter,
        }
    }

    /// The top-level variable that the call at `site` names.
    pub(super) fn named_callee(&self, site: ExprId) -> Option<VarId> {
        let ExprKind::Call(callee, _) = self.outline.kind(site) else { return None };
        let ExprKind::Var(var) = *self.outline.kind(*callee) else { return None };
        self.globals[var].map(|_| var)
    }

    /// Far from the handler, an unbound name or a miscounted call of a named procedure is a slip,
    /// unless its procedure does nothing else.
    pub(super) fn is_excused(&self, context: ContextId, step: &Step) -> bool {
        let (outline, context) = (self.outline, &self.contexts[context]);
        let (Shelter::Distant, Task::Clause(lambda, index), Some(failure)) =
            (context.shelter, context.task, &step.failure)
        else {
            return context.shelter != Shelter::None;
        };
        let is_slip = matches!(outline.kind(step.site), ExprKind::Unbound(_))
            || (matches!(failure.problem, Problem::Arity(_))
                && self.named_callee(step.site).is_some());
        let is_whole_body = outline.lambda(lambda).is_some_and(|lambda| {
            let body = lambda.clauses[index].body;
            body == step.site
                || matches!(outline.kind(body), ExprKind::Call(callee, _) if *callee == step.site)
        });
        !is_slip || is_whole_body
    }
}
