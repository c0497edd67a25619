//! Checks what lies outside the bodies of functions: ids in the tables, and calling conventions.

use super::same_reps;
use crate::ssa::signature::{self, missing};
use crate::ssa::{FuncId, Function, Program, ShapeKind, SiteId};
use crate::{Constant, Id, Name, Rep};

pub(super) fn verify(program: &Program) -> Result<(), String> {
    program.constants.verify(&program.names)?;
    for (_, constant) in program.constants.iter() {
        if let Constant::Procedure(id) = *constant
            && program.shapes.get(id).ok_or_else(|| missing(id))?.rep() != Rep::Procedure
        {
            return Err(format!("a constant procedure has shape {id}, which is no procedure's"));
        }
    }
    program.foreigns.values().try_for_each(|foreign| foreign.verify())?;
    sites(program)?;
    shapes(program)?;
    layouts(program)?;
    program.globals.values().try_for_each(|global| name(program, global.name))?;
    for (id, function) in program.functions.iter() {
        name(program, function.name)?;
        if function.returns.len() > Function::MAX_RESULTS {
            return Err(format!("{id} has more than {} results", Function::MAX_RESULTS));
        }
    }
    same_reps("the parameters of main", &[], &signature::of_function(program, program.main)?.args)?;
    program.failure_handler.map_or(Ok(()), |handler| {
        clause_function(program, handler, 2, false)
            .map_err(|why| format!("the failure handler: {why}"))
    })
}

pub(super) fn name(program: &Program, name: Name) -> Result<(), String> {
    program.names.get(name).map(drop).ok_or_else(|| missing(name))
}

fn sites(program: &Program) -> Result<(), String> {
    for id in (0..).map(SiteId::from_index) {
        let Some(site) = program.sites.get(id) else { break };
        program.sources.get(site.span.file).ok_or_else(|| missing(site.span.file))?;
        site.operation.iter().chain(&site.procedure).try_for_each(|&text| name(program, text))?;
        if site.caller.is_some_and(|caller| caller >= id) {
            return Err(format!("the caller of site {id} must be an earlier site"));
        }
    }
    Ok(())
}

fn shapes(program: &Program) -> Result<(), String> {
    for (id, shape) in program.shapes.iter() {
        name(program, shape.name)?;
        for clause in shape.clauses() {
            let Some(function) = clause.function else { continue };
            let count = clause.required as usize + clause.has_rest as usize;
            let may_be_raw = shape.clauses().len() == 1 && !clause.has_rest;
            clause_function(program, function, count, may_be_raw).map_err(|why| {
                format!("a clause of `{}` ({id}): {why}", &program.names[shape.name])
            })?;
        }
    }
    Ok(())
}

fn layouts(program: &Program) -> Result<(), String> {
    for (id, layout) in program.layouts.iter() {
        let shape = program.shapes.get(layout.shape).ok_or_else(|| missing(layout.shape))?;
        if shape.kind == ShapeKind::Pair && layout.fields.len() != 2 {
            return Err(format!("{id} is a pair's layout and must have two fields"));
        }
        for (index, format) in program.narrow_fields[id].iter().enumerate() {
            let fits = |rep: Rep| rep != Rep::Dyn && layout.fields.get(index) == Some(&rep);
            if format.is_some_and(|format| shape.kind == ShapeKind::Pair || !fits(format.rep())) {
                return Err(format!("field {index} of {id} cannot be stored in that narrow form"));
            }
        }
    }
    match program.layouts.get(Program::pair_layout()) {
        Some(layout) if program.shapes[layout.shape].kind == ShapeKind::Pair => {
            same_reps("the fields of the first layout", &[Rep::Dyn; 2], &layout.fields)
        }
        _ => Err("the first layout must be the pair's".to_owned()),
    }
}

fn clause_function(
    program: &Program,
    id: FuncId,
    count: usize,
    may_be_raw: bool,
) -> Result<(), String> {
    let found = signature::of_function(program, id)?;
    if found.args.len() != count + 1 {
        return Err(format!("{id} must take its closure and {count} more"));
    }
    let allowed = |rep: Rep| if may_be_raw { rep } else { Rep::Dyn };
    let mut expected: Vec<Rep> = found.args.iter().copied().map(allowed).collect();
    expected[0] = Rep::Procedure;
    same_reps("the parameters", &expected, &found.args)?;
    let result = found.results.first().copied().map_or(Rep::Dyn, allowed);
    same_reps("the results", &[result], &found.results)
}
