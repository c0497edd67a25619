//! Finds the classes whose members can be their slots, although they are stored to.
//!
//! Each member must be made for one store and have no other use, with no call between that could
//! return twice. So no two slots share a member, and only loads lead to one. Each store must come
//! before any load of its slot can. So what a load gives is in that slot for good.

use crate::analysis::classes::{Class, Slot};
use crate::support::graph::{Definitions, may_capture};
use crate::tags::access::{stores, subject};
use crate::tags::census::Census;
use untag_ir::ssa::{BlockId, Function, Inst, Op, Program, Value};
use untag_ir::{HashMap, HashSet, IdMap, Prim};

pub(super) fn filter(program: &Program, census: &Census, mut candidates: Vec<Class>) -> Vec<Class> {
    candidates.retain(|&class| census.usage[class].holders.len() == 1);
    if candidates.is_empty() {
        return candidates;
    }
    let guests: HashMap<(Class, Slot), Class> =
        candidates.iter().map(|&class| (census.usage[class].holders[0], class)).collect();
    let (may_capture, mut refused) = (may_capture(program), HashSet::default());
    for (id, function) in program.live_functions() {
        let class_of = |value| census.classes.class_of(id, value);
        let definitions = Definitions::new(function);
        let uses = uses(function, &definitions);
        for (block, data) in function.blocks.iter() {
            // Made since the last call, and not yet stored.
            let mut fresh: Vec<Value> = Vec::new();
            for inst in &data.insts {
                let holder = subject(inst).and_then(class_of);
                for (slot, operand) in stores(inst) {
                    let Some(&guest) = holder.and_then(|holder| guests.get(&(holder, slot))) else {
                        continue;
                    };
                    let value = definitions.origin(inst.args[operand]);
                    let is_first = match inst.op {
                        Op::New(_) | Op::NewVector(_) => true,
                        Op::VectorSet(_) if !may_capture[id] => {
                            let vector = definitions.origin(inst.args[0]);
                            is_unseen(function, vector, block, &uses[vector])
                        }
                        _ => false,
                    };
                    match fresh.iter().position(|&made| made == value) {
                        Some(at) if is_first && uses[value].len() == 1 => _ = fresh.swap_remove(at),
                        _ => _ = refused.insert(guest),
                    }
                }
                match inst.op {
                    Op::New(_) => fresh.push(inst.results[0]),
                    Op::Call(_) => refused.extend(fresh.drain(..).filter_map(class_of)),
                    _ => {}
                }
            }
            refused.extend(fresh.into_iter().filter_map(class_of));
        }
    }
    candidates.retain(|class| !refused.contains(class));
    candidates
}

/// By origin, a block for each use. Filling and measuring a vector are no uses of it.
fn uses(function: &Function, definitions: &Definitions) -> IdMap<Value, Vec<BlockId>> {
    let mut uses: IdMap<Value, Vec<BlockId>> = IdMap::default();
    for (id, block) in function.blocks.iter() {
        let operands = block.insts.iter().flat_map(|inst| match inst.op {
            Op::Tag | Op::Untag | Op::Prim(Prim::VectorLength) => &[],
            Op::VectorSet(_) => &inst.args[1..],
            _ => &inst.args[..],
        });
        operands
            .chain(block.end.args())
            .for_each(|&value| uses[definitions.origin(value)].push(id));
    }
    uses
}

/// Whether `vector` is made here with no fill, and none of its `uses` lies on a way from there to `store`.
fn is_unseen(function: &Function, vector: Value, store: BlockId, uses: &[BlockId]) -> bool {
    let makes = |inst: &Inst| matches!(inst.op, Op::MakeVector(_)) && inst.results[0] == vector;
    let Some((home, _)) = function.blocks.iter().find(|(_, block)| block.insts.iter().any(makes))
    else {
        return false;
    };
    let predecessors = function.predecessors();
    let (mut between, mut pending) = (HashSet::from_iter([home]), vec![store]);
    while let Some(block) = pending.pop() {
        if between.insert(block) {
            pending.extend(&predecessors[block]);
        }
    }
    uses.iter().all(|block| !between.contains(block))
}
