//! Orders the bindings of each `Letrec`, and finds the uses that may come before a definition.
//!
//! Lambdas are made in mutually recursive groups, just before the first binding that can reach them.
//! Whatever a group or a binding then mentions and is not yet defined needs a check.

use super::usage::{Scope, Usage};
use crate::support::graph::components;
use untag_ir::core::{Binding, ExprId, VarId};
use untag_ir::{HashMap, HashSet};

pub(super) enum Step {
    Lambdas(Vec<VarId>),
    Run(Binding),
}

#[derive(Default)]
pub(super) struct Order {
    /// By `Letrec`; `None` is the top level. Lambdas that nothing reaches come last.
    pub(super) steps: HashMap<Option<ExprId>, Vec<Step>>,
    /// Variables that hold the undefined value until their definition runs.
    pub(super) early: HashSet<VarId>,
    /// The references and assignments that may find that value.
    pub(super) checked: HashSet<ExprId>,
}

impl Order {
    pub(super) fn new(usage: &Usage) -> Order {
        let mut order = Order::default();
        for scope in &usage.scopes {
            let steps = order.schedule(usage, scope);
            order.steps.insert(scope.expr, steps);
        }
        order
    }

    fn schedule(&mut self, usage: &Usage, scope: &Scope) -> Vec<Step> {
        let count = scope.bindings.len();
        let lambda =
            |index: usize| scope.bindings[index].var.filter(|&v| usage.lambda(v).is_some());
        let edges = (0..count).filter(|&from| lambda(from).is_some()).flat_map(|from| {
            let mentioned = scope.mentions[from].iter().map(|mention| mention.0);
            mentioned.filter(|&to| lambda(to).is_some()).map(move |to| (from, to))
        });
        let mut groups = components(count, edges);
        groups.retain(|group| lambda(group[0]).is_some());
        let mut group_of = vec![None; count];
        for (rank, group) in groups.iter_mut().enumerate() {
            group.sort_unstable();
            group.iter().for_each(|&member| group_of[member] = Some(rank));
        }

        let mut steps = Vec::new();
        let mut is_made = vec![false; groups.len()];
        let make =
            |rank: usize| Step::Lambdas(groups[rank].iter().filter_map(|&m| lambda(m)).collect());
        for now in (0..count).filter(|&index| lambda(index).is_none()) {
            let mut needed = Vec::new();
            let mut pending = vec![now];
            while let Some(index) = pending.pop() {
                for &(target, at) in &scope.mentions[index] {
                    match group_of[target] {
                        Some(rank) if !std::mem::replace(&mut is_made[rank], true) => {
                            needed.push(rank);
                            pending.extend(&groups[rank]);
                        }
                        None if target >= now => {
                            self.early.extend(scope.bindings[target].var);
                            self.checked.insert(at);
                        }
                        _ => {}
                    }
                }
            }
            needed.sort_unstable();
            steps.extend(needed.into_iter().map(make));
            steps.push(Step::Run(scope.bindings[now]));
        }
        steps.extend((0..groups.len()).filter(|&rank| !is_made[rank]).map(make));
        steps
    }
}
