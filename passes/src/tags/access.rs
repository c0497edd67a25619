//! What the passes that change layouts share: which object an instruction touches, and the coercions
//! that it needs once that holds its parts in another way.

use crate::analysis::classes::Slot;
use crate::support::edit::Builder;
use untag_ir::ssa::{Inst, Op, Value};
use untag_ir::{Prim, Rep};

/// The pair, record, closure, cell or vector that `inst` makes, reads or stores to.
pub(crate) fn subject(inst: &Inst) -> Option<Value> {
    match inst.op.widened() {
        Op::New(_) | Op::NewInFrame(_) | Op::NewVector(_) | Op::MakeVector(_) => {
            Some(inst.results[0])
        }
        Op::Get(..)
        | Op::Set(..)
        | Op::VectorGet(_)
        | Op::VectorSet(_)
        | Op::Prim(Prim::VectorLength) => Some(inst.args[0]),
        _ => None,
    }
}

/// How many fields or elements `inst` loads or stores. Those that it stores are its last operands.
pub(crate) fn parts(inst: &Inst) -> usize {
    match inst.op.widened() {
        Op::New(_) | Op::NewInFrame(_) | Op::NewVector(_) => inst.args.len(),
        Op::MakeVector(_) => inst.args.len() - 1,
        Op::Get(..) | Op::Set(..) | Op::VectorGet(_) | Op::VectorSet(_) => 1,
        _ => 0,
    }
}

/// Each slot of its subject that `inst` stores to, with the number of the operand that goes there.
pub(crate) fn stores(inst: &Inst) -> impl Iterator<Item = (Slot, usize)> {
    let is_load = matches!(inst.op.widened(), Op::Get(..) | Op::VectorGet(_));
    let slot = |index: u32| match inst.op {
        Op::New(layout) | Op::NewInFrame(layout) => Slot::Field(layout, index),
        Op::Set(layout, field) => Slot::Field(layout, field),
        _ => Slot::Element,
    };
    (0..).map(slot).zip(inst.args.len() - if is_load { 0 } else { parts(inst) }..inst.args.len())
}

/// Writes a load whose result, or a store whose last operands, the object now holds as `held`.
pub(super) fn write(builder: &mut Builder, mut inst: Inst, held: &[Rep]) {
    builder.site = inst.site;
    if !matches!(inst.op.widened(), Op::Get(..) | Op::VectorGet(_)) {
        let first = inst.args.len() - held.len();
        let stored = builder.coerce_all(&inst.args[first..], held);
        inst.args[first..].copy_from_slice(&stored);
    } else if let Some(&rep) =
        held.iter().find(|&&rep| rep != builder.function.rep(inst.results[0]))
    {
        let kinds = builder.function.kinds(inst.results[0]);
        let raw = builder.value_among(inst.op, &inst.args, rep, kinds);
        inst = Inst::new(Op::Tag, &[raw], &inst.results, inst.site);
    }
    builder.push(inst);
}
