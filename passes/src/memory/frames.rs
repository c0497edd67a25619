//! Puts in the frame the objects that a function only reads and lends to its callees.
//!
//! Liveness labels must show that no other value of the function can be the object or lead to it, so
//! that it lives exactly as long as its own value does, and through the calls that borrow it.

use crate::analysis::Context;
use crate::analysis::liveness::{Labelled, Liveness};
use crate::support::graph::{Definitions, assigned_fields, may_capture};
use untag_ir::HashSet;
use untag_ir::ssa::{Function, Inst, Op, Program, Value};

/// Frames stay small, as recursion multiplies them.
const MAX_WORDS: usize = 32;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let (liveness, assigned, may_capture) =
        (Liveness::new(program, context), assigned_fields(program), may_capture(program));
    for (members, is_recursive) in &liveness.components {
        // In a deep recursion a dead object would hold its room where the collector would not. Once a
        // frame is captured, the collector updates only the copy.
        for &id in members.iter().filter(|&&id| !is_recursive && !may_capture[id]) {
            let Some(labelled) = &liveness.functions[id] else { continue };
            let function = &mut program.functions[id];
            let (definitions, mut words) = (Definitions::new(function), 0);
            let mut chosen: HashSet<Value> = HashSet::default();
            for (label, site) in labelled.local_sites().filter(|(label, site)| {
                site.is_warm && !labelled.is_shared(*label) && !labelled.exposed[*label]
            }) {
                let inst = function.blocks[site.place.block].insts.get(site.place.index);
                let Some((Op::New(layout), object)) =
                    inst.and_then(|inst| Some((inst.op, *inst.results.first()?)))
                else {
                    continue;
                };
                let fields = &program.layouts[layout].fields;
                // A store of a pointer would need a barrier.
                let stores_are_safe = (0..)
                    .zip(fields)
                    .all(|(field, rep)| rep.is_scalar() || !assigned.contains(&(layout, field)));
                if words + fields.len() < MAX_WORDS
                    && (!labelled.assigned[label] || stores_are_safe)
                    && is_only_lent(function, labelled, &definitions, object, label)
                {
                    words += 1 + fields.len();
                    chosen.insert(object);
                }
            }
            if !chosen.is_empty() {
                move_to_frame(function, &definitions, &chosen);
            }
        }
    }
}

fn is_only_lent(
    function: &Function,
    labelled: &Labelled,
    definitions: &Definitions,
    object: Value,
    label: usize,
) -> bool {
    let is_object = |value: &Value| definitions.origin(*value) == object;
    let others = function.values.ids().filter(|value| !is_object(value));
    !labelled.reach(labelled.of(others))[label]
        && !function.blocks.values().any(|block| block.end.args().iter().any(is_object))
}

fn move_to_frame(function: &mut Function, definitions: &Definitions, chosen: &HashSet<Value>) {
    for block in function.blocks.values_mut() {
        for mut inst in std::mem::take(&mut block.insts) {
            let lent = inst
                .args
                .iter()
                .map(|&arg| definitions.origin(arg))
                .filter(|origin| chosen.contains(origin));
            let mut after: Vec<Inst> = Vec::new();
            match inst.op {
                Op::New(layout) if chosen.contains(&inst.results[0]) => {
                    inst.op = Op::NewInFrame(layout)
                }
                Op::Call(_) | Op::Prim(_) => after
                    .extend(lent.map(|object| Inst::new(Op::KeepAlive, &[object], &[], inst.site))),
                _ => {}
            }
            block.insts.push(inst);
            block.insts.append(&mut after);
        }
    }
}
