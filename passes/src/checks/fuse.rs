//! Lets one type test do the work of a test and a check.
//!
//! A list walk asks `null?`, then checks for a pair. Asking for the pair first settles both on the
//! common path, and the test for the empty list runs only at the end. If the check is further on, the
//! code up to it is reached knowing the answer or else by a cold edge, which versioning keeps apart.

use crate::analysis::Context;
use crate::analysis::facts::Type;
use crate::support::edit::{Builder, for_each_function};
use crate::support::graph::{Definitions, count_uses};
use untag_ir::ssa::{
    BlockId, Dominators, Function, Op, Program, Purpose, SiteId, Terminator, Test, Value,
};
use untag_ir::{IdMap, Kinds};

pub(crate) fn run(program: &mut Program, _context: &mut Context) {
    for_each_function(program, |program, _, function| {
        let mut checks: IdMap<Value, Vec<(BlockId, Test)>> = IdMap::default();
        for (id, block) in function.blocks.iter().filter(|(_, block)| !block.is_cold) {
            for inst in &block.insts {
                if let Op::Check(test) = inst.op {
                    checks[inst.args[0]].push((id, test));
                }
            }
        }
        let (definitions, uses, dominators) =
            (Definitions::new(function), count_uses(function), Dominators::new(function));
        for block in function.blocks.ids() {
            let Terminator::Branch(condition, at_end, further) = function.blocks[block].end else {
                continue;
            };
            let Some((
                Op::Is(end @ Test::Kinds(Kinds::NULL | Kinds::EOF), Purpose::Written),
                &[value],
            )) = definitions.get(condition)
            else {
                continue;
            };
            let mut later =
                checks[value].iter().filter(|check| dominators.dominates(further, check.0));
            let Some(&(_, wanted)) = later.next().filter(|_| uses[condition] == 1) else {
                continue;
            };
            if Type::passing(wanted, program).decides(end, program) != Some(false) {
                continue;
            }
            let failure = take_leading_check(function, further, value, wanted)
                .map(|site| (site, program.names.intern(&program.expectation(wanted))));
            let mut builder = Builder::new(function, &mut program.constants, block);
            let is_wanted = builder.is(wanted, Purpose::Written, value);
            let (passed, other) = builder.branch(is_wanted);
            builder.within(passed, |builder| builder.jump(further, &[]));
            (builder.block, builder.site) =
                (other, failure.map_or(builder.site, |failure| failure.0));
            let (is_end, neither) = (builder.is(end, Purpose::Guard, value), builder.add_block());
            builder.end(Terminator::Branch(is_end, at_end, neither));
            builder.mark_cold(neither);
            builder.block = neither;
            match failure {
                Some((_, message)) => builder.end(Terminator::Fail(message, Some(value))),
                None => builder.jump(further, &[]),
            }
        }
    });
}

/// Removes a check of `value` that nothing observable comes before, and returns its site.
fn take_leading_check(
    function: &mut Function,
    block: BlockId,
    value: Value,
    test: Test,
) -> Option<SiteId> {
    let insts = &mut function.blocks[block].insts;
    let first = insts
        .iter()
        .position(|inst| !matches!(inst.op, Op::Const(_) | Op::GlobalGet(_) | Op::Tag))?;
    (insts[first].op == Op::Check(test) && insts[first].args[0] == value)
        .then(|| insts.remove(first).site)
}
