//! Finds the type checks inside the library that the user's values may fail.
//!
//! Flow analysis answers for the user's own sites. What happens below a call of the library is
//! judged here, where each call has its own contexts.

use super::Analysis;
use super::frame::{Failure, Guard, Problem, Step};
use super::risks::Risk;
use super::store::Shape;
use super::value::Value;
use crate::typing::check::proof::{Doubt, refusal_message};
use crate::typing::common::outline::{contains, subexpressions};
use indexmap::IndexMap;
use untag_ir::core::{ExprId, ExprKind, VarId};
use untag_ir::{HashMap, HashSet, Kinds, Span};

/// How the library's complaints about an improper list begin.
pub(crate) const NO_LIST: &str = "expected a list";

/// What is known of the library's checks, by the user's place that leads to them.
#[derive(Default)]
pub(crate) struct LibraryChecks {
    pub doubts: IndexMap<Span, Doubt>,
    /// For each place that is reached, whether its inlined checks for a list get only lists.
    pub gets_lists: HashMap<Span, bool>,
}

/// For each library procedure that the user's code takes as a value, where it does.
pub(super) type Mentions = HashMap<VarId, Vec<ExprId>>;

impl Analysis<'_> {
    /// Adds what is now known of the user's steps whose places are wanted.
    pub(super) fn judge_library(
        &self,
        checks: &mut LibraryChecks,
        is_wanted: impl Fn(Span) -> bool,
    ) {
        let mentions = self.library_values();
        let risks = self.risks(&mentions);
        for (id, context) in self.contexts.iter() {
            for step in context.steps.iter().filter(|step| self.is_users(id, step)) {
                let call = self.outline.span(step.site);
                if !is_wanted(call) {
                    continue;
                }
                let complaint = step.failure.as_ref().filter(|_| self.wants_list(step.site));
                *checks.gets_lists.entry(call).or_insert(true) &=
                    complaint.is_none_or(|failure| self.is_list(&failure.value));
                let risks = step.callees.iter().filter_map(|callee| risks[*callee]);
                let risks = risks.map(|risk| self.risk_of_call(risk, step, &mentions));
                let passes_nothing = matches!(self.outline.kind(step.site), ExprKind::Call(_, args) if args.is_empty());
                for risk in risks
                    .filter(|risk| (risk.is_traced && !passes_nothing) || risk.mentioned.is_some())
                {
                    let mut named = risk.mentioned.iter().flat_map(|var| &mentions[var]);
                    let place = named.find(|expr| contains(call, self.outline.span(**expr)));
                    let place = place.copied().unwrap_or(step.site);
                    checks
                        .doubts
                        .entry(self.outline.span(place))
                        .or_insert_with(|| self.doubt(place, call, risk));
                }
            }
        }
    }

    fn library_values(&self) -> Mentions {
        let (outline, mut mentions, mut operators) =
            (self.outline, Mentions::default(), HashSet::default());
        for expr in
            outline.user_items().iter().flat_map(|item| subexpressions(outline.program, item.init))
        {
            match *outline.kind(expr) {
                ExprKind::Call(callee, _) => _ = operators.insert(callee),
                ExprKind::Var(var) if outline.is_library_var(var) && !operators.contains(&expr) => {
                    if let Some((var, _)) = outline.procedure(var) {
                        mentions.entry(var).or_default().push(expr);
                    }
                }
                _ => {}
            }
        }
        mentions
    }

    /// How the step may fail, if that is a matter of types.
    pub(super) fn type_failure<'a>(&self, step: &'a Step) -> Option<&'a Failure> {
        let failure = step.failure.as_deref().or(step.doubt.as_deref())?;
        let is_of_type = match failure.problem {
            Problem::Range | Problem::ZeroDivisor => false,
            Problem::Stated if self.wants_list(step.site) => !self.is_list(&failure.value),
            Problem::Stated => step.test.is_none_or(|test| self.guards[&test] == Guard::Types),
            _ => true,
        };
        is_of_type.then_some(failure)
    }

    fn wants_list(&self, site: ExprId) -> bool {
        matches!(self.outline.kind(site), ExprKind::Fail(text, Some(_)) if self.outline.program.names[*text].starts_with(NO_LIST))
    }

    /// Whether every chain of pairs from the value can end only in the empty list.
    fn is_list(&self, value: &Value) -> bool {
        let (mut work, mut seen) = (vec![value], HashSet::default());
        while let Some(tail) = work.pop() {
            if tail.unknown.meets(Kinds::PAIR) || !tail.kinds().is_within(Kinds::PAIR | Kinds::NULL)
            {
                return false;
            }
            let cells = self.cells(tail, Shape::Pair, Some(1)).into_iter();
            work.extend(cells.filter(|cell| seen.insert(*cell)).map(|cell| self.store.peek(cell)));
        }
        true
    }

    fn doubt(&self, place: ExprId, call: Span, Risk { site, failure, .. }: Risk) -> Doubt {
        let outline = self.outline;
        let name = match *outline.kind(place) {
            ExprKind::Var(var) => Some(outline.name(var)),
            _ => outline.operation_name(place),
        };
        let subject = crate::typing::check::proof::subject(name);
        let (mut refused, mut source) = (Kinds::NONE, None);
        let message = match (failure.problem, outline.kind(site)) {
            (Problem::Kind(kinds), _) => {
                refused = failure.value.kinds() - kinds;
                let origin = failure.value.origin.filter(|origin| origin.kinds.meets(refused));
                source = Some(origin.map_or(call, |origin| outline.span(origin.expr)));
                refusal_message(&subject, &kinds.describe(), refused)
            }
            (Problem::Arity(_), _) => {
                format!("{subject} may call a procedure with a wrong number of arguments")
            }
            _ if self.wants_list(site) => format!("{subject} may fail: {NO_LIST}"),
            _ => format!("{subject} may get a value of a wrong type"),
        };
        Doubt { message, refused, never_passes: false, source }
    }
}
