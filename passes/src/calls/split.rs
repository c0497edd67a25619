//! Gives small procedures a copy for each way that they are used.
//!
//! Flow analysis has one set for each parameter, so `map` or `append` would mix the values of all
//! their callers. Calls whose arguments the analysis tells apart get a copy of their own, and the
//! next analysis keeps them apart. Higher-order procedures go first, then small ones, until the
//! budget for growth is spent.

use crate::analysis::Context;
use crate::analysis::flow::{Place, Set};
use crate::support::graph::{CallGraph, CallSite, callees, size};
use indexmap::IndexMap;
use untag_ir::ssa::{Callee, FuncId, Program};
use untag_ir::{IdMap, Kinds};

const MAX_SIZE: usize = 160;
/// A run may add this much, and a tenth of the program's size.
const FREE_GROWTH: usize = 2500;

type Uses = IndexMap<Vec<Set>, Vec<(FuncId, CallSite)>, rustc_hash::FxBuildHasher>;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let (flow, graph) = (context.flow(program), CallGraph::new(program));
    let mut uses: IdMap<FuncId, Uses> = IdMap::default();
    for (id, function) in program.live_functions() {
        for site in CallSite::all(function) {
            if graph.in_one_component(id, site.callee) || !flow.is_reached(id, site.block) {
                continue;
            }
            let block = &function.blocks[site.block];
            let place = Place {
                function: id,
                block: site.block,
                index: site.index.unwrap_or(block.insts.len()),
            };
            // Cold calls share one copy, and numbers are left to versioning.
            let count = if block.is_cold { 0 } else { site.args(function).len() };
            let key =
                (0..count).map(|index| flow.operand(place, index).with_numbers_as(Kinds::FIXNUM));
            uses[site.callee].entry(key.collect()).or_default().push((id, site));
        }
    }

    let mut candidates: Vec<(bool, usize, &[FuncId])> = Vec::new();
    let mut budget = FREE_GROWTH;
    for component in &graph.components {
        let functions = || component.iter().map(|&id| &program.functions[id]);
        let cost: usize = functions().map(size).sum();
        let is_first_order =
            functions().flat_map(callees).all(|call| matches!(call.0, Callee::Direct(_)));
        budget += cost / 10;
        if cost <= MAX_SIZE {
            candidates.push((is_first_order, cost, component));
        }
    }
    candidates.sort_by_key(|&(is_first_order, cost, _)| (is_first_order, cost));

    let functions = program.functions.len();
    for (_, cost, component) in candidates {
        for &callee in component {
            let kept = usize::from(!graph.is_pinned[callee]);
            for calls in uses[callee].values().skip(kept) {
                let Some(left) = budget.checked_sub(cost) else {
                    return context
                        .notes
                        .push("splitting stopped at its budget for growth".to_owned());
                };
                budget = left;
                let copy = copy_component(program, component, callee);
                calls.iter().for_each(|&(caller, site)| {
                    site.retarget(&mut program.functions[caller], copy)
                });
            }
        }
    }
    if program.functions.len() == functions {
        context.only_edited([]);
    }
}

/// Copies mutually recursive functions, and returns the copy of `wanted`.
fn copy_component(program: &mut Program, component: &[FuncId], wanted: FuncId) -> FuncId {
    let copies: Vec<FuncId> = component
        .iter()
        .map(|&id| program.functions.alloc(program.functions[id].clone()))
        .collect();
    let copy_of =
        |id: FuncId| component.iter().position(|&member| member == id).map_or(id, |at| copies[at]);
    for &copy in &copies {
        for site in CallSite::all(&program.functions[copy]) {
            site.retarget(&mut program.functions[copy], copy_of(site.callee));
        }
    }
    copy_of(wanted)
}
