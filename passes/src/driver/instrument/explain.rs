//! Says why each check that is left is still there, and what becomes of each allocation.

use crate::analysis::Context;
use crate::analysis::flow::{Flow, Place, Provenance};
use crate::driver::query::origin::{arrival, describe_site};
use crate::driver::query::{Lifetime, lifetimes};
use crate::memory::reuse::allocation_key;
use untag_ir::ssa::{Op, Program, Purpose, Terminator, Test};
use untag_ir::{HashMap, Kinds};

pub(super) fn reasons(program: &Program) -> HashMap<Place, String> {
    let mut context = Context::default();
    let flow = context.flow(program);
    let mut provenance = Provenance::new(&flow);
    let mut reasons = HashMap::default();
    for (id, function) in program.live_functions() {
        for (block, data) in function.blocks.iter() {
            let tail_call = if let Terminator::TailCall(callee, _) = data.end {
                Some(Op::Call(callee))
            } else {
                None
            };
            for (index, op) in data.insts.iter().map(|inst| inst.op).chain(tail_call).enumerate() {
                let place = Place { function: id, block, index };
                let reason = match op {
                    Op::Check(test) | Op::Is(test, Purpose::Guard) => {
                        other_kinds(program, &flow, &mut provenance, place, test)
                    }
                    Op::Call(callee) if super::checks_arity(callee) => {
                        "not every possible callee takes just these arguments".to_owned()
                    }
                    _ => continue,
                };
                reasons.insert(place, reason);
            }
        }
    }
    let liveness = context.liveness(program);
    for (id, function) in program.live_functions() {
        let Some(labelled) = &liveness.functions[id] else { continue };
        let name = &program.names[function.name];
        for (place, _, lifetime) in lifetimes(labelled) {
            reasons.entry(place).or_insert_with(|| match lifetime {
                Lifetime::Unbounded => {
                    "a global variable or an unknown procedure can keep it".to_owned()
                }
                Lifetime::Argument => format!("it is stored into an argument of `{name}`"),
                Lifetime::Result => format!("it is part of what `{name}` returns"),
                Lifetime::Call => format!("it is a temporary of `{name}`"),
            });
        }
    }
    for (place, reason) in &mut reasons {
        let inst = program.functions[place.function].blocks[place.block].insts.get(place.index);
        let cause = inst
            .filter(|inst| inst.op.makes_object())
            .and_then(|inst| program.second_references.get(&allocation_key(program, inst.site)));
        if let Some(cause) = cause.and_then(|&cause| describe_site(program, cause)) {
            *reason += &format!("; a second reference at {cause} keeps its like from being reused");
        }
    }
    reasons
}

fn other_kinds(
    program: &Program,
    flow: &Flow,
    provenance: &mut Provenance,
    place: Place,
    test: Test,
) -> String {
    let others = flow.kinds_after(flow.operand(place, 0), test, false);
    let describe = |kind: Kinds| match (test, kind) {
        (Test::Shape(_), Kinds::RECORD) => "a record of another type".to_owned(),
        (Test::Shape(_), Kinds::PROCEDURE) => "another procedure".to_owned(),
        _ => kind.describe(),
    };
    arrival(program, provenance, (place, 0), others, describe)
        .unwrap_or_else(|| "it cannot fail, but no pass that ran shows that".to_owned())
}
