//! Moves coercions, allocations and loads of unchanging fields down to the paths that use them.
//!
//! A tag is copied to each place that needs it, but never into a loop. Anything else moves only
//! along branches, and not past a call: there it would keep its operands alive longer, or be made
//! twice by a continuation that returns twice. Each move is of bounded length, so this is linear.

use crate::analysis::Context;
use crate::support::edit::for_each_function;
use crate::support::graph::assigned_fields;
use untag_ir::ssa::{BlockId, Dominators, Function, Inst, LayoutId, Loops, Op, Program, Value};
use untag_ir::{HashSet, IdMap, Prim};

const MAX_DISTANCE: usize = 48;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    let assigned = assigned_fields(program);
    for_each_function(program, |_, _, function| {
        let (dominators, loops) = (Dominators::new(function), Loops::new(function));
        copy_tags(function, &dominators, &loops);
        move_down(function, &dominators, &assigned);
    });
}

/// The blocks below `from` on the way down to `to`, the nearest to `to` first.
fn path(from: BlockId, to: BlockId, dominators: &Dominators) -> Option<Vec<BlockId>> {
    let ancestors = std::iter::successors(Some(to), |&block| dominators.parent(block));
    let path: Vec<BlockId> =
        ancestors.take_while(|&block| block != from).take(MAX_DISTANCE).collect();
    (path.len() < MAX_DISTANCE).then_some(path)
}

fn copy_tags(function: &mut Function, dominators: &Dominators, loops: &Loops) {
    let mut tags: IdMap<Value, Option<(BlockId, Inst)>> = IdMap::default();
    for &id in dominators.order() {
        let is_cold = function.blocks[id].is_cold;
        // Not deeper in loops than anywhere between the old place and this one.
        let can_host = |home: BlockId| {
            let depth_above =
                |path: Vec<BlockId>| path.into_iter().chain([home]).map(|b| loops.depth[b]).min();
            home != id
                && (is_cold
                    || path(home, id, dominators).and_then(depth_above) == Some(loops.depth[id]))
        };
        let mut end = function.blocks[id].end.clone();
        let mut insts = Vec::new();
        let copy_for = |args: &mut [Value], insts: &mut Vec<Inst>, function: &mut Function| {
            for arg in args {
                if let Some((_, tag)) = tags[*arg].as_ref().filter(|(home, _)| can_host(*home)) {
                    *arg = function.values.alloc(function.values[*arg]);
                    insts.push(Inst::new(Op::Tag, &tag.args, &[*arg], tag.site));
                }
            }
        };
        for mut inst in std::mem::take(&mut function.blocks[id].insts) {
            copy_for(&mut inst.args, &mut insts, function);
            insts.push(inst);
        }
        copy_for(end.args_mut(), &mut insts, function);
        insts
            .iter()
            .filter(|inst| inst.op == Op::Tag)
            .for_each(|tag| tags[tag.results[0]] = Some((id, tag.clone())));
        (function.blocks[id].insts, function.blocks[id].end) = (insts, end);
    }
}

fn move_down(
    function: &mut Function,
    dominators: &Dominators,
    assigned: &HashSet<(LayoutId, u32)>,
) {
    let predecessors = function.predecessors();
    let is_call = |inst: &Inst| matches!(inst.op, Op::Call(_));
    let mut has_call: IdMap<BlockId, bool> = IdMap::default();
    function.blocks.iter().for_each(|(id, block)| has_call[id] = block.insts.iter().any(is_call));
    // The lowest block that dominates all uses seen so far.
    let mut needed_by: IdMap<Value, Option<BlockId>> = IdMap::default();
    let note_uses = |needed_by: &mut IdMap<Value, Option<BlockId>>,
                     args: &[Value],
                     block: BlockId| {
        for &arg in args {
            let mut ancestors =
                std::iter::successors(needed_by[arg].or(Some(block)), |&b| dominators.parent(b));
            needed_by[arg] = ancestors.find(|&ancestor| dominators.dominates(ancestor, block));
        }
    };
    let mut arrivals: IdMap<BlockId, Vec<Inst>> = IdMap::default();
    for &id in dominators.order().iter().rev() {
        note_uses(&mut needed_by, function.blocks[id].end.args(), id);
        let (mut staying, mut is_before_call) = (Vec::new(), false);
        for inst in std::mem::take(&mut function.blocks[id].insts).into_iter().rev() {
            let is_movable = match inst.op.widened() {
                Op::Tag | Op::Untag | Op::New(_) | Op::NewVector(_) => true,
                Op::Prim(Prim::WordToInteger) => true,
                Op::Get(layout, field) => !assigned.contains(&(layout, field)),
                _ => false,
            };
            if is_movable && needed_by[inst.results[0]].is_none() {
                continue;
            }
            let mut target = id;
            if is_movable && !is_before_call {
                for next in needed_by[inst.results[0]]
                    .and_then(|to| path(id, to, dominators))
                    .into_iter()
                    .flatten()
                    .rev()
                {
                    if predecessors[next].len() != 1 || (target != id && has_call[target]) {
                        break;
                    }
                    target = next;
                }
            }
            is_before_call |= is_call(&inst);
            note_uses(&mut needed_by, &inst.args, target);
            if target == id { staying.push(inst) } else { arrivals[target].push(inst) }
        }
        staying.reverse();
        function.blocks[id].insts = staying;
    }
    for (id, block) in function.blocks.iter_mut() {
        block.insts.splice(0..0, arrivals[id].drain(..).rev());
    }
}
