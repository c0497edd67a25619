//! Checks one function: its edges, that definitions dominate uses, and every representation.

use super::{VerifyError, same_reps, tables};
use crate::ssa::signature::{self, Reps, missing};
use crate::ssa::{BlockId, Dominators, Function, Inst, Program, SiteId, Terminator, Value};
use crate::{ConstId, HashSet, IdMap, Kinds, Rep};

pub(super) fn verify(program: &Program, function: &Function) -> Result<(), VerifyError> {
    edges(function)?;
    let dominators = Dominators::new(function);
    let mut body = Body { program, function, dominators: &dominators, homes: IdMap::default() };
    // A definition that dominates a use comes before it in this order.
    dominators.order().iter().try_for_each(|&block| body.block(block))
}

fn fault(block: BlockId, site: SiteId, message: String) -> VerifyError {
    VerifyError { block: Some(block), site: Some(site), ..VerifyError::new(message) }
}

/// Walks the reachable edges itself, because dominators need every target to exist.
fn edges(function: &Function) -> Result<(), VerifyError> {
    let mut first_predecessors: IdMap<BlockId, Option<BlockId>> = IdMap::default();
    let mut pending = vec![Function::entry()];
    let is_jump = |block: BlockId| matches!(function.blocks[block].end, Terminator::Jump(..));
    while let Some(from) = pending.pop() {
        let block = &function.blocks[from];
        let fail = |message| Err(fault(from, block.site, message));
        for to in block.end.successors() {
            let Some(target) = function.blocks.get(to) else { return fail(missing(to)) };
            if to == Function::entry() {
                return fail("nothing may jump to the entry block".to_owned());
            }
            if !is_jump(from) && !target.params.is_empty() {
                return fail(format!("{to} is the target of a test and may have no parameters"));
            }
            match first_predecessors[to] {
                None => {
                    first_predecessors[to] = Some(from);
                    pending.push(to);
                }
                Some(other) if is_jump(other) && is_jump(from) => {}
                Some(other) if other == from && matches!(block.end, Terminator::Switch(..)) => {}
                Some(other) => {
                    return fail(format!(
                        "{to} is the target of a test and may have one predecessor, \
                         but has {other} and {from}"
                    ));
                }
            }
        }
    }
    Ok(())
}

struct Body<'a> {
    program: &'a Program,
    function: &'a Function,
    dominators: &'a Dominators,
    /// The block of each definition seen so far.
    homes: IdMap<Value, Option<BlockId>>,
}

impl Body<'_> {
    fn block(&mut self, id: BlockId) -> Result<(), VerifyError> {
        let block = &self.function.blocks[id];
        self.define(id, &block.params).map_err(|why| fault(id, block.site, why))?;
        for inst in &block.insts {
            self.inst(id, inst).map_err(|why| {
                let Inst { op, args, results, site } = inst;
                fault(id, *site, format!("{why}, in {results:?} = {op:?} {args:?}"))
            })?;
        }
        self.site(block.site)
            .and_then(|()| self.terminator(id, &block.end))
            .map_err(|why| fault(id, block.site, why))
    }

    fn site(&self, site: SiteId) -> Result<(), String> {
        self.program.sites.get(site).map(drop).ok_or_else(|| format!("site {}", missing(site)))
    }

    fn reps(&self, values: &[Value]) -> Result<Reps, String> {
        let data = |value| self.function.values.get(value).ok_or_else(|| missing(value));
        values.iter().map(|&value| Ok(data(value)?.rep)).collect()
    }

    fn define(&mut self, block: BlockId, values: &[Value]) -> Result<Reps, String> {
        let reps = self.reps(values)?;
        match values.iter().find(|&&value| self.homes[value].replace(block).is_some()) {
            Some(value) => Err(format!("{value} is defined twice")),
            None => Ok(reps),
        }
    }

    fn uses(&self, block: BlockId, values: &[Value]) -> Result<Reps, String> {
        let reps = self.reps(values)?;
        let is_available =
            |value| self.homes[value].is_some_and(|home| self.dominators.dominates(home, block));
        match values.iter().find(|&&value| !is_available(value)) {
            Some(value) => Err(format!("no definition of {value} dominates its use")),
            None => Ok(reps),
        }
    }

    fn inst(&mut self, block: BlockId, inst: &Inst) -> Result<(), String> {
        self.site(inst.site)?;
        let args = self.uses(block, &inst.args)?;
        let results = self.define(block, &inst.results)?;
        let expected = signature::of_op(self.program, inst.op, &args, results.first().copied())?;
        same_reps("the operands", &expected.args, &args)?;
        same_reps("the results", &expected.results, &results)
    }

    fn terminator(&self, block: BlockId, end: &Terminator) -> Result<(), String> {
        let args = self.uses(block, end.args())?;
        match end {
            Terminator::Jump(target, _) => {
                let params = self.reps(&self.function.blocks[*target].params)?;
                same_reps("the arguments of the jump", &params, &args)
            }
            Terminator::Branch(..) => same_reps("the condition", &[Rep::Bool], &args),
            Terminator::Switch(_, cases, _) => self.cases(args[0], cases),
            Terminator::Return(_) => {
                same_reps("the values returned", &self.function.returns, &args)
            }
            Terminator::TailCall(callee, _) => {
                let result = self.function.returns.first().copied();
                let expected = signature::of_call(self.program, *callee, &args, result)?;
                same_reps("the arguments of the tail call", &expected.args, &args)?;
                same_reps("the results of the tail call", &self.function.returns, &expected.results)
            }
            Terminator::Resume(_) => {
                same_reps("the operands of resume", &[Rep::Continuation, Rep::Dyn], &args)
            }
            Terminator::Fail(message, _) => {
                tables::name(self.program, *message)?;
                same_reps("the offending value", &[Rep::Dyn][..args.len()], &args)
            }
            Terminator::Unreachable => Ok(()),
        }
    }

    fn cases(&self, rep: Rep, cases: &[(ConstId, BlockId)]) -> Result<(), String> {
        if !matches!(rep, Rep::Dyn | Rep::Int | Rep::Char | Rep::Symbol) {
            return Err(format!("a switch cannot be on a {rep}"));
        }
        let mut seen = HashSet::default();
        for &(id, _) in cases {
            let constant = self.program.constants.get(id).ok_or_else(|| missing(id))?;
            if !constant.kind().is_within(Kinds::IMMEDIATE & rep.kinds()) {
                let kind = constant.kind().describe();
                return Err(format!("a switch on a {rep} cannot have {kind} as a case"));
            }
            if !seen.insert(id) {
                return Err(format!("a switch has the case {constant:?} twice"));
            }
        }
        Ok(())
    }
}
