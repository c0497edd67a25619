//! Finds the objects that the runtime looks into. It knows only their plain layouts.

use super::Traits;
use super::solver::{Class, Slot, Solver, Use};
use untag_ir::ssa::{LayoutId, Program, SiteId};
use untag_ir::{HashMap, HashSet, IdMap, Kinds};

/// Who looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reader {
    /// The printer reads every pair and vector that it is led to, and the fields of records.
    Printer,
    /// These two stop at records.
    Failure,
    Comparison,
    /// `apply` reads the spine of a list, and a call through a closure builds that of a rest list.
    Call,
}

pub(crate) type Exposure = (Reader, SiteId);

/// Marks the classes that `roots` lead to. Returns the layouts of the records that can be printed,
/// with the kinds of each field in all classes.
pub(super) fn expose(
    program: &Program,
    solver: &Solver,
    mut roots: Vec<(Use, Exposure)>,
    traits: &mut IdMap<Class, Traits>,
) -> HashMap<LayoutId, Vec<Kinds>> {
    let (mut printed, mut seen) = (HashMap::default(), HashSet::default());
    // The first in the program's text gets the blame.
    roots.reverse();
    while let Some(((holder, kinds), exposure @ (reader, _))) = roots.pop() {
        let opened = match reader {
            Reader::Printer => Kinds::PAIR | Kinds::VECTOR | Kinds::RECORD,
            Reader::Failure | Reader::Comparison => Kinds::PAIR | Kinds::VECTOR,
            Reader::Call => Kinds::PAIR,
        };
        let (kinds, class) = (kinds & solver.kinds(holder) & opened, solver.class(holder));
        if kinds.is_empty() || !seen.insert((class, kinds, opened)) {
            continue;
        }
        traits[class].exposed |= kinds;
        traits[class].exposure.get_or_insert(exposure);
        for (slot, part) in solver.slots(class) {
            let is_read = match slot {
                Slot::Element => kinds.meets(Kinds::VECTOR),
                Slot::Field(layout, field) if layout == Program::pair_layout() => {
                    kinds.meets(Kinds::PAIR) && (field == 1 || reader != Reader::Call)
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
            roots.extend(is_read.then_some(((part, Kinds::ANY), exposure)));
        }
    }
    for (_, slot, holder) in solver.all_slots() {
        if let Slot::Field(layout, field) = slot
            && let Some(fields) = printed.get_mut(&layout)
        {
            fields[field as usize] |= solver.kinds(holder);
        }
    }
    printed
}
