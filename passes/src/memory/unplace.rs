//! Puts objects back on the heap, under the collector.
//!
//! Regions and objects in frames hold only while values die exactly where they did. A pass that is
//! run on such a program by hand must undo them first.

use crate::support::edit::Substitution;
use untag_ir::ssa::{Op, Program};

pub(crate) fn remove_regions(program: &mut Program) {
    for function in program.functions.values_mut() {
        let mut substitution = Substitution::default();
        for block in function.blocks.values_mut() {
            for inst in block.insts.extract_if(.., |inst| {
                matches!(inst.op, Op::RegionStart(_) | Op::RegionFree(_) | Op::Pin)
            }) {
                inst.results
                    .iter()
                    .zip(&inst.args)
                    .for_each(|(&moved, &survivor)| substitution.replace(moved, survivor));
            }
        }
        substitution.apply(function);
    }
}

/// Also drops the claims of reuse, and makes its pools ordinary globals. Its stores stay, as they are right wherever values die.
pub(crate) fn remove_frames(program: &mut Program) {
    program.is_weak = Default::default();
    for block in program.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
        block.insts.retain(|inst| {
            !matches!(inst.op, Op::KeepAlive | Op::Forget(..) | Op::Reuse(_) | Op::ReuseVector)
        });
        for inst in &mut block.insts {
            if let Op::NewInFrame(layout) = inst.op {
                inst.op = Op::New(layout);
            }
        }
    }
}
