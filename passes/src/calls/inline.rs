//! Replaces calls by the callee's body: small callees, and those with one caller.
//!
//! Callees go first, each simplified before it is copied. Calls within a recursive component are
//! left, but for wrappers, so the pass ends; a cap on each caller's size bounds its cost.

use crate::analysis::Context;
use crate::basic::simplify::Simplifier;
use crate::support::edit::{inline_call, with_function};
use crate::support::graph::{CallGraph, CallSite, Definitions, callees, program_size, size};
use untag_ir::ssa::{Callee, FuncId, Function, Loops, Op, Program, Value};
use untag_ir::{IdMap, Kinds};

/// No larger than the call.
const TINY: usize = 7;
const SMALL: usize = 36;
/// For a callee that is given a known closure, which inlining lets it call directly.
const WITH_CLOSURE: usize = 70;
/// The size of the program times what the copies of one callee may add: large programs grow less.
const SPREAD_BUDGET: usize = 3_000_000;
/// Past this, register allocation suffers and only tiny callees come in.
const MAX_CALLER: usize = 1200;

struct Inliner {
    graph: CallGraph,
    /// As inlining leaves them.
    call_sites: IdMap<FuncId, usize>,
    /// `None` for a function that calls itself or is not done yet.
    sizes: IdMap<FuncId, Option<usize>>,
    /// How much all the copies of one small callee may add.
    spread: usize,
}

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let (graph, simplifier) = (CallGraph::new(program), Simplifier::new(program));
    let spread = (SPREAD_BUDGET / program_size(program)).clamp(SMALL, 1000);
    let components = graph.components.clone();
    let mut inliner =
        Inliner { call_sites: graph.call_sites.clone(), graph, sizes: IdMap::default(), spread };
    for mut members in components {
        members.sort_by_cached_key(|&id| size(&program.functions[id]));
        for id in members {
            with_function(program, id, |program, function| {
                if inliner.inline_into(program, id, function) {
                    simplifier.simplify(program, id, function);
                }
                let is_recursive = callees(function).any(|call| call.0 == Callee::Direct(id));
                inliner.sizes[id] = (!is_recursive).then(|| size(function));
            });
        }
    }
}

impl Inliner {
    /// Returns whether anything was inlined.
    fn inline_into(&mut self, program: &mut Program, id: FuncId, function: &mut Function) -> bool {
        let mut sites = CallSite::all(function);
        let is_recursive = sites.iter().any(|site| self.graph.in_one_component(id, site.callee));
        sites.retain(|site| self.sizes[site.callee].is_some());
        if sites.is_empty() {
            return false;
        }
        let (definitions, loops) = (Definitions::new(function), Loops::new(function));
        let (mut total, mut is_changed) = (size(function), false);
        for site in sites {
            let cost = self.sizes[site.callee].unwrap_or_default();
            let is_only_call =
                self.call_sites[site.callee] == 1 && !self.graph.is_pinned[site.callee];
            let is_repeated = is_recursive || loops.depth[site.block] > 0;
            let has_closure = site
                .args(function)
                .iter()
                .any(|&arg| is_known_closure(arg, function, &definitions));
            let limit = match () {
                _ if total + cost > MAX_CALLER || function.blocks[site.block].is_cold => TINY,
                _ if is_only_call && (id != program.main || loops.depth[site.block] > 1) => {
                    MAX_CALLER
                }
                _ if has_closure => WITH_CLOSURE,
                _ if id == program.main && !is_repeated => TINY,
                _ => {
                    let spread = if is_repeated { 4 * self.spread } else { self.spread };
                    (spread / self.graph.call_sites[site.callee].max(1)).clamp(TINY, SMALL)
                }
            };
            if cost <= limit {
                let callee = &program.functions[site.callee];
                recount(&mut self.call_sites, site.callee, callee, is_only_call);
                inline_call(function, site, callee, &mut program.sites);
                (total, is_changed) = (total + cost, true);
            }
        }
        is_changed
    }
}

fn is_known_closure(value: Value, function: &Function, definitions: &Definitions) -> bool {
    function.kinds(value) == Kinds::PROCEDURE
        && matches!(definitions.source(value), Some((Op::Const(_) | Op::New(_), _)))
}

/// The copy makes the same calls again, unless the original goes away.
fn recount(call_sites: &mut IdMap<FuncId, usize>, id: FuncId, callee: &Function, is_moved: bool) {
    call_sites[id] = call_sites[id].saturating_sub(1);
    for (inner, _) in callees(callee).filter(|_| !is_moved) {
        if let Callee::Direct(inner) = inner {
            call_sites[inner] += 1;
        }
    }
}
