//! Liveness labels, after Guzmán and Hudak: which objects each value can lead to.
//!
//! Within a function a label stands for the objects of one allocation, for one level of a parameter
//! (its spine, its elements' spines, or anything deeper), or for one level of a call's new objects.
//! A function's [`Signature`] is its graph of labels with the local ones folded into levels, and each
//! call instantiates it afresh, so labels are polymorphic. Signatures grow to a fixpoint over each
//! component of the call graph, which includes the callees that flow analysis finds.
//!
//! Past the paper: stores add edges, and one label stands for all that a global can reach. Whatever
//! is stored there is *pinned* as the store runs, so that no region frees it. Parameters, promises,
//! ports and handlers are ordinary objects; a continuation's capture voids all marks at run time.

mod constraints;
mod infer;
mod labelled;
mod signature;
mod targets;

pub(crate) use labelled::{Labelled, Labels, Link, param_label};
pub(crate) use signature::{Clause, LEVELS, Label, Signature};
pub(crate) use targets::Targets;

use crate::analysis::flow::Flow;
use crate::support::graph::{calls, components, may_capture};
use constraints::Setting;
use untag_ir::ssa::{FuncId, Program};
use untag_ir::{Id, IdMap};

#[derive(Default)]
pub(crate) struct Liveness {
    /// `None` for a function that was too large.
    pub(crate) functions: IdMap<FuncId, Option<Labelled>>,
    pub(crate) signatures: IdMap<FuncId, Signature>,
    pub(crate) targets: Targets,
    /// The functions that each one is known to call.
    pub(crate) callees: IdMap<FuncId, Vec<FuncId>>,
    /// Groups of mutually recursive functions, callees first, and whether each really recurses.
    pub(crate) components: Vec<(Vec<FuncId>, bool)>,
    pub(crate) may_capture: IdMap<FuncId, bool>,
    is_solved: IdMap<FuncId, bool>,
}

impl Liveness {
    pub(super) fn unsolved(program: &Program, flow: &Flow) -> Liveness {
        Liveness { targets: Targets::new(program, flow), ..Liveness::default() }
    }

    /// Labels the functions that have no labels yet, those that were `edited`, and those whose
    /// callees' signatures change with that. Each edited function comes with its original.
    pub(super) fn solve(
        &mut self,
        program: &Program,
        edited: &[(FuncId, FuncId)],
        narrows: bool,
        notes: &mut Vec<String>,
    ) {
        for &(id, original) in edited {
            self.targets.copy(original, id);
            self.is_solved[id] = false;
        }
        self.may_capture = may_capture(program);
        let callers = self.find_components(program);
        let mut is_stale: IdMap<FuncId, bool> = IdMap::default();
        for (members, _) in self.components.clone() {
            if members.iter().all(|&id| self.is_solved[id]) {
                continue;
            }
            let before: Vec<Signature> =
                members.iter().map(|&id| std::mem::take(&mut self.signatures[id])).collect();
            members.iter().for_each(|&id| is_stale[id] = true);
            while members.iter().any(|&id| is_stale[id]) {
                for &id in &members {
                    if std::mem::take(&mut is_stale[id]) && self.label(program, id, narrows, notes)
                    {
                        callers[id].iter().for_each(|&caller| is_stale[caller] = true);
                    }
                }
            }
            for (&id, _) in
                members.iter().zip(before).filter(|(id, old)| self.signatures[**id] != *old)
            {
                callers[id].iter().for_each(|&caller| self.is_solved[caller] = false);
            }
            members.iter().for_each(|&id| self.is_solved[id] = true);
        }
    }

    /// Returns the callers of each function.
    fn find_components(&mut self, program: &Program) -> IdMap<FuncId, Vec<FuncId>> {
        let (mut callers, mut edges) = (IdMap::<FuncId, Vec<FuncId>>::default(), Vec::new());
        for (id, function) in program.live_functions() {
            let known =
                calls(function).filter_map(|(.., callee, args)| self.targets.of(id, callee, args));
            let mut callees: Vec<FuncId> = known.flatten().map(|target| target.function).collect();
            callees.sort_unstable();
            callees.dedup();
            callees.iter().for_each(|&callee| callers[callee].push(id));
            edges.extend(callees.iter().map(|callee| (id.index(), callee.index())));
            self.callees[id] = callees;
        }
        self.components.clear();
        for component in components(program.functions.len(), edges) {
            let members: Vec<FuncId> = component.into_iter().map(FuncId::from_index).collect();
            let is_recursive = members.len() > 1 || callers[members[0]].contains(&members[0]);
            if !program.functions[members[0]].is_removed() {
                self.components.push((members, is_recursive));
            }
        }
        callers
    }

    /// Returns whether the function's signature grew.
    fn label(
        &mut self,
        program: &Program,
        id: FuncId,
        narrows: bool,
        notes: &mut Vec<String>,
    ) -> bool {
        let function = &program.functions[id];
        let labelled = infer::infer(&Setting { program, id, narrows, liveness: self });
        let signature = labelled.as_ref().map(Signature::of).unwrap_or_else(|| {
            notes.push(format!(
                "`{}` is too large for liveness analysis",
                &program.names[function.name]
            ));
            Signature::worst(function.params().len())
        });
        self.functions[id] = labelled;
        self.signatures[id].absorb(&signature)
    }
}
