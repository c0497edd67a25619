//! Who calls whom directly.

use super::components;
use untag_ir::ssa::{
    Block, BlockId, Callee, Clause, FuncId, Function, Inst, Op, Program, Terminator, Value, Values,
};
use untag_ir::{Id, IdMap, Rep};

/// The call at `index` of `block`, with its operands. A tail call comes past the last instruction.
pub(crate) fn call_at(block: &Block, index: usize) -> Option<(Callee, &[Value])> {
    match (block.insts.get(index), &block.end) {
        (Some(Inst { op: Op::Call(callee), args, .. }), _)
        | (None, Terminator::TailCall(callee, args)) => Some((*callee, args)),
        _ => None,
    }
}

/// Whether `callee` can be the `clause` that a call of a closure with these operands and this result
/// enters. One with other representations never is, whatever a coarser analysis says.
pub(crate) fn can_enter(
    callee: &Function,
    clause: &Clause,
    caller: &Function,
    args: &[Value],
    result: &[Rep],
) -> bool {
    let params = callee.params().iter().map(|&param| callee.rep(param));
    let wanted = params.take(1 + clause.required as usize).chain(std::iter::repeat(Rep::Dyn));
    callee.returns == result && args.iter().zip(wanted).all(|(&arg, rep)| caller.rep(arg) == rep)
}

/// Changes whom the call at `index` of `block` calls.
pub(crate) fn set_callee(block: &mut Block, index: usize, to: Callee) {
    if let (Some(Inst { op: Op::Call(callee), .. }), _) | (None, Terminator::TailCall(callee, _)) =
        (block.insts.get_mut(index), &mut block.end)
    {
        *callee = to;
    }
}

/// Each call that `function` makes, with its block and its index.
pub(crate) fn calls(
    function: &Function,
) -> impl Iterator<Item = (BlockId, usize, Callee, &[Value])> {
    function.blocks.iter().flat_map(|(id, block)| {
        let at = move |index| call_at(block, index).map(|(callee, args)| (id, index, callee, args));
        (0..=block.insts.len()).filter_map(at)
    })
}

/// Whom each call of `function` calls, and whether it is a tail call.
pub(crate) fn callees(function: &Function) -> impl Iterator<Item = (Callee, bool)> {
    calls(function)
        .map(|(block, index, callee, _)| (callee, index == function.blocks[block].insts.len()))
}

/// A direct call: the index of an instruction, or with none the block's tail call.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct CallSite {
    /// The block that makes it.
    pub block: BlockId,
    /// Its place among the instructions of that block.
    pub index: Option<usize>,
    /// The function that it calls.
    pub callee: FuncId,
}

impl CallSite {
    /// Those that a function makes. Later calls of a block come first, so that inlining one does not move the rest.
    pub fn all(function: &Function) -> Vec<CallSite> {
        let mut sites = Vec::new();
        for (block, data) in function.blocks.iter() {
            if let Terminator::TailCall(Callee::Direct(callee), _) = data.end {
                sites.push(CallSite { block, index: None, callee });
            }
            for (index, inst) in data.insts.iter().enumerate().rev() {
                if let Op::Call(Callee::Direct(callee)) = inst.op {
                    sites.push(CallSite { block, index: Some(index), callee });
                }
            }
        }
        sites
    }

    /// Its operands.
    pub fn args(self, function: &Function) -> &[Value] {
        let block = &function.blocks[self.block];
        self.index.map_or(block.end.args(), |index| &block.insts[index].args)
    }

    pub(crate) fn set_args(self, function: &mut Function, args: Values) {
        let block = &mut function.blocks[self.block];
        match self.index {
            Some(index) => block.insts[index].args = args,
            None => block.end = Terminator::TailCall(Callee::Direct(self.callee), args),
        }
    }

    /// Makes it call another function with the same signature.
    pub fn retarget(self, function: &mut Function, to: FuncId) {
        set_callee(
            &mut function.blocks[self.block],
            self.index.unwrap_or(usize::MAX),
            Callee::Direct(to),
        );
    }
}

/// Who calls whom directly. Calls through closures are [a question](crate::query::Analysis::callees).
pub struct CallGraph {
    /// Groups of mutually recursive functions, callees first.
    pub(crate) components: Vec<Vec<FuncId>>,
    pub(crate) call_sites: IdMap<FuncId, usize>,
    /// Also entered from outside or through a closure, so its signature is fixed.
    pub(crate) is_pinned: IdMap<FuncId, bool>,
    component: IdMap<FuncId, usize>,
}

impl CallGraph {
    /// Reads every function, in linear time.
    pub fn new(program: &Program) -> CallGraph {
        let mut call_sites: IdMap<FuncId, usize> = IdMap::default();
        let mut edges = Vec::new();
        for (caller, function) in program.live_functions() {
            for (callee, _) in callees(function) {
                if let Callee::Direct(callee) = callee {
                    call_sites[callee] += 1;
                    edges.push((caller.index(), callee.index()));
                }
            }
        }
        let components: Vec<Vec<FuncId>> = components(program.functions.len(), edges)
            .into_iter()
            .map(|members| members.into_iter().map(FuncId::from_index).collect::<Vec<FuncId>>())
            .filter(|members| !program.functions[members[0]].is_removed())
            .collect();
        let mut component = IdMap::filled(usize::MAX);
        for (index, members) in components.iter().enumerate() {
            members.iter().for_each(|&member| component[member] = index);
        }

        let mut is_pinned: IdMap<FuncId, bool> = IdMap::default();
        let clauses = program.shapes.values().flat_map(|shape| shape.clauses());
        let entries = clauses.filter_map(|clause| clause.function);
        for entry in entries.chain([program.main]).chain(program.failure_handler) {
            is_pinned[entry] = true;
        }
        CallGraph { components, call_sites, is_pinned, component }
    }

    /// How many direct calls of a function there are.
    pub fn call_count(&self, function: FuncId) -> usize {
        self.call_sites[function]
    }

    /// Whether only direct calls enter a function, so that a pass may change its signature.
    pub fn knows_all_callers(&self, function: FuncId) -> bool {
        !self.is_pinned[function]
    }

    /// Whether two functions are the same, or each leads to the other.
    pub fn in_one_component(&self, a: FuncId, b: FuncId) -> bool {
        self.component[a] == self.component[b]
    }

    /// Whether a function that has blocks leads to itself.
    pub fn is_recursive(&self, program: &Program, id: FuncId) -> bool {
        self.components[self.component[id]].len() > 1
            || callees(&program.functions[id]).any(|call| call.0 == Callee::Direct(id))
    }

    /// Every function that has blocks, each after those that it calls but for recursion.
    pub fn callees_first(&self) -> impl DoubleEndedIterator<Item = FuncId> {
        self.components.iter().flatten().copied()
    }
}
