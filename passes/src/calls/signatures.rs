//! Drops the parameters that a function does not use, or that are always the same constant.
//!
//! A function that is also called through closures must keep its signature, so it first gets a
//! wrapper that takes that role. The pass is linear.

use crate::analysis::Context;
use crate::support::edit::{kept, unpin};
use crate::support::flat::Flat;
use crate::support::graph::{CallGraph, CallSite, Definitions};
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, Value};
use untag_ir::{ConstId, IdMap};

#[derive(Clone, Copy)]
struct Parameter {
    passed: Flat<ConstId>,
    /// Uses other than to pass it on unchanged in a recursive call.
    uses: isize,
}

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    unpin(program);
    let graph = CallGraph::new(program);
    let parameters = survey(program);
    let mut masks: IdMap<FuncId, Option<Vec<bool>>> = IdMap::default();
    for id in graph.callees_first().filter(|&id| !graph.is_pinned[id]) {
        let is_needed = |p: &Parameter| p.uses > 0 && !matches!(p.passed, Flat::Always(_));
        let mask: Vec<bool> = parameters[id].iter().map(is_needed).collect();
        let entry = &mut program.functions[id].blocks[Function::entry()];
        for (&param, parameter) in entry.params.iter().zip(&parameters[id]) {
            if let Flat::Always(constant) = parameter.passed {
                entry.insts.insert(0, Inst::new(Op::Const(constant), &[], &[param], entry.site));
            }
        }
        entry.params = kept(&entry.params, &mask);
        masks[id] = Some(mask);
    }
    for function in program.functions.values_mut() {
        for site in CallSite::all(function) {
            if let Some(mask) = &masks[site.callee] {
                site.set_args(function, kept(site.args(function), mask));
            }
        }
    }
}

fn survey(program: &Program) -> IdMap<FuncId, Vec<Parameter>> {
    let mut parameters: IdMap<FuncId, Vec<Parameter>> = IdMap::default();
    for (id, function) in program.live_functions() {
        let uses = crate::support::graph::count_uses(function);
        let parameter = |&p: &Value| Parameter { passed: Flat::Nothing, uses: uses[p] as isize };
        parameters[id] = function.params().iter().map(parameter).collect();
    }
    for (id, function) in program.live_functions() {
        let definitions = Definitions::new(function);
        for site in CallSite::all(function) {
            for (index, &arg) in site.args(function).iter().enumerate() {
                let parameter = &mut parameters[site.callee][index];
                if site.callee == id && arg == function.params()[index] {
                    parameter.uses -= 1;
                    continue;
                }
                parameter.passed.add(definitions.constant_as(
                    arg,
                    function.rep(arg),
                    &program.constants,
                ));
            }
        }
    }
    parameters
}
