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
use crate::typing::common::outline::contains;
use std::collections::BTreeMap;
use untag_ir::core::{ExprId, ExprKind, RecordOp};
use untag_ir::{Diagnostic, HashSet, IdMap, Kinds, Prim, Span};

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
        let mut trails = self.failures(worst_guard);
        trails.retain(|trail| worst_guard == Guard::Opaque || self.guarded_call(trail).is_none());
        trails.sort_by_key(|trail| trail.steps.len());
        trails.retain(|trail| {
            let is_new = trail.steps.iter().all(|(_, step)| !blamed.contains(&step.site));
            blamed.insert(trail.steps[0].1.site);
            is_new
        });
        trails.iter().map(|trail| self.explain(trail)).collect()
    }

    /// The places behind a test that types cannot follow, from which a failure always follows.
    pub(super) fn guarded_failures(&self) -> Vec<Span> {
        let trails = self.failures(Guard::Opaque);
        let sites = trails.iter().flat_map(|trail| {
            let step = trail.steps[0].1;
            (step.guard > Guard::Types)
                .then_some(step.site)
                .into_iter()
                .chain(self.guarded_call(trail))
        });
        sites.map(|site| self.outline.span(site)).collect()
    }

    /// The user's steps that fail in every context, behind guards no worse than `worst_guard`.
    fn failures(&self, worst_guard: Guard) -> Vec<Trail<'_>> {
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
        verdicts.into_values().flatten().collect()
    }

    /// A call on the value's way to the failure that stands behind a test that types cannot follow.
    fn guarded_call(&self, trail: &Trail) -> Option<ExprId> {
        // A part of some data, or a value that a test narrowed, may have been made anywhere.
        let origin = trail.failure.value.origin.filter(|origin| {
            let is_part = matches!(
                self.outline.kind(origin.expr),
                ExprKind::Prim(Prim::Car | Prim::Cdr | Prim::VectorRef, _)
                    | ExprKind::Record(_, RecordOp::Get(_), _)
            );
            !origin.is_use && !is_part
        });
        let source = origin.map(|origin| self.outline.span(origin.expr));
        let mut context = trail.steps[0].0;
        loop {
            let Task::Clause(lambda, _) = self.contexts[context].task else { return None };
            let (caller, site) = self.contexts[context].caller?;
            let is_thunk =
                matches!(self.outline.kind(site), ExprKind::Call(_, args) if args.is_empty());
            if source.map_or(is_thunk, |source| contains(self.outline.span(lambda), source)) {
                return None;
            }
            let is_guarded = |step: &Step| {
                step.site == site && step.guard > Guard::Types && self.is_users(caller, step)
            };
            if self.contexts[caller].steps.iter().any(is_guarded) {
                return Some(site);
            }
            context = caller;
        }
    }

    pub(super) fn is_users(&self, context: ContextId, step: &Step) -> bool {
        self.contexts[context].entry.is_none() && !self.outline.is_library(step.site)
    }

    fn trail<'a>(&'a self, dooms: &Dooms, context: ContextId, step: &'a Step) -> Option<Trail<'a>> {
        if self.is_excused(context, step)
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
