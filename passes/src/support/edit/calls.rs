//! Rewrites calls: wraps a function, or copies it into its caller.

use super::{Builder, Copier, split_block};
use crate::support::graph::{CallGraph, CallSite};
use untag_ir::HashMap;
use untag_ir::ssa::{
    Block, Callee, FuncId, Function, Inst, Op, Program, Site, SiteId, Sites, Terminator, Value,
    Values,
};

/// Gives each directly called clause a wrapper, so that the function itself is free to change.
pub(crate) fn unpin(program: &mut Program) {
    let graph = CallGraph::new(program);
    for shape in program.shapes.ids() {
        for index in 0..program.shapes[shape].clauses().len() {
            let worker = program.shapes[shape].clauses()[index].function;
            if let Some(worker) = worker.filter(|&worker| graph.call_sites[worker] > 0) {
                program.shapes[shape].clauses_mut()[index].function = Some(wrap(program, worker));
            }
        }
    }
}

fn wrap(program: &mut Program, id: FuncId) -> FuncId {
    let worker = &program.functions[id];
    let inner = program.sites[worker.blocks[Function::entry()].site];
    let mut wrapper = Function::new(worker.name, worker.returns.clone());
    let entry = wrapper.add_block(program.sites.add(Site { is_tail: true, caller: None, ..inner }));
    let params: Vec<Value> =
        worker.params().iter().map(|&p| wrapper.values.alloc(worker.values[p])).collect();
    Builder::new(&mut wrapper, &mut program.constants, entry)
        .end(Terminator::TailCall(Callee::Direct(id), params[..].into()));
    wrapper.blocks[entry].params = params;
    program.functions.alloc(wrapper)
}

/// Gives each function that calls itself a copy for each of its first few levels. Other callers then
/// call the first copy, and the last copy calls the function.
pub(crate) fn peel_recursions(program: &mut Program, levels: &[(FuncId, usize)]) {
    let mut firsts: HashMap<FuncId, FuncId> = HashMap::default();
    let mut originals: HashMap<FuncId, FuncId> = HashMap::default();
    for &(id, count) in levels {
        let mut next = id;
        for _ in 0..count {
            let mut level = program.functions[id].clone();
            for call in CallSite::all(&level).into_iter().filter(|call| call.callee == id) {
                call.retarget(&mut level, next);
            }
            next = program.functions.alloc(level);
            originals.insert(next, id);
        }
        firsts.insert(id, next);
    }
    for (id, function) in program.functions.iter_mut().filter(|_| !levels.is_empty()) {
        for call in CallSite::all(function) {
            if let Some(&first) = firsts
                .get(&call.callee)
                .filter(|_| *originals.get(&id).unwrap_or(&id) != call.callee)
            {
                call.retarget(function, first);
            }
        }
    }
}

/// Puts a copy of `callee` in place of a call of it. The rest of the block moves to a new one.
pub fn inline_call(caller: &mut Function, at: CallSite, callee: &Function, sites: &mut Sites) {
    let args: Values = at.args(caller).into();
    let mut call_site = caller.blocks[at.block].site;
    let after = at.index.map(|index| {
        let after = split_block(caller, at.block, index);
        let call = caller.blocks[after].insts.remove(0);
        caller.blocks[after].params = call.results.to_vec();
        call_site = call.site;
        after
    });
    let copies = Copier::copy_body(callee, caller);
    caller.blocks[at.block].end = Terminator::Jump(copies[0], args);

    let mut moved: HashMap<SiteId, SiteId> = HashMap::default();
    // A tail call leaves no frame to record.
    let below = if sites[call_site].is_tail { sites[call_site].caller } else { Some(call_site) };
    for id in copies {
        let block = &mut caller.blocks[id];
        if let Some(below) = below {
            move_below(block, below, sites, &mut moved);
        }
        match (after, block.end.clone()) {
            (Some(after), Terminator::Return(results)) => {
                block.end = Terminator::Jump(after, results)
            }
            (Some(after), Terminator::TailCall(next, args)) => {
                let results: Values =
                    callee.returns.iter().map(|&rep| caller.add_value(rep)).collect();
                let block = &mut caller.blocks[id];
                block.insts.push(Inst::new(Op::Call(next), &args, &results, block.site));
                block.end = Terminator::Jump(after, results);
            }
            _ => {}
        }
    }
}

/// Records that the code of `block` runs within the call at `below`.
pub(crate) fn move_below(
    block: &mut Block,
    below: SiteId,
    sites: &mut Sites,
    moved: &mut HashMap<SiteId, SiteId>,
) {
    for site in block.insts.iter_mut().map(|inst| &mut inst.site).chain([&mut block.site]) {
        *site = called_from(*site, below, sites, moved);
    }
}

/// `site` with `below` at the far end of its chain of callers.
fn called_from(
    site: SiteId,
    below: SiteId,
    sites: &mut Sites,
    moved: &mut HashMap<SiteId, SiteId>,
) -> SiteId {
    if let Some(&done) = moved.get(&site) {
        return done;
    }
    let caller = match sites[site].caller {
        Some(caller) => untag_ir::recurse(|| called_from(caller, below, sites, moved)),
        None => below,
    };
    let done = sites.add(Site { caller: Some(caller), ..sites[site] });
    moved.insert(site, done);
    done
}
