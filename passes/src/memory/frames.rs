//! Puts in the frame the objects that a function only reads and lends to its callees.
//!
//! An object in the frame is gone when the function is left or its instruction runs again, and the
//! collector sees its fields only while its own value is live. That is safe because:
//! - no other value of the function can be the object, no object holds it, and no terminator takes
//!   it, so it is needed only where its value is used;
//! - a callee cannot keep it, or the labels would show a link to it, and the value is kept live
//!   until the callee returns;
//! - no handler or continuation is given it, and the frame is never captured;
//! - no pointer is stored into it, which would need a write barrier;
//! - nothing that it leads to can be reused meanwhile, which `reuse` would take it to be dead for.

use crate::analysis::Context;
use crate::analysis::liveness::Labelled;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, assigned_fields};
use untag_ir::HashSet;
use untag_ir::ssa::{Function, Inst, LayoutId, Op, Program, Value};

/// Frames stay small, as recursion multiplies them.
const MAX_WORDS: usize = 32;

/// An allocation that could be made in the frame.
struct Candidate {
    object: Value,
    layout: LayoutId,
    is_warm: bool,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let (liveness, assigned) = (context.liveness(program), assigned_fields(program));
    let takes_pointers = |layout: LayoutId| {
        let mut fields = (0..).zip(&program.layouts[layout].fields);
        fields.any(|(field, rep)| !rep.is_scalar() && assigned.contains(&(layout, field)))
    };
    let mut edited = Vec::new();
    // In a deep recursion a dead object would hold its room where the collector would not.
    let flat = liveness.components.iter().filter(|(_, is_recursive)| !is_recursive);
    for &id in flat.flat_map(|(members, _)| members).filter(|&&id| !liveness.may_capture[id]) {
        let Some(labelled) = &liveness.functions[id] else { continue };
        let function = &mut program.functions[id];
        let definitions = Definitions::new(function);
        let (mut chosen, mut words) = (HashSet::default(), 0);
        for candidate in only_lent(function, labelled, &definitions, takes_pointers) {
            let size = 1 + program.layouts[candidate.layout].fields.len();
            if candidate.is_warm && words + size <= MAX_WORDS {
                words += size;
                chosen.insert(candidate.object);
            }
        }
        if !chosen.is_empty() {
            move_to_frame(function, &definitions, &chosen);
            edited.push((id, id));
        }
    }
    context.only_edited(edited);
}

/// The allocations that are safe in a frame that is never captured.
fn only_lent(
    function: &Function,
    labelled: &Labelled,
    definitions: &Definitions,
    takes_pointers: impl Fn(LayoutId) -> bool,
) -> Vec<Candidate> {
    let mut bearers: Vec<Flat<Value>> = vec![Flat::Nothing; labelled.no_labels().len()];
    for value in function.values.ids() {
        labelled
            .of([value])
            .ones()
            .for_each(|label| bearers[label].add(Some(definitions.origin(value))));
    }
    let mut kept = labelled.held();
    kept.union_with(&labelled.exposed);
    kept.union_with(
        &labelled.of(function.blocks.values().flat_map(|block| block.end.args()).copied()),
    );
    // What is put into a global may be taken out of it again.
    let reusable = &labelled.rebuilt | &labelled.escaped;
    let candidates = labelled.local_sites().filter_map(|(label, site)| {
        let inst = function.blocks[site.place.block].insts.get(site.place.index)?;
        let Op::New(layout) = inst.op else { return None };
        let object = inst.results[0];
        let needs_barrier = labelled.assigned[label] && takes_pointers(layout);
        let is_lent = bearers[label] == Flat::Always(object) && !kept[label] && !needs_barrier;
        (is_lent && labelled.reach(labelled.only(label)).is_disjoint(&reusable))
            .then_some(Candidate { object, layout, is_warm: site.is_warm })
    });
    candidates.collect()
}

fn move_to_frame(function: &mut Function, definitions: &Definitions, chosen: &HashSet<Value>) {
    for block in function.blocks.values_mut() {
        for mut inst in std::mem::take(&mut block.insts) {
            let origins = inst.args.iter().map(|&arg| definitions.origin(arg));
            let lent = origins.filter(|origin| chosen.contains(origin));
            let mut after: Vec<Inst> = Vec::new();
            match inst.op {
                Op::New(layout) if chosen.contains(&inst.results[0]) => {
                    inst.op = Op::NewInFrame(layout)
                }
                // These are done with the object before anything can collect.
                Op::Tag | Op::Untag | Op::Is(..) | Op::Check(_) | Op::Get(..) | Op::Set(..) => {}
                _ => after
                    .extend(lent.map(|object| Inst::new(Op::KeepAlive, &[object], &[], inst.site))),
            }
            block.insts.push(inst);
            block.insts.append(&mut after);
        }
    }
}
