//! Lets one type test do the work of a test and a check.
//!
//! A list walk asks `null?`, then checks for a pair. Asking for the pair first settles both on the
//! common path, and the test for the empty list runs only at the end. It is linear.

use crate::edit::{Builder, for_each_function};
use crate::graph::{Definitions, count_uses};
use crate::pipeline::Context;
use untag_ir::Kinds;
use untag_ir::ssa::{Op, Program, Purpose, Terminator, Test};

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        let (definitions, uses) = (Definitions::new(function), count_uses(function));
        for block in function.blocks.ids() {
            let Terminator::Branch(condition, at_end, further) = function.blocks[block].end else {
                continue;
            };
            let Some((Op::Is(end @ Test::Kinds(kinds), purpose), &[value])) =
                definitions.get(condition)
            else {
                continue;
            };
            let insts = &function.blocks[further].insts;
            let first = insts
                .iter()
                .position(|inst| !matches!(inst.op, Op::Const(_) | Op::GlobalGet(_) | Op::Tag));
            let Some((index, Op::Check(wanted))) = first.map(|index| (index, insts[index].op))
            else {
                continue;
            };
            let passing = crate::facts::Type::passing(wanted, program).kinds;
            if insts[index].args[0] != value
                || uses[condition] != 1
                || purpose == Purpose::Guard
                || !kinds.is_within(Kinds::NULL | Kinds::EOF)
                || passing.meets(kinds)
            {
                continue;
            }
            let check = function.blocks[further].insts.remove(index);
            let message = program.names.intern(&program.expectation(wanted));
            let mut builder = Builder::new(function, &mut program.constants, block);
            let is_wanted = builder.is(wanted, purpose, value);
            let (other, failure) = (builder.add_block(), builder.add_block());
            builder.end(Terminator::Branch(is_wanted, further, other));
            (builder.block, builder.site) = (other, check.site);
            let is_end = builder.is(end, Purpose::Guard, value);
            builder.end(Terminator::Branch(is_end, at_end, failure));
            builder.block = failure;
            builder.end(Terminator::Fail(message, Some(value)));
        }
    });
}
