//! Chooses how each lambda is represented, and what it captures.
//!
//! Which lambdas are static does not depend on the level of optimisation, as `eq` can tell.

use super::letrec::{Order, Step};
use super::usage::{Call, Continuation, Usage, VarSet};
use untag_ir::core::{ExprId, ExprKind, Program, VarId};
use untag_ir::{HashMap, recurse};

/// More free variables than this cost less in a closure than as arguments.
const MAX_LIFTED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Captures nothing, so one closure made at compile time serves.
    Static,
    Closure,
    /// A function that takes its free variables as arguments.
    Lifted,
    /// A block of the one function that calls it, always with the same continuation.
    Block,
}

pub(super) struct Plan {
    pub(super) form: Form,
    pub(super) captures: Vec<VarId>,
}

/// Where a call returns to.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Return {
    continuation: Continuation,
    /// The user's call that is in progress meanwhile. A block has only one to name in a backtrace.
    through: Option<ExprId>,
}

pub(super) struct Closures<'a> {
    program: &'a Program,
    usage: &'a Usage<'a>,
    order: &'a Order,
    pub(super) optimizes: bool,
    pub(super) plans: HashMap<ExprId, Plan>,
    /// For the body of each contified lambda.
    returns_to: HashMap<Continuation, Return>,
}

impl<'a> Closures<'a> {
    pub(super) fn new(
        program: &'a Program,
        usage: &'a Usage<'a>,
        order: &'a Order,
        optimizes: bool,
    ) -> Closures<'a> {
        let (plans, returns_to) = (HashMap::default(), HashMap::default());
        let mut closures = Closures { program, usage, order, optimizes, plans, returns_to };
        if optimizes {
            program.items.iter().for_each(|item| closures.contify_within(item.init));
        }
        for item in &program.items {
            if let Some(var) = item.var.filter(|&var| usage.lambda(var).is_some()) {
                closures.plan_group(&[var]);
            }
            closures.plan_within(item.init);
        }
        closures
    }

    pub(super) fn plan_of(&self, var: VarId) -> Option<&Plan> {
        self.plans.get(&self.usage.lambda(var)?.0)
    }

    /// The groups of known lambdas that `expr` binds, each after those that it mentions.
    fn groups(&self, expr: ExprId) -> Vec<Vec<VarId>> {
        match &self.program.exprs[expr].kind {
            ExprKind::Let(bindings, _) => {
                let vars = bindings.iter().filter_map(|binding| binding.var);
                vars.filter(|&var| self.usage.lambda(var).is_some()).map(|var| vec![var]).collect()
            }
            ExprKind::Letrec(..) => {
                let group = |step: &Step| match step {
                    Step::Lambdas(group) => Some(group.clone()),
                    Step::Run(_) => None,
                };
                self.order.steps[&Some(expr)].iter().filter_map(group).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Inner lambdas and callers go first: once contified, their tail calls are their host's.
    fn contify_within(&mut self, expr: ExprId) {
        recurse(|| {
            self.program.exprs[expr].kind.for_each_child(|child| self.contify_within(child))
        });
        for group in self.groups(expr).iter().rev() {
            self.contify(group);
        }
    }

    fn contify(&mut self, group: &[VarId]) -> Option<()> {
        let body = |&var: &VarId| match &self.usage.lambda(var)?.1.clauses[..] {
            [only] if only.rest.is_none() && self.usage.is_only_called(var) => Some(only.body),
            _ => None,
        };
        let bodies: untag_ir::HashSet<ExprId> = group.iter().map(body).collect::<Option<_>>()?;
        let mut outside = None;
        for &call in group.iter().flat_map(|&var| &self.usage.vars[var].calls) {
            let goes = self.return_of(call);
            if !bodies.contains(&goes.continuation) && *outside.get_or_insert(goes) != goes {
                return None;
            }
        }
        let outside = outside?;
        self.returns_to.extend(bodies.into_iter().map(|body| (body, outside)));
        Some(())
    }

    fn return_of(&self, Call { expr, continuation, .. }: Call) -> Return {
        let is_shown = !self.usage.bodies.contains(&continuation)
            && !self.program.is_library(self.program.exprs[expr].span);
        let mut goes = Return { continuation, through: is_shown.then_some(expr) };
        while let Some(&further) = self.returns_to.get(&goes.continuation) {
            goes = further;
        }
        goes
    }

    /// Outer lambdas go first, because a call of a lifted one needs what it captures.
    fn plan_within(&mut self, expr: ExprId) {
        let kind = &self.program.exprs[expr].kind;
        for group in self.groups(expr) {
            self.plan_group(&group);
        }
        if matches!(kind, ExprKind::Lambda(_)) && !self.plans.contains_key(&expr) {
            let captures = self.captures(self.usage.free[&expr].iter().copied());
            let form = if captures.is_empty() { Form::Static } else { Form::Closure };
            self.plans.insert(expr, Plan { form, captures });
        }
        recurse(|| kind.for_each_child(|child| self.plan_within(child)));
    }

    fn plan_group(&mut self, group: &[VarId]) {
        let usage = self.usage;
        let members: VarSet = group.iter().copied().collect();
        let lambdas: Vec<_> = group.iter().filter_map(|&var| usage.lambda(var)).collect();
        let free = lambdas.iter().flat_map(|lambda| usage.free[&lambda.0].iter().copied());
        let shared = self.captures(free.filter(|var| !members.contains(var)));

        let is_contified =
            lambdas[0].1.clauses.iter().any(|c| self.returns_to.contains_key(&c.body));
        let is_called_once = matches!(group, [only] if usage.vars[*only].calls.len() == 1);
        let needs_no_closure =
            |&var: &VarId| usage.is_only_called(var) && self.program.failure_handler != Some(var);
        let form = if is_contified {
            Form::Block
        } else if self.optimizes
            && (shared.len() <= MAX_LIFTED || is_called_once)
            && group.iter().all(needs_no_closure)
        {
            Form::Lifted
        } else if shared.is_empty() {
            Form::Static
        } else {
            Form::Closure
        };

        let own_captures = |(&var, lambda): (&VarId, &(ExprId, _))| match form {
            Form::Closure => {
                self.captures(usage.free[&lambda.0].iter().copied().filter(|&v| v != var))
            }
            _ => shared.clone(),
        };
        let captures: Vec<Vec<VarId>> = group.iter().zip(&lambdas).map(own_captures).collect();
        for (lambda, captures) in lambdas.iter().zip(captures) {
            self.plans.insert(lambda.0, Plan { form, captures });
        }
    }

    /// The values that code which mentions `free` needs at run time.
    fn captures(&self, free: impl Iterator<Item = VarId>) -> Vec<VarId> {
        let mut captures = VarSet::default();
        for var in free {
            match self.plan_of(var) {
                Some(plan) if plan.form != Form::Closure => captures.extend(&plan.captures),
                _ if self.usage.constant(var).is_some() && !self.order.early.contains(&var) => {}
                _ => captures.extend([var]),
            }
        }
        captures.into_iter().collect()
    }
}
