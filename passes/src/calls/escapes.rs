//! Turns a continuation that is only resumed by the procedure that receives it into a return.
//!
//! Once the loop and the callback of an early exit are inlined, that is all that is left of it. No
//! stack is copied then, and the caller is known not to capture. It is linear.

use crate::analysis::Context;
use crate::analysis::facts::Type;
use crate::support::graph::Definitions;
use smallvec::smallvec;
use untag_ir::HashMap;
use untag_ir::ssa::{Callee, FuncId, Function, Op, Program, Terminator, Value};

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let mut returning: HashMap<FuncId, Option<FuncId>> = HashMap::default();
    for id in program.functions.ids() {
        let function = &program.functions[id];
        let mut definitions = None;
        let mut captures = Vec::new();
        for (block, data) in function.blocks.iter() {
            let tail_call = if let Terminator::TailCall(callee, args) = &data.end {
                Some((Op::Call(*callee), args))
            } else {
                None
            };
            let steps =
                data.insts.iter().map(|inst| (inst.op, &inst.args)).chain(tail_call).enumerate();
            for (index, (_, args)) in
                steps.filter(|step| step.1.0 == Op::Call(Callee::WithContinuation))
            {
                let definitions = definitions.get_or_insert_with(|| Definitions::new(function));
                let shape = Type::of(args[0], function, definitions, program).shape;
                let clause = shape
                    .and_then(|shape| program.shapes[shape].clause_for(1))
                    .filter(|clause| !clause.has_rest);
                captures.extend(
                    clause
                        .and_then(|clause| clause.function)
                        .map(|receiver| (block, index, receiver)),
                );
            }
        }
        for (block, index, receiver) in captures {
            let copy = || {
                with_returns(&program.functions[receiver]).map(|copy| program.functions.alloc(copy))
            };
            let Some(direct) = *returning.entry(receiver).or_insert_with(copy) else { continue };
            let block = &mut program.functions[id].blocks[block];
            match block.insts.get_mut(index) {
                Some(call) => call.op = Op::Call(Callee::Direct(direct)),
                None => {
                    block.end =
                        Terminator::TailCall(Callee::Direct(direct), block.end.args().into())
                }
            }
        }
    }
}

/// A copy that takes no continuation, if resuming it is all that `receiver` does with it.
fn with_returns(receiver: &Function) -> Option<Function> {
    let definitions = Definitions::new(receiver);
    let is_it = |value: &Value| definitions.origin(*value) == receiver.params()[1];
    let mut copy = receiver.clone();
    copy.blocks[Function::entry()].params.pop();
    for block in copy.blocks.values_mut() {
        block
            .insts
            .retain(|inst| !(matches!(inst.op, Op::Tag | Op::Untag) && is_it(&inst.args[0])));
        if let Terminator::Resume([continuation, value]) = block.end
            && is_it(&continuation)
        {
            block.end = Terminator::Return(smallvec![value]);
        }
        if block.insts.iter().flat_map(|inst| &inst.args).chain(block.end.args()).any(is_it) {
            return None;
        }
    }
    Some(copy)
}
