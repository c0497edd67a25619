//! Decides which failures are errors.
//!
//! A step *fails* in a context if it refuses every value that arrives, or if each procedure that it
//! calls is *doomed*: sure to reach a failing step, or to reach one on a path that types alone
//! choose. A step of the user's that fails in every context that reaches it is an error. So a
//! procedure that some callers use well is blamed at the call that misuses it, and a failure behind
//! a test that the analysis cannot follow is never blamed on the caller's data.

use super::Analysis;
use super::conditions::is_test;
use super::contexts::{ContextId, Task};
use super::frame::{Failure, Guard, Problem, Step};
use std::collections::BTreeMap;
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::{Diagnostic, HashSet, IdMap, Kinds};

/// For each doomed context, the index of the step that dooms it.
type Dooms = IdMap<ContextId, Option<usize>>;

/// The calls from a blamed step down to the step that fails, and how that fails.
pub(super) struct Trail<'a> {
    pub steps: Vec<(ContextId, &'a Step)>,
    pub failure: &'a Failure,
}

impl Analysis<'_> {
    /// Reports the steps that always fail behind guards no worse than `worst_guard`, except for
    /// those that lead to a site already `blamed`.
    pub(super) fn blame(
        &self,
        worst_guard: Guard,
        blamed: &mut HashSet<ExprId>,
    ) -> Vec<Diagnostic> {
        let dooms = self.dooms();
        let mut verdicts: BTreeMap<ExprId, Option<Trail>> = BTreeMap::new();
        for (id, context) in self.contexts.iter() {
            for step in context.steps.iter().filter(|step| self.is_users(id, step)) {
                let trail = self
                    .trail(&dooms, id, step)
                    .filter(|_| step.guard <= worst_guard && !step.is_one_case);
                match trail {
                    Some(trail) => _ = verdicts.entry(step.site).or_insert(Some(trail)),
                    None => _ = verdicts.insert(step.site, None),
                }
            }
        }
        let mut trails: Vec<Trail> = verdicts.into_values().flatten().collect();
        trails.retain(|trail| worst_guard == Guard::Opaque || !self.passes_opaque_guard(trail));
        trails.sort_by_key(|trail| trail.steps.len());
        trails.retain(|trail| {
            let is_new = trail.steps.iter().all(|(_, step)| !blamed.contains(&step.site));
            blamed.insert(trail.steps[0].1.site);
            is_new
        });
        trails.iter().map(|trail| self.explain(trail)).collect()
    }

    /// Whether a caller asked a procedure about the value before it passed it on.
    fn passes_opaque_guard(&self, trail: &Trail) -> bool {
        let source = trail.failure.value.origin.map(|origin| self.outline.span(origin.expr));
        self.callers(trail.steps[0].0, source).any(|(caller, site)| {
            let mut steps = self.contexts[caller].steps.iter();
            steps.any(|step| {
                step.site == site && step.guard == Guard::Opaque && self.is_users(caller, step)
            })
        })
    }

    pub(super) fn is_users(&self, context: ContextId, step: &Step) -> bool {
        self.contexts[context].entry.is_none() && !self.outline.is_library(step.site)
    }

    fn trail<'a>(&'a self, dooms: &Dooms, context: ContextId, step: &'a Step) -> Option<Trail<'a>> {
        if self.contexts[context].is_handled
            || step.callees.iter().any(|callee| dooms[*callee].is_none())
        {
            return None;
        }
        let mut steps = vec![(context, step)];
        loop {
            let last = steps[steps.len() - 1].1;
            if let Some(failure) = &last.failure {
                return Some(Trail { steps, failure });
            }
            let callee = *last.callees.first()?;
            steps.push((callee, &self.contexts[callee].steps[dooms[callee]?]));
        }
    }

    /// A context is doomed only by contexts that were doomed before it, so trails end.
    fn dooms(&self) -> Dooms {
        let mut callers: IdMap<ContextId, Vec<ContextId>> = IdMap::default();
        let mut work = Vec::new();
        for (id, context) in self.contexts.iter() {
            context
                .steps
                .iter()
                .flat_map(|step| &step.callees)
                .for_each(|callee| callers[*callee].push(id));
            work.extend(context.steps.iter().any(|step| step.failure.is_some()).then_some(id));
        }
        let mut dooms = Dooms::default();
        while let Some(id) = work.pop() {
            if dooms[id].is_some() {
                continue;
            }
            let dooms_it = |step| {
                self.trail(&dooms, id, step).is_some_and(|trail| self.reaches_caller(&trail))
            };
            dooms[id] = self.contexts[id].steps.iter().position(dooms_it);
            if dooms[id].is_some() {
                work.extend(&callers[id]);
            }
        }
        dooms
    }

    /// Whether a failing step is the fault of whoever called its context.
    fn reaches_caller(&self, trail: &Trail) -> bool {
        let (id, step) = trail.steps[0];
        let context = &self.contexts[id];
        if step.guard == Guard::None
            || (self.store.peek(context.result).is_empty() && !context.may_leave)
        {
            return true;
        }
        // These stand in for a value that is not there yet, and the guard is likely to know it.
        let placeholders = Kinds::FALSE | Kinds::NULL | Kinds::UNSPECIFIED;
        let is_of_type = matches!(
            trail.failure.problem,
            Problem::Kind(_) | Problem::Record(_) | Problem::Arity(Some(_)) | Problem::Stated
        );
        let is_plain = is_of_type
            && !trail.failure.value.is_empty()
            && !trail.failure.value.kinds().meets(placeholders);
        // A member of a union that a test singled out may be there only by approximation.
        let is_tested = trail.failure.value.origin.is_some_and(|origin| {
            let kind = self.outline.kind(origin.expr);
            origin.is_use && (is_test(kind) || matches!(kind, ExprKind::Var(_)))
        });
        // A library procedure's own checks guard paths that its caller's data may never take.
        let is_callback = |(id, step): &(ContextId, &Step)| self.calls_parameter(*id, step);
        step.guard == Guard::Types
            && is_plain
            && !step.is_one_case
            && !is_tested
            && (context.entry.is_none() || trail.steps.iter().any(is_callback))
    }

    pub(super) fn calls_parameter(&self, context: ContextId, step: &Step) -> bool {
        let (Task::Clause(..), ExprKind::Call(callee, _)) =
            (self.contexts[context].task, self.outline.kind(step.site))
        else {
            return false;
        };
        let is_local = matches!(self.outline.kind(*callee), ExprKind::Var(var) if self.globals[*var].is_none());
        let is_foreign = |callee: &ContextId| match self.contexts[*callee].task {
            Task::Clause(lambda, _) => {
                !self.scopes.procedures[&lambda].is_library || self.scopes.is_top_level(lambda)
            }
            _ => false,
        };
        is_local && step.callees.iter().all(is_foreign)
    }
}
