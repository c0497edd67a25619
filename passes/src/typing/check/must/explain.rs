//! Words for an error: the call, what it expects, what arrives, and by which path.

use super::Analysis;
use super::blame::Trail;
use super::contexts::{ContextId, Task};
use super::frame::{Failure, Problem};
use super::store::Shape;
use super::value::Value;
use crate::typing::common::completion::literal;
use crate::typing::common::outline::contains;
use untag_ir::core::{Clause, ExprId, ExprKind};
use untag_ir::{Diagnostic, Kinds, Span};

/// The most calls that an error shows.
const LONGEST_PATH: usize = 6;

impl Analysis<'_> {
    pub(super) fn explain(&self, trail: &Trail) -> Diagnostic {
        let mut ours =
            trail.steps.iter().rev().filter(|(context, step)| self.is_users(*context, step));
        let (context, step) = ours.next().unwrap_or(&trail.steps[0]);
        let failing = trail.steps[trail.steps.len() - 1].1.site;
        let span = self.outline.span(step.site);
        let mut inner =
            trail.steps.iter().rev().take_while(|(context, step)| !self.is_users(*context, step));
        let is_callback = inner.any(|(context, step)| self.calls_parameter(*context, step));
        let mut error = self.headline(step.site, failing, trail.failure, is_callback);
        let origin = trail
            .failure
            .value
            .origin
            .filter(|origin| origin.kinds.meets(trail.failure.value.kinds()));
        let source = origin.map(|origin| self.outline.span(origin.expr));
        if let Some((origin, source)) = origin
            .zip(source)
            .filter(|_| trail.failure.problem != Problem::Stated || failing != step.site)
        {
            let what = self.describe(&trail.failure.value);
            let remark = match trail.failure.problem {
                Problem::Arity(_) => "the procedure is made here".to_owned(),
                _ if origin.is_use => format!("after this, the value is {what}"),
                _ => format!("{what} comes from here"),
            };
            error = error.at(source, remark);
        }
        let blamed_calls = ours.map(|(_, step)| step.site);
        let outer = if trail.steps.len() > 1 { trail.steps[0].0 } else { *context };
        let mut shown: Vec<Span> = vec![span];
        for site in blamed_calls.chain(self.callers(outer, source).map(|call| call.1)) {
            let call = self.outline.span(site);
            if !shown.contains(&call)
                && shown.len() <= LONGEST_PATH
                && !self.outline.is_library(site)
            {
                shown.push(call);
                error = error.at(call, "it arrives through this call");
            }
        }
        error
    }

    /// The calls that led to a context, back to the procedure that holds `source`.
    fn callers(
        &self,
        context: ContextId,
        source: Option<Span>,
    ) -> impl Iterator<Item = (ContextId, ExprId)> {
        let lacks_source = move |id: &ContextId| match (self.contexts[*id].task, source) {
            (Task::Clause(lambda, _), Some(source)) => !contains(self.outline.span(lambda), source),
            _ => false,
        };
        let contexts =
            std::iter::successors(Some(context), |id| Some(self.contexts[*id].caller?.0));
        let sites = contexts.take_while(lacks_source).filter_map(|id| self.contexts[id].caller);
        sites.filter(|call| self.outline.lambda(call.1).is_none())
    }

    /// `site` is the user's operation, and `failing` the step that fails, perhaps in the library.
    fn headline(
        &self,
        site: ExprId,
        failing: ExprId,
        failure: &Failure,
        is_callback: bool,
    ) -> Diagnostic {
        let names = &self.outline.program.names;
        let operation = self
            .outline
            .operation_name(site)
            .map_or("this call".to_owned(), |name| format!("`{name}`"));
        let is_arity = matches!(failure.problem, Problem::Arity(_));
        let operation =
            if is_callback && !is_arity && failure.problem != Problem::Kind(Kinds::PROCEDURE) {
                format!("a procedure that {operation} calls")
            } else {
                operation
            };
        let found = self.describe(&failure.value);
        let is_operator = matches!(self.outline.kind(site), ExprKind::Call(callee, _) if Some(*callee) == failure.operand);
        let message = match failure.problem {
            Problem::Kind(_) if is_operator => format!("expected a procedure to call, got {found}"),
            Problem::Kind(kinds) => {
                format!("{operation} expects {}, but gets {found}", kinds.describe())
            }
            Problem::Record(id) => {
                let name = &names[self.outline.program.records[id].name];
                format!("{operation} expects a record of type {name}, but gets {found}")
            }
            Problem::Arity(given) => {
                let callee = if is_operator {
                    operation
                } else {
                    format!("a procedure that {operation} calls")
                };
                let given =
                    given.map_or("a different number".to_owned(), |count| count.to_string());
                format!("{callee} takes {}, but is given {given}", self.arity(&failure.value))
            }
            Problem::Range => format!("{operation} gets {found}, which is out of range"),
            Problem::ZeroDivisor => format!("{operation} divides by zero"),
            Problem::Stated => match self.outline.kind(failing) {
                ExprKind::Fail(text, Some(_)) => format!("{operation}: {} {found}", &names[*text]),
                ExprKind::Fail(text, None) => format!("{operation}: {}", &names[*text]),
                ExprKind::Unbound(name) => return self.outline.unbound(site, *name),
                _ => format!("{operation} fails"),
            },
        };
        Diagnostic::error(message).at(self.outline.span(site), "this call fails")
    }

    fn describe(&self, value: &Value) -> String {
        let shapes: Vec<Shape> =
            value.objects.iter().map(|object| self.store.objects[object.id].shape).collect();
        let program = self.outline.program;
        match (value.only_integer(), &shapes[..]) {
            (Some(integer), _) => format!("the number {integer}"),
            (_, [Shape::Atom(id, kind)]) if value.unknown.is_empty() => {
                format!(
                    "the {} {}",
                    if *kind == Kinds::CHAR { "character" } else { "symbol" },
                    literal(self.outline, *id)
                )
            }
            (_, [Shape::Record(id), others @ ..])
                if value.unknown.is_empty() && others.iter().all(|other| *other == shapes[0]) =>
            {
                format!("a record of type {}", &program.names[program.records[*id].name])
            }
            _ if value.kinds().count() > Kinds::ANY.count() / 2 => {
                let visible = Value::any().unknown;
                format!("a value that is not {}", (visible - value.kinds()).describe())
            }
            _ => value.kinds().describe(),
        }
    }

    /// Such as "1 or 2 arguments".
    fn arity(&self, value: &Value) -> String {
        let lambdas =
            value.objects.iter().filter_map(|object| match self.store.objects[object.id].shape {
                Shape::Closure(lambda) => self.outline.lambda(lambda),
                _ => None,
            });
        let arity = |clause: &Clause| (clause.params.len(), clause.rest.is_some());
        let mut arities: Vec<(usize, bool)> =
            lambdas.flat_map(|lambda| &lambda.clauses).map(arity).collect();
        arities.sort_unstable();
        arities.dedup();
        let word = |&(count, has_rest): &(usize, bool)| {
            format!("{}{count}", if has_rest { "at least " } else { "" })
        };
        let plural = if matches!(arities[..], [(1, _)]) { "" } else { "s" };
        format!("{} argument{plural}", arities.iter().map(word).collect::<Vec<_>>().join(" or "))
    }
}
