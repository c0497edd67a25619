//! Gives variables their new representations, and coerces wherever an operand no longer fits.

use super::choose::Choices;
use crate::support::edit::{Builder, for_each_function};
use crate::support::graph::{Variable, receivers, variables};
use untag_ir::ssa::{Callee, FuncId, Function, Program, Terminator, Value};
use untag_ir::{IdMap, Rep};

pub(super) fn rewrite(program: &mut Program, choices: &Choices) {
    for (&variable, &rep) in choices {
        match variable {
            Variable::Result(function, index) => program.functions[function].returns[index] = rep,
            Variable::Global(global) => program.globals[global].rep = rep,
            Variable::Param(..) => {}
        }
    }
    for_each_function(program, |program, id, function| {
        rewrite_function(program, id, function, choices)
    });
}

fn rewrite_function(program: &mut Program, id: FuncId, function: &mut Function, choices: &Choices) {
    let variables = variables(id, function);
    let mut was: IdMap<Value, Rep> = IdMap::filled(Rep::Dyn);
    for (value, data) in function.values.iter_mut() {
        was[value] = data.rep;
        if let Some(&rep) = variables[value].and_then(|variable| choices.get(&variable)) {
            data.rep = rep;
            data.kinds &= rep.kinds();
        }
    }
    let fit = |builder: &mut Builder, args: &mut [Value], receivers: Vec<Variable>| {
        for (index, arg) in args.iter_mut().enumerate() {
            let chosen = receivers.get(index).and_then(|receiver| choices.get(receiver));
            *arg = builder.coerce(*arg, chosen.copied().unwrap_or(was[*arg]));
        }
    };
    for block in function.blocks.ids() {
        for mut inst in std::mem::take(&mut function.blocks[block].insts) {
            let receivers = receivers(program, id, function, Ok(inst.op));
            let mut builder =
                Builder { function, constants: &mut program.constants, block, site: inst.site };
            fit(&mut builder, &mut inst.args, receivers);
            builder.push(inst);
        }
        let mut end = function.blocks[block].end.clone();
        let receivers = receivers(program, id, function, Err(&end));
        let mut builder = Builder::new(function, &mut program.constants, block);
        fit(&mut builder, end.args_mut(), receivers);
        if let Terminator::TailCall(callee @ Callee::Direct(target), args) = &end
            && program.functions[*target].returns != builder.function.returns
        {
            let results = builder.call(*callee, args, &program.functions[*target].returns);
            end =
                Terminator::Return(builder.coerce_all(&results, &builder.function.returns.clone()));
        }
        builder.end(end);
    }
}
