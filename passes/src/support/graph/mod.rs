//! Facts about the shape of a program, shared by the passes. None of them knows about types.

mod calls;
mod definitions;
mod effects;
mod paths;
mod variables;
mod webs;

pub use calls::{CallGraph, CallSite};
pub(crate) use calls::{call_at, callees, calls, can_enter, set_callee};
pub use definitions::Definitions;
pub(crate) use effects::{Effects, may_capture};
pub(crate) use paths::{Moment, Paths, Phase, Position, live_at, precedes};
pub(crate) use variables::{Variable, receivers, variables};
pub(crate) use webs::Webs;

use petgraph::graph::{DiGraph, NodeIndex};
use untag_ir::ssa::{Block, BlockId, Dominators, Function, Inst, LayoutId, Op, Program, Value};
use untag_ir::{HashSet, IdMap};

/// The strongly connected components of a graph on `0..count`, each after those that it points to.
pub(crate) fn components(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    let indices = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(indices).collect()
}

/// How often each value is an operand.
pub fn count_uses(function: &Function) -> IdMap<Value, usize> {
    let mut uses: IdMap<Value, usize> = IdMap::default();
    function.blocks.values().flat_map(Block::uses).for_each(|value| uses[value] += 1);
    uses
}

/// The fields that some instruction stores to. All others keep what they were made with.
pub(crate) fn assigned_fields(program: &Program) -> HashSet<(LayoutId, u32)> {
    let stored = |inst: &Inst| {
        if let Op::Set(layout, field) = inst.op { Some((layout, field)) } else { None }
    };
    program.functions.values().flat_map(Function::insts).filter_map(stored).collect()
}

/// Roughly how many machine instructions a function takes.
pub(crate) fn size(function: &Function) -> usize {
    let cost = |op: Op| match op {
        Op::Const(_) | Op::Tag | Op::Untag => 0,
        Op::Generic(_) | Op::New(_) | Op::Call(_) => 3,
        _ => 1,
    };
    function.insts().map(|inst| cost(inst.op)).sum::<usize>() + function.blocks.len() / 2
}

/// At least 1.
pub(crate) fn program_size(program: &Program) -> usize {
    1 + program.functions.values().map(size).sum::<usize>()
}

/// A step of a walk over the dominator tree.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter(BlockId),
    /// All blocks that the block entered last dominates have been visited.
    Leave,
}

/// Visits each block after its dominators, and after its predecessors but for back edges.
pub(crate) fn dominator_walk(function: &Function) -> Vec<Visit> {
    let dominators = Dominators::new(function);
    let mut walk = Vec::with_capacity(2 * function.blocks.len());
    let mut pending = vec![Visit::Enter(Function::entry())];
    while let Some(visit) = pending.pop() {
        walk.push(visit);
        if let Visit::Enter(block) = visit {
            pending.push(Visit::Leave);
            pending
                .extend(dominators.children(block).iter().rev().map(|&child| Visit::Enter(child)));
        }
    }
    walk
}

/// A side table whose changes are undone as a walk leaves the block that made them.
pub(crate) struct Scoped<I, T> {
    table: IdMap<I, T>,
    undo: Vec<(I, T)>,
    marks: Vec<usize>,
}

impl<I: untag_ir::Id, T: Clone> Scoped<I, T> {
    pub(crate) fn filled(default: T) -> Self {
        Scoped { table: IdMap::filled(default), undo: Vec::new(), marks: Vec::new() }
    }

    pub(crate) fn get(&self, id: I) -> &T {
        &self.table[id]
    }

    pub(crate) fn set(&mut self, id: I, value: T) {
        self.undo.push((id, std::mem::replace(&mut self.table[id], value)));
    }

    pub(crate) fn enter(&mut self) {
        self.marks.push(self.undo.len());
    }

    pub(crate) fn leave(&mut self) {
        let mark = self.marks.pop().unwrap_or(0);
        for (id, old) in self.undo.drain(mark..).rev() {
            self.table[id] = old;
        }
    }
}
