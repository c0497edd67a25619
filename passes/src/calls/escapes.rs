//! Turns a continuation that is only resumed by the procedure that receives it into a return.
//!
//! Once the loop and the callback of an early exit are inlined, that is all that is left of it. No
//! stack is copied then, and the caller is known not to capture. It is linear.

use crate::analysis::Context;
use crate::analysis::facts::Type;
use crate::support::graph::{Definitions, calls, set_callee};
use smallvec::smallvec;
use std::cell::LazyCell;
use untag_ir::HashMap;
use untag_ir::ssa::{Callee, FuncId, Function, Op, Program, Terminator, Value};

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let mut returning: HashMap<FuncId, Option<FuncId>> = HashMap::default();
    for id in program.functions.ids() {
        let function = &program.functions[id];
        let definitions = LazyCell::new(|| Definitions::new(function));
        let captures = calls(function).filter(|call| call.2 == Callee::WithContinuation);
        let with_receivers = captures.filter_map(|(block, index, _, args)| {
            let shape = Type::of(args[0], function, &definitions, program).shape?;
            let clause = program.shapes[shape].clause_for(1).filter(|clause| !clause.has_rest)?;
            Some((block, index, clause.function?))
        });
        let captures: Vec<_> = with_receivers.collect();
        drop(definitions);
        for (block, index, receiver) in captures {
            let copy = || {
                with_returns(&program.functions[receiver]).map(|copy| program.functions.alloc(copy))
            };
            let Some(direct) = *returning.entry(receiver).or_insert_with(copy) else { continue };
            set_callee(&mut program.functions[id].blocks[block], index, Callee::Direct(direct));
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
