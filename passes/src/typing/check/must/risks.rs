//! Carries the library's doubtful checks up to the contexts that the user's code calls.
//!
//! The library is trusted with its own invariants. A check counts in the procedure that the user
//! calls and in those that it calls for that user alone; and at any depth in one that was passed.

use super::Analysis;
use super::contexts::{ContextId, Task};
use super::frame::{Failure, Problem, Step};
use super::library::Mentions;
use crate::typing::common::outline::subexpressions;
use std::collections::VecDeque;
use untag_ir::IdMap;
use untag_ir::core::{ExprId, VarId};

/// A check that may fail in a context or below it.
#[derive(Clone, Copy)]
pub(super) struct Risk<'a> {
    pub site: ExprId,
    pub failure: &'a Failure,
    /// Whether the value is known to come from the user's code.
    pub is_traced: bool,
    /// Whether the check is in another procedure than the owner.
    is_delegated: bool,
    /// The top-level procedure whose text holds the context.
    owner: VarId,
    /// The procedure on the way to the check that was passed as a value.
    pub mentioned: Option<VarId>,
}

impl Analysis<'_> {
    pub(super) fn risks(&self, mentions: &Mentions) -> IdMap<ContextId, Option<Risk<'_>>> {
        let owners = self.owners();
        let mut callers: IdMap<ContextId, Vec<(ContextId, &Step)>> = IdMap::default();
        let mut is_shared: IdMap<ContextId, bool> = IdMap::default();
        let mut work = VecDeque::new();
        for (id, context) in self.contexts.iter() {
            let (Some((entry, _)), Some(owner)) = (context.entry, owners[id]) else { continue };
            for step in &context.steps {
                for callee in &step.callees {
                    callers[*callee].push((id, step));
                    is_shared[*callee] |=
                        self.contexts[*callee].entry.is_some_and(|it| it.0 != entry);
                }
                let Some(failure) = self.type_failure(step) else { continue };
                let is_traced = failure.value.origin.is_some();
                let is_public =
                    failure.problem == Problem::Stated || self.outline.public_name(owner).is_some();
                if (is_traced && is_public) || mentions.contains_key(&owner) {
                    work.push_back((
                        id,
                        Risk {
                            site: step.site,
                            failure,
                            is_traced,
                            owner,
                            is_delegated: false,
                            mentioned: None,
                        },
                    ));
                }
            }
        }
        let worth = |risk: Risk| (risk.mentioned.is_some(), risk.is_traced, !risk.is_delegated);
        let mut risks: IdMap<ContextId, Option<Risk>> = IdMap::default();
        while let Some((id, risk)) = work.pop_front() {
            if risks[id].map(worth) >= Some(worth(risk)) {
                continue;
            }
            risks[id] = Some(risk);
            for &(caller, step) in &callers[id] {
                let Some(owner) = owners[caller] else { continue };
                if owner == risk.owner {
                    work.push_back((caller, risk));
                    continue;
                }
                let risk = self.risk_of_call(risk, step, mentions);
                if risk.mentioned.is_some()
                    || (risk.is_traced && !risk.is_delegated && !is_shared[id])
                {
                    work.push_back((caller, Risk { owner, is_delegated: true, ..risk }));
                }
            }
        }
        risks
    }

    /// The risk of a callee, as the step that calls it has it.
    pub(super) fn risk_of_call<'a>(
        &self,
        risk: Risk<'a>,
        step: &Step,
        mentions: &Mentions,
    ) -> Risk<'a> {
        let named = self.named_callee(step.site).and_then(|var| self.outline.procedure(var));
        let is_passed = named.is_none() && mentions.contains_key(&risk.owner);
        Risk { mentioned: risk.mentioned.or(is_passed.then_some(risk.owner)), ..risk }
    }

    /// The top-level variable whose text holds each context's clause.
    fn owners(&self) -> IdMap<ContextId, Option<VarId>> {
        let program = self.outline.program;
        let mut holders: IdMap<ExprId, Option<VarId>> = IdMap::default();
        for item in &program.items {
            subexpressions(program, item.init).for_each(|expr| holders[expr] = item.var);
        }
        let mut owners = IdMap::default();
        for (id, context) in self.contexts.iter() {
            if let Task::Clause(lambda, _) = context.task {
                owners[id] = holders[lambda];
            }
        }
        owners
    }
}
