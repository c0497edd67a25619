//! The places that pass values on unchanged: parameters, results and globals.

use untag_ir::IdMap;
use untag_ir::ssa::{Callee, FuncId, Function, GlobalId, Op, Program, Terminator, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    Param(FuncId, Value),
    Result(FuncId, usize),
    Global(GlobalId),
}

/// The variables that an instruction's or a terminator's operands are stored in, if they are.
pub(crate) fn receivers(
    program: &Program,
    id: FuncId,
    function: &Function,
    step: Result<Op, &Terminator>,
) -> Vec<Variable> {
    let params = |id: FuncId, params: &[Value]| {
        params.iter().map(|&param| Variable::Param(id, param)).collect()
    };
    match step {
        Ok(Op::Call(Callee::Direct(callee)))
        | Err(&Terminator::TailCall(Callee::Direct(callee), _)) => params(
            callee,
            if callee == id { function.params() } else { program.functions[callee].params() },
        ),
        Ok(Op::GlobalSet(global)) => vec![Variable::Global(global)],
        Err(Terminator::Jump(target, _)) => params(id, &function.blocks[*target].params),
        Err(Terminator::Return(results)) => {
            (0..results.len()).map(|index| Variable::Result(id, index)).collect()
        }
        _ => Vec::new(),
    }
}

/// The variable that each value is, or is a plain copy of.
pub(crate) fn variables(id: FuncId, function: &Function) -> IdMap<Value, Option<Variable>> {
    let mut variables: IdMap<Value, Option<Variable>> = IdMap::default();
    for &param in function.blocks.values().flat_map(|block| &block.params) {
        variables[param] = Some(Variable::Param(id, param));
    }
    for inst in function.insts() {
        for (index, &result) in inst.results.iter().enumerate() {
            variables[result] = match inst.op {
                Op::Call(Callee::Direct(callee)) => Some(Variable::Result(callee, index)),
                Op::GlobalGet(global) => Some(Variable::Global(global)),
                _ => None,
            };
        }
    }
    variables
}
