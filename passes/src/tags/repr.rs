//! Representation analysis: gives each class of objects its best layout.
//!
//! A field or an element that has one kind is stored untagged, a field that nothing reads is
//! dropped, and a closure left with no fields is made once, at compile time. Pairs have no header to
//! name a layout, and literals are laid out beforehand, so those stay as they are. The printer
//! finds a layout by the shape, so records that can be printed share one, with every field.
//! Where a class has records of one type only, a check for that type need not read the header: beside
//! one constant, it is one comparison. It is linear.

use super::access::{subject, write};
use crate::analysis::Context;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::support::edit::{for_each_function, rewrite_insts};
use crate::support::flat::Flat;
use std::rc::Rc;
use untag_ir::ssa::{Elements, FuncId, Inst, Layout, LayoutId, Op, Program, ShapeId, Test};
use untag_ir::{Constant, Constants, HashMap, HashSet, IdMap, Kinds, Rep};

struct Relayout {
    layout: LayoutId,
    /// Where each old field has gone.
    positions: Vec<Option<u32>>,
}

struct Planner {
    classes: Rc<Classes>,
    read: HashSet<(Class, Slot)>,
    /// With no class for a layout that can be printed.
    plans: HashMap<(Option<Class>, LayoutId), Relayout>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let mut read = HashSet::default();
    let mut shapes: IdMap<Class, Flat<ShapeId>> = IdMap::default();
    for (id, function) in program.live_functions() {
        for inst in function.insts() {
            match (inst.op, subject(inst).and_then(|object| classes.class_of(id, object))) {
                (Op::Get(layout, field), Some(class)) => {
                    _ = read.insert((class, Slot::Field(layout, field)))
                }
                (Op::New(layout), Some(class)) if program.shape_of(layout).rep() == Rep::Record => {
                    shapes[class].add(Some(program.layouts[layout].shape))
                }
                _ => {}
            }
        }
    }
    let mut planner = Planner { classes, read, plans: HashMap::default() };
    for_each_function(program, |program, id, function| {
        let mut constants = std::mem::take(&mut program.constants);
        rewrite_insts(function, &mut constants, |builder, mut inst| {
            if let Op::Check(test @ Test::Shape(shape)) = inst.op
                && let Some(class) = planner.classes.class_of(id, inst.args[0])
                && shapes[class] == Flat::Always(shape)
                && !planner.classes.traits(class).is_opaque
            {
                let message = program.names.intern(&program.expectation(test));
                builder.check_by(Test::Kinds(Kinds::RECORD), message, inst.args[0]);
            } else if let Some(held) = planner.change(program, builder.constants, id, &mut inst) {
                write(builder, inst, &held);
            }
        });
        program.constants = constants;
    });
}

impl Planner {
    /// Turns `inst` to its class's layout, and returns how that holds what it loads or stores.
    /// That is nothing if it stays as it is, and `None` if it stores to a dropped field.
    fn change(
        &mut self,
        program: &mut Program,
        constants: &mut Constants,
        id: FuncId,
        inst: &mut Inst,
    ) -> Option<Vec<Rep>> {
        let class = subject(inst).and_then(|object| self.classes.class_of(id, object));
        match (class.filter(|&class| !self.classes.traits(class).is_opaque), inst.op) {
            (_, Op::New(old) | Op::Get(old, _) | Op::Set(old, _))
                if self.classes.printed_kinds(old).is_some() =>
            {
                self.change_fixed(program, constants, None, old, inst)
            }
            (None, _) => Some(Vec::new()),
            (Some(class), Op::New(old) | Op::Get(old, _) | Op::Set(old, _))
                if program.shape_of(old).rep() != Rep::Pair =>
            {
                self.change_fixed(program, constants, Some(class), old, inst)
            }
            (Some(class), _) => Some(self.change_vector(class, inst).unwrap_or_default()),
        }
    }

    fn change_fixed(
        &mut self,
        program: &mut Program,
        constants: &mut Constants,
        class: Option<Class>,
        old: LayoutId,
        inst: &mut Inst,
    ) -> Option<Vec<Rep>> {
        let Planner { classes, read, plans } = self;
        let Relayout { layout, positions } = plans.entry((class, old)).or_insert_with(|| {
            let Layout { shape, fields: before } = program.layouts[old].clone();
            let mut fields = Vec::new();
            let place = |(field, rep): (u32, Rep)| {
                let slot = Slot::Field(old, field);
                let kinds = match class {
                    Some(class) if !read.contains(&(class, slot)) => return None,
                    Some(class) => classes.slot_kinds(class, slot),
                    None => classes.printed_kinds(old)?[field as usize],
                };
                fields.push(if rep == Rep::Dyn { Rep::best_for(kinds) } else { rep });
                Some(fields.len() as u32 - 1)
            };
            let positions = (0..).zip(before).map(place).collect();
            Relayout { layout: program.layouts.alloc(Layout { shape, fields }), positions }
        });
        let Layout { shape, fields } = &program.layouts[*layout];
        if let Op::Get(of, field) | Op::Set(of, field) = &mut inst.op {
            (*of, *field) = (*layout, positions[*field as usize]?);
            return Some(vec![fields[*field as usize]]);
        }
        inst.args =
            inst.args.iter().zip(positions).filter_map(|(&arg, at)| at.and(Some(arg))).collect();
        let is_closure = program.shapes[*shape].rep() == Rep::Procedure;
        let is_compared = class.is_none_or(|class| classes.traits(class).is_compared);
        inst.op = match is_closure && fields.is_empty() && !is_compared {
            true => Op::Const(constants.add(Constant::Procedure(*shape))),
            false => Op::New(*layout),
        };
        Some(fields.clone())
    }

    /// A vector that is raw already keeps its own operations, even in a class with tagged ones.
    fn change_vector(&self, class: Class, inst: &mut Inst) -> Option<Vec<Rep>> {
        let (elements, count) = match &mut inst.op {
            Op::NewVector(elements) => (elements, inst.args.len()),
            Op::MakeVector(elements) => (elements, inst.args.len() - 1),
            Op::VectorGet(elements) | Op::VectorSet(elements) => (elements, 1),
            _ => return None,
        };
        *elements = match Rep::best_for(self.classes.slot_kinds(class, Slot::Element)) {
            _ if *elements != Elements::Dyn || self.classes.traits(class).has_literal => {
                return None;
            }
            Rep::Int => Elements::Int,
            Rep::Float => Elements::Float,
            _ => return None,
        };
        Some(vec![elements.rep(); count])
    }
}
