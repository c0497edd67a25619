//! Removes the functions that nothing can call and the globals that nothing reads, and puts its
//! value for each global that is only ever one constant. It is linear.

use crate::analysis::Context;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, callees};
use untag_ir::ssa::{Callee, FuncId, Function, GlobalId, Op, Program, ShapeId};
use untag_ir::{ConstId, IdMap};

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let removed = remove_functions(program);
    context.only_edited(removed.into_iter().chain(fold_globals(program)).map(|id| (id, id)));
}

/// Returns those that it removes.
fn remove_functions(program: &mut Program) -> Vec<FuncId> {
    let mut is_live: IdMap<FuncId, bool> = IdMap::default();
    let mut is_made: IdMap<ShapeId, bool> = IdMap::default();
    let mut pending: Vec<FuncId> =
        [program.main].into_iter().chain(program.failure_handler).collect();
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_live[id], true) {
            continue;
        }
        let function = &program.functions[id];
        for (callee, _) in callees(function) {
            if let Callee::Direct(callee) = callee {
                pending.push(callee);
            }
        }
        for shape in function
            .insts()
            .filter_map(|inst| crate::analysis::facts::Type::made_by(inst.op, program).shape)
        {
            if !std::mem::replace(&mut is_made[shape], true) {
                pending.extend(program.shapes[shape].clauses().iter().filter_map(|c| c.function));
            }
        }
    }
    for (_, shape) in program.shapes.iter_mut().filter(|(id, _)| !is_made[*id]) {
        shape.clauses_mut().iter_mut().for_each(|clause| clause.function = None);
    }
    let dead: Vec<FuncId> =
        program.live_functions().map(|(id, _)| id).filter(|&id| !is_live[id]).collect();
    for &id in &dead {
        program.functions[id] = Function::new(program.functions[id].name, Vec::new());
    }
    dead
}

/// Returns the functions that it changes.
fn fold_globals(program: &mut Program) -> Vec<FuncId> {
    let mut stored: IdMap<GlobalId, Flat<ConstId>> = IdMap::default();
    let mut is_read: IdMap<GlobalId, bool> = IdMap::default();
    for (_, function) in program.live_functions() {
        let mut definitions = None;
        for inst in function.insts() {
            match inst.op {
                Op::GlobalGet(global) => is_read[global] = true,
                Op::GlobalSet(global) => {
                    let definitions = definitions.get_or_insert_with(|| Definitions::new(function));
                    let rep = program.globals[global].rep;
                    stored[global].add(definitions.constant_as(
                        inst.args[0],
                        rep,
                        &program.constants,
                    ));
                }
                _ => {}
            }
        }
    }
    let mut changed = Vec::new();
    for (id, function) in program.functions.iter_mut() {
        for block in function.blocks.values_mut() {
            block.insts.retain_mut(|inst| match inst.op {
                Op::GlobalGet(global) if let Flat::Always(constant) = stored[global] => {
                    changed.push(id);
                    inst.op = Op::Const(constant);
                    true
                }
                Op::GlobalSet(global) if !is_read[global] || stored[global] != Flat::Various => {
                    changed.push(id);
                    false
                }
                _ => true,
            });
        }
    }
    changed
}
