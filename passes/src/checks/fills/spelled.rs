//! Turns a short vector that is made and at once stored to into one that is made with its elements.
//!
//! It is made at the last of those stores instead. Until then nothing else sees it, and no call comes
//! between that could return twice.

use crate::support::graph::Definitions;
use untag_ir::Constants;
use untag_ir::ssa::{Function, Inst, Op, Value};

const MAX_LENGTH: i64 = 8;
/// How far past the vector its stores are looked for.
const MAX_DISTANCE: usize = 100;

pub(super) fn spell_out(function: &mut Function, constants: &Constants) {
    let definitions = Definitions::new(function);
    let small = |value: Value, most: i64| {
        definitions.fixnum(value, constants).filter(|n| (0..=most).contains(n))
    };
    for block in function.blocks.values_mut() {
        for start in (0..block.insts.len()).rev() {
            let (made, later) = (&block.insts[start], &block.insts[start + 1..]);
            let Op::MakeVector(held) = made.op else { continue };
            let Some(length @ 1..) = small(made.args[0], MAX_LENGTH) else { continue };
            let is_it = |value: &Value| definitions.origin(*value) == made.results[0];
            let (mut elements, mut end) = (vec![made.args.get(1).copied(); length as usize], 0);
            for (index, inst) in later.iter().enumerate().take(MAX_DISTANCE) {
                match inst.op {
                    Op::VectorSet(_) if is_it(&inst.args[0]) && !is_it(&inst.args[2]) => {
                        let Some(position) = small(inst.args[1], length - 1) else { break };
                        (elements[position as usize], end) = (Some(inst.args[2]), index + 1);
                    }
                    Op::Tag | Op::Untag => {}
                    op if matches!(op, Op::Call(_)) || inst.args.iter().any(is_it) => break,
                    _ => {}
                }
            }
            let Some(args) = elements.into_iter().collect::<Option<_>>().filter(|_| end > 0) else {
                continue;
            };
            let (own, others): (Vec<Inst>, Vec<Inst>) =
                later[..end].iter().cloned().partition(|inst| inst.args.iter().any(is_it));
            let coercions = own.into_iter().filter(|inst| !inst.results.is_empty());
            let vector = Inst { op: Op::NewVector(held), args, ..made.clone() };
            block
                .insts
                .splice(start..=start + end, others.into_iter().chain([vector]).chain(coercions));
        }
    }
}
