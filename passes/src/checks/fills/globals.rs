//! The globals that the top level sets once, seen as plain values of it.

use super::has_fill;
use crate::support::edit::Substitution;
use crate::support::graph::{CallGraph, Definitions, Effects, calls};
use untag_ir::ssa::{
    BlockId, Callee, Dominators, FuncId, Function, GlobalId, Inst, Loops, Op, Program, Value,
};
use untag_ir::{HashMap, HashSet, Id, IdMap};

/// A global that holds a fresh vector, and that no failure handler can read.
struct Waiting {
    global: GlobalId,
    vector: Value,
    /// The blocks after the store whose calls can read it.
    readers: Vec<BlockId>,
}

#[derive(Default)]
pub(super) struct Globals {
    /// For each load in `main`, what was stored.
    stored: HashMap<Value, Value>,
    waiting: Vec<Waiting>,
}

impl Globals {
    /// Empty if a continuation could run some of the top level twice.
    pub(super) fn new(program: &Program) -> Globals {
        let (main, mut found) = (&program.functions[program.main], Globals::default());
        if !main.insts().any(has_fill) {
            return found;
        }
        let (mut reads, mut stores) =
            (IdMap::<FuncId, Vec<usize>>::default(), IdMap::<GlobalId, usize>::default());
        for (id, function) in program.live_functions() {
            for inst in function.insts() {
                match inst.op {
                    Op::GlobalGet(global) => reads[id].push(global.index()),
                    Op::GlobalSet(global) => stores[global] += 1,
                    _ => {}
                }
            }
        }
        let (graph, capture) = (CallGraph::new(program), program.globals.len());
        let effects = Effects::new(program, &graph, capture + 1, &reads);
        if effects.of(Callee::Direct(program.main))[capture] || graph.call_sites[program.main] > 0 {
            return found;
        }
        let (definitions, dominators, loops) =
            (Definitions::new(main), Dominators::new(main), Loops::new(main));
        let mut places: HashMap<GlobalId, (BlockId, Value)> = HashMap::default();
        for &block in dominators.order() {
            for (index, inst) in main.blocks[block].insts.iter().enumerate() {
                match inst.op {
                    Op::GlobalGet(global) => match places.get(&global) {
                        Some(&(home, value)) if dominators.dominates(home, block) => {
                            found.stored.insert(inst.results[0], value);
                        }
                        // It may come after the store or not, so the store must stay.
                        _ => found.waiting.retain(|waiting| waiting.global != global),
                    },
                    Op::GlobalSet(global) if stores[global] == 1 && loops.depth[block] == 0 => {
                        places.insert(global, (block, inst.args[0]));
                        let reads = |callee| effects.of(callee)[global.index()];
                        let is_fresh = matches!(
                            definitions.source(inst.args[0]),
                            Some((Op::MakeVector(_), [_, _]))
                        );
                        if is_fresh
                            && !program.failure_handler.map(Callee::Direct).is_some_and(reads)
                        {
                            let readers = calls_after(main, block, index, reads);
                            found.waiting.push(Waiting {
                                global,
                                vector: definitions.origin(inst.args[0]),
                                readers,
                            });
                        }
                    }
                    _ => {}
                }
            }
        }
        found
    }

    pub(super) fn stored(&self, loaded: Value) -> Option<Value> {
        self.stored.get(&loaded).copied()
    }

    pub(super) fn can_wait(&self, global: GlobalId) -> bool {
        self.waiting.iter().any(|waiting| waiting.global == global)
    }

    /// Each vector whose global can wait, with each block where a callee could see it.
    pub(super) fn readers(&self) -> impl Iterator<Item = (Value, BlockId)> {
        self.waiting
            .iter()
            .flat_map(|waiting| waiting.readers.iter().map(|&block| (waiting.vector, block)))
    }

    /// Sets the globals of each vector in the block where it is `finished`.
    pub(super) fn delay(&self, main: &mut Function, finished: &[(Value, BlockId)]) {
        let (dominators, mut substitution) = (Dominators::new(main), Substitution::default());
        for &Waiting { global, vector, .. } in &self.waiting {
            let Some(&(_, done)) = finished.iter().find(|one| one.0 == vector) else { continue };
            let is_store = |inst: &Inst| inst.op == Op::GlobalSet(global);
            let home = main.blocks.iter().find(|(_, block)| block.insts.iter().any(is_store));
            // Otherwise it stays, which is as safe: all that reads it comes after the loop.
            let is_early = |home: BlockId| home != done && dominators.dominates(home, done);
            let Some((home, _)) = home.filter(|&(home, _)| is_early(home)) else { continue };
            let store: Vec<Inst> =
                main.blocks[home].insts.extract_if(.., |inst| is_store(inst)).collect();
            main.blocks[done].insts.splice(0..0, store);
            for (_, block) in
                main.blocks.iter_mut().filter(|(id, _)| !dominators.dominates(done, *id))
            {
                let is_load = |inst: &mut Inst| {
                    inst.op == Op::GlobalGet(global) && self.stored.contains_key(&inst.results[0])
                };
                for load in block.insts.extract_if(.., is_load) {
                    substitution.replace(load.results[0], self.stored[&load.results[0]]);
                }
            }
        }
        substitution.apply(main);
    }
}

/// The blocks with a call that `matters`, and that can come after the instruction at `index` of `start`.
fn calls_after(
    function: &Function,
    start: BlockId,
    index: usize,
    matters: impl Fn(Callee) -> bool,
) -> Vec<BlockId> {
    let (mut later, mut pending) =
        (HashSet::default(), function.blocks[start].end.successors().to_vec());
    while let Some(block) = pending.pop() {
        if later.insert(block) {
            pending.extend(function.blocks[block].end.successors());
        }
    }
    let is_later =
        |block: BlockId, at: usize| later.contains(&block) || (block == start && at > index);
    calls(function)
        .filter(|call| is_later(call.0, call.1) && matters(call.2))
        .map(|call| call.0)
        .collect()
}
