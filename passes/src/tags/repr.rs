//! Representation analysis: gives each class of objects its best layout.
//!
//! A field or an element that has one kind is stored untagged, a field that nothing reads is
//! dropped, and a closure left with no fields is made once, at compile time. Pairs have no header to
//! name a layout, and literals are laid out beforehand, so those stay as they are. It is linear.

use crate::analysis::Context;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::support::edit::{Builder, for_each_function};
use std::rc::Rc;
use untag_ir::ssa::{Elements, FuncId, Inst, Layout, LayoutId, Op, Program, Values};
use untag_ir::{Constant, HashMap, HashSet, Rep};

struct Relayout {
    layout: LayoutId,
    /// Where each old field has gone.
    positions: Vec<Option<u32>>,
}

struct Planner {
    classes: Rc<Classes>,
    read: HashSet<(Class, Slot)>,
    plans: HashMap<(Class, LayoutId), Relayout>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let mut read = HashSet::default();
    for (id, function) in program.live_functions() {
        for inst in function.insts() {
            if let Op::Get(layout, field) = inst.op {
                read.extend(
                    classes
                        .class_of(id, inst.args[0])
                        .map(|class| (class, Slot::Field(layout, field))),
                );
            }
        }
    }
    let mut planner = Planner { classes, read, plans: HashMap::default() };
    for_each_function(program, |program, id, function| {
        for block in function.blocks.ids() {
            for inst in std::mem::take(&mut function.blocks[block].insts) {
                let changed = planner.change(program, id, &inst);
                let mut builder =
                    Builder { function, constants: &mut program.constants, block, site: inst.site };
                match changed {
                    None => builder.push(inst),
                    Some(change) => change.write(&mut builder, &inst),
                }
            }
        }
    });
}

enum Change {
    Drop,
    /// The new operation, the old operands that it keeps and how it takes them, and its result.
    To(Op, Vec<(usize, Option<Rep>)>, Option<Rep>),
}

impl Change {
    fn write(self, builder: &mut Builder, old: &Inst) {
        let Change::To(op, operands, result) = self else { return };
        let fit = |(index, rep): (usize, Option<Rep>)| {
            rep.map_or(old.args[index], |rep| builder.coerce(old.args[index], rep))
        };
        let args: Values = operands.into_iter().map(fit).collect();
        match result.filter(|&rep| rep != builder.function.rep(old.results[0])) {
            Some(rep) => {
                let raw =
                    builder.value_among(op, &args, rep, builder.function.kinds(old.results[0]));
                builder.push(Inst::new(Op::Tag, &[raw], &old.results, old.site));
            }
            None => builder.push(Inst::new(op, &args, &old.results, old.site)),
        }
    }
}

impl Planner {
    fn change(&mut self, program: &mut Program, id: FuncId, inst: &Inst) -> Option<Change> {
        let object = match inst.op {
            Op::New(_) | Op::NewVector(_) | Op::MakeVector(_) => inst.results[0],
            _ => *inst.args.first()?,
        };
        let class = self.classes.class_of(id, object)?;
        match inst.op {
            Op::New(old) | Op::Get(old, _) | Op::Set(old, _) if old != Program::pair_layout() => {
                Some(self.change_fixed(program, class, old, inst.op))
            }
            _ => self.change_vector(class, inst),
        }
    }

    fn change_fixed(
        &mut self,
        program: &mut Program,
        class: Class,
        old: LayoutId,
        op: Op,
    ) -> Change {
        let Planner { classes, read, plans } = self;
        let Relayout { layout, positions } = plans.entry((class, old)).or_insert_with(|| {
            let Layout { shape, fields: before } = program.layouts[old].clone();
            let mut fields = Vec::new();
            let place = |(field, rep): (u32, Rep)| {
                let slot = Slot::Field(old, field);
                read.contains(&(class, slot)).then(|| {
                    fields.push(if rep == Rep::Dyn {
                        Rep::best_for(classes.slot_kinds(class, slot))
                    } else {
                        rep
                    });
                    fields.len() as u32 - 1
                })
            };
            let positions = (0..).zip(before).map(place).collect();
            Relayout { layout: program.layouts.alloc(Layout { shape, fields }), positions }
        });
        let Layout { shape, fields } = &program.layouts[*layout];
        let rep = |position: u32| Some(fields[position as usize]);
        let is_anonymous =
            program.shapes[*shape].rep() == Rep::Procedure && !classes.is_compared(class);
        match op {
            Op::Get(_, field) | Op::Set(_, field) => match (op, positions[field as usize]) {
                (Op::Get(..), Some(at)) => {
                    Change::To(Op::Get(*layout, at), vec![(0, None)], rep(at))
                }
                (_, Some(at)) => {
                    Change::To(Op::Set(*layout, at), vec![(0, None), (1, rep(at))], None)
                }
                (_, None) => Change::Drop,
            },
            _ if fields.is_empty() && is_anonymous => Change::To(
                Op::Const(program.constants.add(Constant::Procedure(*shape))),
                Vec::new(),
                None,
            ),
            _ => {
                let operands = positions
                    .iter()
                    .enumerate()
                    .filter_map(|(index, at)| Some((index, rep((*at)?))));
                Change::To(Op::New(*layout), operands.collect(), None)
            }
        }
    }

    fn change_vector(&self, class: Class, inst: &Inst) -> Option<Change> {
        let elements = match Rep::best_for(self.classes.slot_kinds(class, Slot::Element)) {
            _ if self.classes.has_literal(class) => return None,
            Rep::Int => Elements::Int,
            Rep::Float => Elements::Float,
            _ => return None,
        };
        let raw = Some(elements.rep());
        Some(match inst.op {
            Op::NewVector(_) => Change::To(
                Op::NewVector(elements),
                (0..inst.args.len()).map(|at| (at, raw)).collect(),
                None,
            ),
            Op::MakeVector(_) => Change::To(
                Op::MakeVector(elements),
                [(0, None), (1, raw)][..inst.args.len()].to_vec(),
                None,
            ),
            Op::VectorGet(_) => {
                Change::To(Op::VectorGet(elements), vec![(0, None), (1, None)], raw)
            }
            Op::VectorSet(_) => {
                Change::To(Op::VectorSet(elements), vec![(0, None), (1, None), (2, raw)], None)
            }
            _ => return None,
        })
    }
}
