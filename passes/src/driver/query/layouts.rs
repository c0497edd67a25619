//! How each class of objects is stored, and what keeps a slot wide.

use super::origin::{arrival, describe_site};
use crate::analysis::classes::{Class, Classes, Reader, Slot};
use crate::analysis::flow::{Flow, Place, Provenance};
use crate::analysis::ranges::{Interval, Ranges};
use crate::tags::access::{stores, subject};
use indexmap::IndexMap;
use untag_ir::ssa::{Inst, Op, Program, SiteId};
use untag_ir::{HashMap, Kinds, Rep};

/// How the pairs, records, closures, cells or vectors of one class are stored.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Storage {
    /// Where they are made.
    pub sites: Vec<SiteId>,
    /// As SSA text has it, such as `point(i16, float)` or `vector(bool8)`.
    pub layout: String,
    /// For each slot that keeps its numbers or other atoms in a whole word or with a tag, one cause.
    pub causes: Vec<String>,
}

/// An instruction, and which of its operands it stores.
type Store<'a> = (Place, &'a Inst, usize);

struct Judge<'a> {
    program: &'a Program,
    flow: &'a Flow,
    classes: &'a Classes,
    ranges: Ranges,
    provenance: Provenance<'a>,
    stores: HashMap<(Class, Slot), Vec<Store<'a>>>,
}

pub(super) fn of_all(program: &Program, flow: &Flow, classes: &Classes) -> Vec<Storage> {
    let (ranges, provenance) = (Ranges::new(program, classes), Provenance::new(flow));
    let mut judge =
        Judge { program, flow, classes, ranges, provenance, stores: HashMap::default() };
    let mut made: IndexMap<(Class, Op), Vec<SiteId>> = IndexMap::default();
    for (function, body) in program.live_functions() {
        for (block, data) in body.blocks.iter() {
            for (index, inst) in data.insts.iter().enumerate() {
                let Some(class) =
                    subject(inst).and_then(|object| classes.class_of(function, object))
                else {
                    continue;
                };
                for (slot, operand) in stores(inst) {
                    let place = Place { function, block, index };
                    judge.stores.entry((class, slot)).or_default().push((place, inst, operand));
                }
                let maker = match inst.op {
                    Op::NewVector(elements) => Op::MakeVector(elements),
                    Op::NewNarrow(format) => Op::MakeNarrow(format),
                    op => op,
                };
                if maker.makes_object() {
                    made.entry((class, maker)).or_default().push(inst.site);
                }
            }
        }
    }
    made.into_iter().map(|((class, maker), sites)| judge.storage(class, maker, sites)).collect()
}

impl Judge<'_> {
    fn storage(&mut self, class: Class, maker: Op, sites: Vec<SiteId>) -> Storage {
        let program = self.program;
        let (name, slots) = match maker {
            Op::New(layout) => {
                let slot = |(field, &rep)| {
                    (Slot::Field(layout, field), rep, program.narrow_field(layout, field))
                };
                let slots = (0..).zip(&program.layouts[layout].fields).map(slot).collect();
                (&program.names[program.shape_of(layout).name], slots)
            }
            Op::MakeNarrow(format) => ("vector", vec![(Slot::Element, format.rep(), Some(format))]),
            Op::MakeVector(elements) => ("vector", vec![(Slot::Element, elements.rep(), None)]),
            _ => unreachable!("nothing else makes a subject"),
        };
        let names =
            slots.iter().map(|&(_, rep, format)| format.map_or(rep.name(), |format| format.name()));
        let layout = format!("{name}({})", Vec::from_iter(names).join(", "));
        let wide =
            slots.into_iter().filter(|slot| slot.2.is_none()).filter_map(|(slot, rep, _)| {
                let cause = self.cause(class, slot, rep)?;
                Some(match slot {
                    Slot::Field(layout, field) if layout == Program::pair_layout() => {
                        format!("{}: {cause}", ["car", "cdr"][field as usize])
                    }
                    Slot::Field(_, field) => format!("field {field}: {cause}"),
                    _ => format!("elements: {cause}"),
                })
            });
        Storage { sites, layout, causes: wide.collect() }
    }

    /// `None` where a word is as little as the slot's values can take.
    fn cause(&mut self, class: Class, slot: Slot, rep: Rep) -> Option<String> {
        let (kinds, traits) = (self.classes.slot_kinds(class, slot), self.classes.traits(class));
        if !kinds.meets(Kinds::NUMBER | Kinds::CHAR) || rep == Rep::Float {
            return None;
        }
        let stores = self.stores.get(&(class, slot)).map_or(&[][..], Vec::as_slice);
        let at = |site| {
            describe_site(self.program, site).map_or(String::new(), |place| format!(" at {place}"))
        };
        let usual =
            [Kinds::FIXNUM, Kinds::FLONUM, Kinds::CHAR].into_iter().find(|&kind| kinds.meets(kind));
        let others = kinds - usual.unwrap_or(Kinds::NONE);
        if !others.is_empty() && !kinds.is_within(Kinds::IMMEDIATE) {
            let brings = |store: &&Store| self.flow.operand(store.0, store.2).kinds.meets(others);
            let Some(&(place, _, operand)) = stores.iter().find(brings) else {
                return Some("it shares its class with objects that hold other kinds".to_owned());
            };
            let arriving = self.flow.operand(place, operand).kinds & others;
            return arrival(
                self.program,
                &mut self.provenance,
                (place, operand),
                arriving,
                Kinds::describe,
            );
        }
        let is_wide = |&&(place, inst, operand): &&Store| {
            !self
                .ranges
                .value(place.function, inst.args[operand])
                .is_within(Interval::new(-(1 << 31), (1 << 32) - 1))
        };
        let is_pair = matches!(slot, Slot::Field(layout, _) if layout == Program::pair_layout());
        Some(match (traits.exposure, stores.iter().find(is_wide)) {
            _ if traits.has_literal => "it shares its class with a literal".to_owned(),
            (Some((reader, site)), _) if is_pair => match reader {
                Reader::Printer => format!("the printer reads these pairs{}", at(site)),
                Reader::Failure => format!("a failed check can show these pairs{}", at(site)),
                Reader::Comparison => format!("`equal?` reads these pairs{}", at(site)),
                Reader::Call => format!("these pairs are a list of arguments{}", at(site)),
            },
            _ if is_pair => "a header would cost a pair more than it saves".to_owned(),
            (_, Some(store)) => {
                format!("an integer that may need over 32 bits is stored{}", at(store.1.site))
            }
            _ => "the object would be no smaller".to_owned(),
        })
    }
}
