//! Finds the records whose fields the runtime's printer can read.

use super::solver::{Slot, Solver, Use};
use untag_ir::ssa::{LayoutId, Program};
use untag_ir::{HashMap, HashSet, Kinds};

/// The layouts of the records that `roots` lead to, with the kinds of each field in all classes.
pub(super) fn printed_layouts(
    program: &Program,
    solver: &Solver,
    mut roots: Vec<Use>,
) -> HashMap<LayoutId, Vec<Kinds>> {
    let (mut printed, mut seen) = (HashMap::default(), HashSet::default());
    while let Some((holder, kinds)) = roots.pop() {
        let kinds = kinds & solver.kinds(holder) & (Kinds::PAIR | Kinds::VECTOR | Kinds::RECORD);
        let class = solver.class(holder);
        if !seen.insert((class, kinds)) {
            continue;
        }
        for (slot, part) in solver.slots(class) {
            let is_shown = match slot {
                Slot::Element => kinds.meets(Kinds::VECTOR),
                Slot::Field(layout, _) if layout == Program::pair_layout() => {
                    kinds.meets(Kinds::PAIR)
                }
                Slot::Field(layout, field) => {
                    let stored = &program.layouts[layout];
                    let is_shown = kinds.meets(Kinds::RECORD)
                        && (field as usize) < program.printed_fields[stored.shape].len();
                    if is_shown {
                        printed
                            .entry(layout)
                            .or_insert_with(|| vec![Kinds::NONE; stored.fields.len()]);
                    }
                    is_shown
                }
                Slot::Argument(_) | Slot::Result | Slot::Part(..) => false,
            };
            roots.extend(is_shown.then_some((part, Kinds::ANY)));
        }
    }
    for (slot, holder) in solver.all_slots() {
        if let Slot::Field(layout, field) = slot
            && let Some(fields) = printed.get_mut(&layout)
        {
            fields[field as usize] |= solver.kinds(holder);
        }
    }
    printed
}
