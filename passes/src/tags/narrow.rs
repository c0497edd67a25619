//! Stores each element and field in the least room that its kinds and its range allow.
//!
//! Every store to a slot flows into that slot's kinds and range, so each value that is stored fits,
//! and a load gives it back. A vector's header names its format, so the runtime can read it. Literals
//! are laid out beforehand, and keep their class wide. It is linear.

use super::access::{parts, subject, write};
use crate::analysis::Context;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::analysis::ranges::{Interval, Ranges};
use crate::support::edit::{Builder, for_each_function};
use crate::support::flat::Flat;
use untag_ir::ssa::{Elements, LayoutId, Narrow, Op, Program};
use untag_ir::{Constant, HashMap, IdMap, Kinds, Prim, Rep};

/// How far the tag moves a fixnum, and a character or a symbol.
const FIXNUM_SHIFT: u32 = 3;
const CODE_SHIFT: u32 = 8;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let (classes, ranges) = (context.classes(program), context.ranges(program));
    let symbols =
        program.constants.iter().filter(|(_, one)| matches!(one, Constant::Symbol(_))).count();
    narrow_fields(program, &classes, &ranges, symbols);
    let formats = vector_formats(program, &classes, &ranges, symbols);
    for_each_function(program, |program, id, function| {
        for block in function.blocks.ids() {
            let mut builder = Builder::new(function, &mut program.constants, block);
            for mut inst in builder.take_insts() {
                let class = subject(&inst).and_then(|object| classes.class_of(id, object));
                let Some(&format) = class.and_then(|class| formats.get(&class)) else {
                    builder.push(inst);
                    continue;
                };
                inst.op = match inst.op {
                    Op::NewVector(_) => Op::NewNarrow(format),
                    Op::MakeVector(_) => Op::MakeNarrow(format),
                    Op::VectorGet(_) => Op::NarrowGet(format),
                    Op::VectorSet(_) => Op::NarrowSet(format),
                    Op::Prim(_) => Op::NarrowLength,
                    _ => {
                        builder.push(inst);
                        continue;
                    }
                };
                let held = vec![format.rep(); parts(&inst)];
                write(&mut builder, inst, &held);
            }
        }
    });
}

/// The smallest format for such values, in a program that names this many symbols.
fn fitting(kinds: Kinds, range: Interval, symbols: usize) -> Option<Narrow> {
    use Narrow::*;
    let holds = |format: Narrow, range: Interval| range.is_within(Interval::of_format(format));
    // Only a symbol that is made at run time gives symbols a range.
    if kinds.meets(Kinds::SYMBOL) && !holds(I32, range) {
        return None;
    }
    let (formats, needed): (&[Narrow], Interval) = match Rep::best_for(kinds) {
        Rep::Bool => return Some(Bool8),
        Rep::Int => (&[U8, I8, U16, I16, U32, I32], range),
        Rep::Char => (&[Char8, Char32], range.below(char::MAX as i128)),
        Rep::Symbol => (&[Symbol8, Symbol16], Interval::new(0, symbols as i128 - 1)),
        Rep::Dyn if kinds.is_empty() || !kinds.is_within(Kinds::IMMEDIATE) => return None,
        Rep::Dyn => {
            let shift = if kinds.meets(Kinds::CHAR) { CODE_SHIFT } else { FIXNUM_SHIFT };
            let words = Interval::new(range.low << shift, ((range.high + 1) << shift) - 1);
            match kinds.meets(Kinds::SYMBOL) {
                true => (&[Dyn32], words.join(Interval::new(0, (symbols as i128) << CODE_SHIFT))),
                false => (&[Dyn16, Dyn32], words),
            }
        }
        _ => return None,
    };
    formats.iter().copied().find(|&format| holds(format, needed))
}

/// Classes may share a layout, so a field must hold what it does in any of them.
fn narrow_fields(program: &mut Program, classes: &Classes, ranges: &Ranges, symbols: usize) {
    let mut held: HashMap<(LayoutId, u32), Interval> = HashMap::default();
    for (class, slot, _) in classes.slots() {
        if let Slot::Field(layout, field) = slot {
            let range = if classes.traits(class).is_opaque {
                Interval::FIXNUMS
            } else {
                ranges.slot(class, slot)
            };
            let all = held.entry((layout, field)).or_insert(Interval::EMPTY);
            *all = all.join(range);
        }
    }
    for layout in program.layouts.ids() {
        if program.shape_of(layout).rep() == Rep::Pair {
            continue;
        }
        let format = |(field, rep): (u32, &Rep)| {
            let range = *held.get(&(layout, field))?;
            fitting(rep.kinds(), range, symbols)
        };
        let formats = (0..).zip(&program.layouts[layout].fields).map(format).collect();
        let bytes = program.object_bytes(layout);
        let before = std::mem::replace(&mut program.narrow_fields[layout], formats);
        if program.object_bytes(layout) >= bytes {
            program.narrow_fields[layout] = before;
        }
    }
}

fn vector_formats(
    program: &Program,
    classes: &Classes,
    ranges: &Ranges,
    symbols: usize,
) -> HashMap<Class, Narrow> {
    // A length is read in one way for all of a class, so all its vectors must change together.
    let mut stored: IdMap<Class, Flat<Elements>> = IdMap::default();
    let mut made = Vec::new();
    for (id, function) in program.live_functions() {
        for inst in function.insts() {
            let by_lanes = matches!(inst.op, Op::Prim(Prim::LanesLoad | Prim::LanesStore))
                .then(|| inst.args[0]);
            let Some(class) =
                subject(inst).or(by_lanes).and_then(|object| classes.class_of(id, object))
            else {
                continue;
            };
            match inst.op {
                Op::NewVector(elements) | Op::MakeVector(elements) => {
                    stored[class].add(Some(elements));
                    made.push(class);
                }
                Op::VectorGet(elements) | Op::VectorSet(elements) => {
                    stored[class].add(Some(elements))
                }
                op if op != op.widened() || by_lanes.is_some() => stored[class].add(None),
                _ => {}
            }
        }
    }
    let choose = |class: Class| {
        let (Flat::Always(elements), traits) = (stored[class], classes.traits(class)) else {
            return None;
        };
        let kinds = classes.slot_kinds(class, Slot::Element);
        let format = fitting(kinds, ranges.slot(class, Slot::Element), symbols)?;
        let is_free = !traits.has_literal && !traits.is_opaque;
        (is_free && [Rep::Dyn, format.rep()].contains(&elements.rep())).then_some((class, format))
    };
    made.into_iter().filter_map(choose).collect()
}
