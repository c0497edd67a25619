//! One walk down the dominator tree that applies the rules and shares equal pure instructions.
//!
//! Constants move to the entry block, so that no other pass has to think about where they are.

use super::Simplifier;
use super::globals::Reads;
use super::rules::Rewrite;
use crate::analysis::facts::{self, Facts, Type};
use crate::support::edit::{Builder, Substitution};
use crate::support::graph::{Definitions, Scoped, Visit, can_enter, dominator_walk};
use untag_ir::prim::Effect;
use untag_ir::ssa::{
    BlockId, Callee, Function, Inst, Op, Program, SiteId, Terminator, Value, Values,
};
use untag_ir::{ConstId, Constant, HashMap, IdMap, Kinds, Prim, Rep};

pub(super) struct Folder<'a> {
    simplifier: &'a Simplifier,
    pub(super) program: &'a mut Program,
    pub(super) function: &'a mut Function,
    pub(super) definitions: Definitions,
    substitution: Substitution,
    /// By origin.
    learnt: Scoped<Value, Type>,
    available: HashMap<(Op, Values), (Value, BlockId)>,
    reads: Reads,
    /// The blocks that dominate the current one, and it.
    is_open: IdMap<BlockId, bool>,
    constants: HashMap<(ConstId, Rep), Value>,
    constant_insts: Vec<Inst>,
    block: BlockId,
    site: SiteId,
    is_reshaped: bool,
}

/// What is known on the edge into a block.
type Arrival = (Facts, Reads);

/// Returns whether control flow changed.
pub(super) fn fold(
    simplifier: &Simplifier,
    program: &mut Program,
    function: &mut Function,
) -> bool {
    let walk = dominator_walk(function);
    let mut folder = Folder {
        site: function.blocks[Function::entry()].site,
        simplifier,
        program,
        function,
        definitions: Definitions::default(),
        substitution: Substitution::default(),
        learnt: Scoped::filled(Type::ANY),
        available: HashMap::default(),
        reads: Reads::default(),
        is_open: IdMap::default(),
        constants: HashMap::default(),
        constant_insts: Vec::new(),
        block: Function::entry(),
        is_reshaped: false,
    };
    // `None` until a live edge leads to the block.
    let mut arrivals: IdMap<BlockId, Option<Arrival>> = IdMap::default();
    arrivals[Function::entry()] = Some(Arrival::default());
    let mut has_back_edge: IdMap<BlockId, bool> = IdMap::default();
    let mut is_seen: IdMap<BlockId, bool> = IdMap::default();
    for visit in &walk {
        if let Visit::Enter(block) = *visit {
            is_seen[block] = true;
            for successor in folder.function.blocks[block].end.successors() {
                has_back_edge[successor] |= is_seen[successor];
            }
        }
    }
    let mut open = Vec::new();
    for visit in walk {
        let Visit::Enter(block) = visit else {
            folder.learnt.leave();
            open.pop().into_iter().for_each(|block| folder.is_open[block] = false);
            continue;
        };
        folder.learnt.enter();
        let is_parent_live = open.last().is_none_or(|&parent| folder.is_open[parent]);
        open.push(block);
        // A loop with several entries may be reached by an edge that is yet to be seen.
        let arrival = arrivals[block].take().or(has_back_edge[block].then(Arrival::default));
        if let Some((facts, reads)) = arrival.filter(|_| is_parent_live) {
            (folder.block, folder.is_open[block], folder.reads) = (block, true, reads);
            folder.learn(&facts);
            folder.fold_block();
            folder.announce(&mut arrivals);
        }
    }
    let entry = &mut folder.function.blocks[Function::entry()].insts;
    entry.splice(0..0, folder.constant_insts);
    folder.is_reshaped
}

impl Folder<'_> {
    pub(super) fn type_of(&self, value: Value) -> Type {
        let learnt = *self.learnt.get(self.definitions.origin(value));
        Type::of(value, self.function, &self.definitions, self.program).meet(learnt)
    }

    pub(super) fn is_immutable(&self, op: Op) -> bool {
        matches!(op, Op::Get(layout, field) if !self.simplifier.assigned_fields.contains(&(layout, field)))
    }

    pub(super) fn constant_id(&mut self, id: ConstId, rep: Rep) -> Value {
        *self.constants.entry((id, rep)).or_insert_with(|| {
            let value = self.function.add_value(rep);
            self.function.values[value].kinds = self.program.constants[id].kind();
            let site = self.function.blocks[Function::entry()].site;
            let inst = Inst::new(Op::Const(id), &[], &[value], site);
            self.definitions.record(&inst);
            self.constant_insts.push(inst);
            value
        })
    }

    pub(super) fn constant(&mut self, constant: Constant, rep: Rep) -> Value {
        let id = self.program.constants.add(constant);
        self.constant_id(id, rep)
    }

    /// Folds a new instruction, which cannot fail, into the current block.
    pub(super) fn emit(&mut self, op: Op, operand: Value, rep: Rep) -> Value {
        let (result, site) = (self.function.add_value(rep), self.site);
        let outcome = self.fold_inst(Inst::new(op, &[operand], &[result], site));
        debug_assert!(outcome.is_ok());
        self.substitution.resolve(result)
    }

    fn learn(&mut self, facts: &Facts) {
        for fact in facts {
            let narrowed = self.type_of(fact.value).after(fact.test, fact.outcome, self.program);
            self.learnt.set(fact.value, narrowed);
        }
    }

    fn announce(&self, arrivals: &mut IdMap<BlockId, Option<Arrival>>) {
        match self.function.blocks[self.block].end {
            Terminator::Branch(condition, then, otherwise) => {
                for (target, outcome) in [(then, true), (otherwise, false)] {
                    let facts =
                        facts::after_branch(condition, outcome, self.function, &self.definitions);
                    arrivals[target] = Some((facts, self.reads.clone()));
                }
            }
            ref end => {
                end.successors().into_iter().for_each(|to| arrivals[to] = Some(Arrival::default()))
            }
        }
    }

    /// Resolves operands, and puts a constant for any that can be only one value here.
    fn resolve(&mut self, args: &mut [Value]) {
        for arg in args {
            *arg = self.substitution.resolve(*arg);
            if let Some(only) = Constant::only_member_of(self.type_of(*arg).kinds) {
                *arg = self.constant(only, self.function.rep(*arg));
            }
        }
    }

    fn fold_block(&mut self) {
        let insts = &mut self.function.blocks[self.block].insts;
        for inst in std::mem::replace(insts, Vec::with_capacity(insts.len())) {
            self.site = inst.site;
            if let Err(end) = self.fold_inst(inst) {
                let block = &mut self.function.blocks[self.block];
                self.is_reshaped |= !block.end.successors().is_empty();
                (block.end, block.site) = (end, self.site);
                return;
            }
        }
        let mut end =
            std::mem::replace(&mut self.function.blocks[self.block].end, Terminator::Unreachable);
        self.resolve(end.args_mut());
        self.function.blocks[self.block].end = self.fold_end(end);
    }

    /// Gives the terminator that takes the instruction's place, if control cannot pass it.
    fn fold_inst(&mut self, mut inst: Inst) -> Result<(), Terminator> {
        self.resolve(&mut inst.args);
        if let Op::Call(callee) = &mut inst.op {
            let results: Vec<Rep> =
                inst.results.iter().map(|&result| self.function.rep(result)).collect();
            self.call_directly(callee, &mut inst.args, &results, inst.site);
        }
        let same = loop {
            match self.rewrite(&inst) {
                Rewrite::Keep => break self.share(&inst).or_else(|| self.reads.pass(&inst)),
                Rewrite::Drop => return Ok(()),
                Rewrite::Value(value) => break Some(value),
                Rewrite::Inst(op, args) => (inst.op, inst.args) = (op, args),
                Rewrite::End(end) => return Err(end),
            }
        };
        if let Some(same) = same {
            self.substitution.replace(inst.results[0], same);
            return Ok(());
        }
        self.refine_result(&inst);
        self.definitions.record(&inst);
        self.learn(&facts::after_inst(&inst, self.function, &self.definitions));
        let never_returns = matches!(inst.op, Op::Call(_))
            && inst.results.iter().any(|&result| self.function.kinds(result).is_empty());
        self.function.blocks[self.block].insts.push(inst);
        if never_returns { Err(Terminator::Unreachable) } else { Ok(()) }
    }

    /// The result of an equal instruction that dominates this one.
    fn share(&mut self, inst: &Inst) -> Option<Value> {
        let is_pure = match inst.op.widened() {
            Op::Tag | Op::Untag => true,
            Op::Prim(prim) => prim.info().effect == Effect::Pure,
            Op::Foreign(_, effect) => effect == Effect::Pure,
            op => self.is_immutable(op),
        };
        let result = *inst.results.first().filter(|_| is_pure)?;
        let here = (result, self.block);
        let known = self.available.entry((inst.op, Values::from_slice(&inst.args))).or_insert(here);
        if !self.is_open[known.1] || self.function.rep(known.0) != self.function.rep(result) {
            *known = here;
        }
        Some(known.0).filter(|&same| same != result)
    }

    fn refine_result(&mut self, inst: &Inst) {
        let kinds = match inst.op {
            Op::Tag | Op::Untag => self.type_of(inst.args[0]).kinds,
            Op::Generic(prim) => {
                let kinds: Vec<Kinds> =
                    inst.args.iter().map(|&arg| self.type_of(arg).kinds).collect();
                crate::analysis::facts::result_kinds(prim, &kinds)
            }
            _ => return,
        };
        self.function.values[inst.results[0]].kinds &= kinds;
    }

    fn fold_end(&mut self, mut end: Terminator) -> Terminator {
        let taken = match &mut end {
            Terminator::Branch(condition, then, otherwise) => {
                while let Some((Op::Prim(Prim::Not), &[operand])) = self.definitions.get(*condition)
                {
                    *condition = operand;
                    std::mem::swap(then, otherwise);
                }
                match self.type_of(*condition).kinds {
                    Kinds::TRUE => Some(*then),
                    Kinds::FALSE => Some(*otherwise),
                    _ => None,
                }
            }
            Terminator::Switch(value, cases, default) => self
                .definitions
                .constant(*value)
                .map(|key| cases.iter().find(|case| case.0 == key).map_or(*default, |case| case.1)),
            Terminator::TailCall(callee, args) => {
                // A call of the function itself may become a loop.
                let (results, site) =
                    (self.function.returns.clone(), self.function.blocks[self.block].site);
                self.is_reshaped |= self.call_directly(callee, args, &results, site);
                None
            }
            _ => None,
        };
        self.is_reshaped |= taken.is_some();
        taken.map_or(end, |target| Terminator::Jump(target, Values::new()))
    }

    /// Turns a call of a closure whose shape is known into a call of the right clause.
    fn call_directly(
        &mut self,
        callee: &mut Callee,
        args: &mut Values,
        results: &[Rep],
        site: SiteId,
    ) -> bool {
        if !matches!(callee, Callee::Closure | Callee::Exact) {
            return false;
        }
        let shape = self.type_of(args[0]).shape.map(|shape| &self.program.shapes[shape]);
        let Some(&clause) = shape.and_then(|shape| shape.clause_for(args.len() - 1)) else {
            return false;
        };
        // The function in hand looks removed.
        let target = clause
            .function
            .map(|id| &self.program.functions[id])
            .filter(|target| !target.is_removed());
        if !can_enter(target.unwrap_or(self.function), &clause, self.function, args, results) {
            return false;
        }
        let mut builder = Builder::new(self.function, &mut self.program.constants, self.block);
        builder.site = site;
        builder.bind_clause(&clause, args).map(|direct| *callee = direct).is_some()
    }
}
