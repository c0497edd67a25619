//! Gives variables their new representations, and coerces wherever an operand no longer fits.

use super::choose::Choices;
use crate::support::edit::{Builder, for_each_function};
use crate::support::graph::{Variable, receivers, variables};
use untag_ir::ssa::{Callee, FuncId, Function, Program, Terminator, Value};
use untag_ir::{IdMap, Kinds, Rep};

/// Changes how a value is held.
pub(crate) type Convert = fn(&mut Builder, Value, Rep) -> Value;

pub(crate) fn rewrite(program: &mut Program, choices: &Choices, convert: Convert) {
    for (&variable, &rep) in choices {
        match variable {
            Variable::Result(function, index) => program.functions[function].returns[index] = rep,
            Variable::Global(global) => program.globals[global].rep = rep,
            Variable::Param(..) => {}
        }
    }
    for_each_function(program, |program, id, function| {
        rewrite_function(program, id, function, choices, convert)
    });
}

fn rewrite_function(
    program: &mut Program,
    id: FuncId,
    function: &mut Function,
    choices: &Choices,
    convert: Convert,
) {
    let variables = variables(id, function);
    let mut was: IdMap<Value, Rep> = IdMap::filled(Rep::Dyn);
    for (value, data) in function.values.iter_mut() {
        was[value] = data.rep;
        if let Some(&rep) = variables[value].and_then(|variable| choices.get(&variable)) {
            // A word counts as a fixnum, even where it is always a big number.
            let is_word = rep == Rep::Int && data.kinds.meets(Kinds::BIGNUM);
            (data.rep, data.kinds) =
                (rep, if is_word { rep.kinds() } else { data.kinds & rep.kinds() });
        }
    }
    let fit = |builder: &mut Builder, args: &mut [Value], receivers: Vec<Variable>| {
        for (index, arg) in args.iter_mut().enumerate() {
            let chosen = receivers.get(index).and_then(|receiver| choices.get(receiver));
            *arg = convert(builder, *arg, chosen.copied().unwrap_or(was[*arg]));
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
            let results = results.into_iter().zip(builder.function.returns.clone());
            end = Terminator::Return(
                results.map(|(result, rep)| convert(&mut builder, result, rep)).collect(),
            );
        }
        builder.end(end);
    }
}
