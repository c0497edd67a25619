//! Function types: the closures that meet at a call share one signature, which may then be raw.
//!
//! An *arrow* is the first clauses of one class of closures that take some number of arguments. If
//! every call of the class is exact, those calls and no others enter them. So while coercions are
//! chosen, each such call can pose as a direct call of the arrow's first function.

use crate::analysis::classes::{Class, Classes};
use crate::support::graph::{CallGraph, CallSite, calls, set_callee};
use indexmap::IndexMap;
use untag_ir::ssa::{Callee, FuncId, Function, Program, ShapeId};
use untag_ir::{HashSet, IdMap, Rep};

/// The functions that must agree on their parameters and their result.
pub(crate) type Arrow = Vec<FuncId>;

type Members = IndexMap<(Class, usize), Vec<(ShapeId, FuncId)>, rustc_hash::FxBuildHasher>;

/// Runs `work` while the calls of each arrow are direct, and no clause names its functions.
pub(crate) fn as_direct_calls<R>(
    program: &mut Program,
    classes: &Classes,
    work: impl FnOnce(&mut Program, &[Arrow]) -> R,
) -> R {
    let members = members(program, classes);
    for (id, function) in program.functions.iter_mut() {
        let exact = calls(function).filter(|call| call.2 == Callee::Exact);
        let target = |(block, index, _, args): (_, _, _, &[_])| {
            let arrow = members.get(&(classes.class_of(id, args[0])?, args.len() - 1))?;
            Some((block, index, Callee::Direct(arrow[0].1)))
        };
        for (block, index, callee) in Vec::from_iter(exact.filter_map(target)) {
            set_callee(&mut function.blocks[block], index, callee);
        }
    }
    let name = |program: &mut Program, is_named: bool| {
        for &(shape, function) in members.values().flatten() {
            program.shapes[shape].clauses_mut()[0].function = is_named.then_some(function);
        }
    };
    let arrows: Vec<Arrow> =
        members.values().map(|all| all.iter().map(|one| one.1).collect()).collect();
    name(program, false);
    let result = work(program, &arrows);
    name(program, true);
    let firsts: HashSet<FuncId> = arrows.iter().map(|arrow| arrow[0]).collect();
    for function in program.functions.values_mut() {
        for call in CallSite::all(function).into_iter().filter(|call| firsts.contains(&call.callee))
        {
            set_callee(
                &mut function.blocks[call.block],
                call.index.unwrap_or(usize::MAX),
                Callee::Exact,
            );
        }
    }
    result
}

/// Leaves out each class that has some other way in, or whose signature is raw already.
fn members(program: &Program, classes: &Classes) -> Members {
    let mut entries: IdMap<FuncId, usize> = CallGraph::new(program).call_sites;
    let clauses = program.shapes.values().flat_map(|shape| shape.clauses());
    let named = clauses.filter_map(|clause| clause.function).chain(program.failure_handler);
    named.for_each(|function| entries[function] += 1);
    let are_tagged =
        |function: &Function, values: &[_]| values.iter().all(|&v| function.rep(v) == Rep::Dyn);
    let (mut members, mut refused) = (Members::default(), HashSet::default());
    for (id, shape) in program.shapes.iter() {
        let (Some(class), Some(clause)) = (classes.class_of_closures(id), shape.clauses().first())
        else {
            continue;
        };
        let Some(member) = clause.function.filter(|_| !clause.has_rest) else { continue };
        let function = &program.functions[member];
        let is_plain =
            are_tagged(function, &function.params()[1..]) && function.returns == [Rep::Dyn];
        if entries[member] > 1
            || !is_plain
            || shape.clauses().len() > 1
            || classes.traits(class).is_opaque
        {
            refused.insert(class);
        }
        members.entry((class, clause.required as usize)).or_default().push((id, member));
    }
    for (id, function) in program.live_functions() {
        for (block, index, callee, args) in calls(function) {
            let returns_tagged = match function.blocks[block].insts.get(index) {
                Some(call) => are_tagged(function, &call.results),
                None => function.returns == [Rep::Dyn],
            };
            match callee {
                Callee::Direct(_) => {}
                Callee::Exact if returns_tagged && are_tagged(function, &args[1..]) => {}
                _ => refused.extend(classes.class_of(id, args[0])),
            }
        }
    }
    members.retain(|(class, _), _| !refused.contains(class));
    members
}
