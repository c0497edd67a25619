//! Drops instructions and block parameters on which no effect depends.

use crate::support::edit::retain_params;
use untag_ir::IdMap;
use untag_ir::prim::Effect;
use untag_ir::ssa::{BlockId, Function, Inst, Op, Terminator, Value};

/// Whether nothing is lost with `inst` when its results are unused.
pub(crate) fn is_droppable(inst: &Inst, function: &Function) -> bool {
    match inst.op.widened() {
        Op::Const(_) | Op::Tag | Op::Untag | Op::Is(..) | Op::GlobalGet(_) => true,
        Op::New(_) | Op::Get(..) | Op::NewVector(_) | Op::MakeVector(_) | Op::VectorGet(_) => true,
        Op::Prim(prim) => prim.info().effect != Effect::Writes,
        Op::Foreign(_, effect) => effect != Effect::Writes,
        Op::Generic(prim) => {
            let is_valid = |(index, &arg): (usize, &Value)| {
                function.kinds(arg).is_within(prim.info().param(index).kinds())
            };
            !crate::analysis::facts::is_division(prim) && inst.args.iter().enumerate().all(is_valid)
        }
        _ => false,
    }
}

/// The caller may know of more instructions that `cannot_fail`.
pub(crate) fn remove_dead(function: &mut Function, cannot_fail: impl Fn(&Inst) -> bool) {
    let is_droppable =
        |inst: &Inst, function: &Function| is_droppable(inst, function) || cannot_fail(inst);
    let mut operands: IdMap<Value, &[Value]> = IdMap::filled(&[]);
    let mut position: IdMap<Value, Option<(BlockId, usize)>> = IdMap::default();
    let mut jumps_to: IdMap<BlockId, Vec<&[Value]>> = IdMap::default();
    let mut pending: Vec<Value> = Vec::new();
    for (id, block) in function.blocks.iter() {
        for (index, &param) in block.params.iter().enumerate() {
            position[param] = Some((id, index));
        }
        for inst in &block.insts {
            if is_droppable(inst, function) {
                inst.results.iter().for_each(|&result| operands[result] = &inst.args);
            } else {
                pending.extend(&inst.args);
            }
        }
        match &block.end {
            Terminator::Jump(target, args) if !args.is_empty() => jumps_to[*target].push(args),
            end => pending.extend(end.args()),
        }
    }

    let mut is_live: IdMap<Value, bool> = IdMap::default();
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut is_live[value], true) {
            pending.extend(operands[value]);
            if let Some((block, index)) = position[value] {
                pending.extend(jumps_to[block].iter().map(|args| args[index]));
            }
        }
    }

    for id in function.blocks.ids() {
        let mut insts = std::mem::take(&mut function.blocks[id].insts);
        insts.retain(|inst| {
            inst.results.iter().any(|&r| is_live[r]) || !is_droppable(inst, function)
        });
        function.blocks[id].insts = insts;
    }
    retain_params(function, |param| is_live[param]);
}
