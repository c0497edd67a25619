//! Moves the test at the head of a small loop to its foot, so that a turn takes one branch and not two.
//!
//! The jump back is replaced by a copy of the header. Only loops that neither call nor allocate are
//! worth it, and the passes that free memory find the others as they were. It is linear.

use super::peel::is_quiet;
use crate::analysis::Context;
use crate::support::edit::{Body, Repair, for_each_function, redirect, split_block};
use untag_ir::HashMap;
use untag_ir::ssa::{BlockId, Function, Loops, Program, Terminator, Value};

/// The most instructions in a header, and in a body.
const MAX_HEADER: usize = 4;
const MAX_BODY: usize = 40;

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |_, _, function| {
        let mut repair = Repair::default();
        for body in Body::all(function, &Loops::new(function)) {
            let header = &function.blocks[body.header];
            if let Terminator::Branch(_, then, otherwise) = header.end
                && body.contains(then) != body.contains(otherwise)
                && header.insts.len() <= MAX_HEADER
                && body.insts(function).count() <= MAX_BODY
                && body.latches.len() <= 2
                && is_quiet(function, &body)
            {
                [then, otherwise]
                    .into_iter()
                    .for_each(|target| _ = split_block(function, target, 0));
                // A latch that is a target of the header's branch has just moved on.
                for latch in body
                    .latches
                    .iter()
                    .map(|&latch| past_split(function, latch, [then, otherwise]))
                    .collect::<Vec<_>>()
                {
                    let copy = copy_header(function, body.header, &mut repair);
                    redirect(function, latch, copy, &[]);
                }
            }
        }
        repair.apply(function);
    });
}

fn past_split(function: &Function, block: BlockId, split: [BlockId; 2]) -> BlockId {
    if split.contains(&block) { function.blocks[block].end.successors()[0] } else { block }
}

/// The header's targets must be mere jumps, which are copied too.
fn copy_header(function: &mut Function, header: BlockId, repair: &mut Repair) -> BlockId {
    let (mut block, copy) =
        (function.blocks[header].clone(), function.add_block(function.blocks[header].site));
    let mut names: HashMap<Value, Value> = HashMap::default();
    let results = block.insts.iter_mut().flat_map(|inst| &mut inst.results);
    for value in block.params.iter_mut().chain(results) {
        let fresh = function.values.alloc(function.values[*value]);
        repair.define(*value, header, *value);
        repair.define(*value, copy, fresh);
        names.insert(std::mem::replace(value, fresh), fresh);
    }
    let operands =
        block.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(block.end.args_mut());
    operands.for_each(|arg| *arg = *names.get(arg).unwrap_or(arg));
    block.end.for_each_successor_mut(|target| {
        *target = function.blocks.alloc(function.blocks[*target].clone())
    });
    function.blocks[copy] = block;
    copy
}
