//! Flattening: the fields of an object lie inside the record, closure, cell or vector that holds it.
//!
//! Nothing may tell the object from its fields: the program never compares it, and the runtime looks
//! into neither it nor its holder. Then it can move in one of two ways.
//!
//! - *By value*, if it is never stored to. A store copies its fields in, and a load makes a new
//!   object of them, which is as good as the old.
//! - *In place*, if each member is made just to fill one slot, before anything can load that slot
//!   ([`in_place`]). The slot is then the object for all its life, and a load makes a *handle*, which
//!   names the holder and the place in it.
//!
//! A class is chosen only if `scalars` can follow all its values, and so remove what loads make.
//! It is linear.

mod in_place;
mod plan;

use super::access::subject;
use super::census::Census;
use crate::analysis::Context;
use crate::analysis::classes::Class;
use crate::support::edit::{Builder, for_each_function, rewrite_insts};
use plan::{Guest, Part, Plan, Relayout};
use untag_ir::ssa::{Elements, Inst, Layout, LayoutId, Op, Program, Shape, ShapeId, Value, Values};
use untag_ir::{Arena, Kinds, Prim, Rep};

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let mut layouts = program.layouts.clone();
    let plan = Plan::new(program, &Census::new(program, &classes), &mut layouts);
    if plan.guests.is_empty() {
        return context.stayed_idle();
    }
    program.layouts = layouts;
    for_each_function(program, |program, id, function| {
        let Program { layouts, shapes, constants, .. } = program;
        rewrite_insts(function, constants, |builder, inst| {
            let global = matches!(inst.op, Op::GlobalGet(_) | Op::GlobalSet(_))
                .then(|| *inst.args.first().unwrap_or_else(|| &inst.results[0]));
            let mut writer = Writer { builder, plan: &plan, layouts, shapes };
            match subject(&inst).or(global).and_then(|object| classes.class_of(id, object)) {
                Some(class) => writer.inst(class, inst),
                None => builder.push(inst),
            }
        });
    });
}

/// Where a guest's first field lies.
#[derive(Clone, Copy)]
enum Home {
    Fields(Value, LayoutId, u32),
    /// A vector and an index.
    Elements(Value, Value),
}

struct Writer<'a, 'b> {
    builder: &'a mut Builder<'b>,
    plan: &'a Plan,
    layouts: &'a Arena<LayoutId, Layout>,
    shapes: &'a Arena<ShapeId, Shape>,
}

impl Writer<'_, '_> {
    fn inst(&mut self, class: Class, inst: Inst) {
        let plan = self.plan;
        match (inst.op, plan.guests.get(&class)) {
            (Op::Get(old, field) | Op::Set(old, field), guest)
                if let Some(relayout) = plan.relayouts.get(&(class, old)) =>
            {
                let home = match guest.filter(|guest| guest.handle.is_some()) {
                    Some(guest) => self.open_handle(guest, inst.args[0]),
                    None => Home::Fields(inst.args[0], relayout.layout, 0),
                };
                self.access(&relayout.parts[field as usize], home, inst)
            }
            (Op::GlobalGet(_) | Op::GlobalSet(_), Some(guest)) => self.global(guest, inst),
            (Op::New(old), _) if let Some(relayout) = plan.relayouts.get(&(class, old)) => {
                self.new_fixed(relayout, inst)
            }
            (Op::New(_) | Op::Get(..) | Op::Set(..) | Op::GlobalGet(_) | Op::GlobalSet(_), _) => {
                self.builder.push(inst)
            }
            _ => match plan.elements.get(&class) {
                Some(guest) => self.vector(&plan.guests[guest], inst),
                None => self.builder.push(inst),
            },
        }
    }

    fn rep(&self, layout: LayoutId) -> Rep {
        self.shapes[self.layouts[layout].shape].rep()
    }

    fn load(&mut self, home: Home, field: u32, kinds: Kinds) -> Value {
        match home {
            Home::Fields(object, layout, first) => {
                let rep = self.layouts[layout].fields[(first + field) as usize];
                self.builder.value_among(Op::Get(layout, first + field), &[object], rep, kinds)
            }
            Home::Elements(vector, first) => {
                let args =
                    [vector, self.builder.with_constant(Prim::FxAdd, &[first], field.into())];
                self.builder.value_among(Op::VectorGet(Elements::Dyn), &args, Rep::Dyn, kinds)
            }
        }
    }

    fn store(&mut self, home: Home, field: u32, value: Value) {
        match home {
            Home::Fields(object, layout, first) => {
                let rep = self.layouts[layout].fields[(first + field) as usize];
                let value = self.builder.coerce(value, rep);
                self.builder.effect(Op::Set(layout, first + field), &[object, value]);
            }
            Home::Elements(vector, first) => {
                let index = self.builder.with_constant(Prim::FxAdd, &[first], field.into());
                let value = self.builder.tag(value);
                self.builder.effect(Op::VectorSet(Elements::Dyn), &[vector, index, value]);
            }
        }
    }

    fn make(&mut self, layout: LayoutId, fields: &[Value]) -> Value {
        let fields = self.builder.coerce_all(fields, &self.layouts[layout].fields);
        self.builder.value(Op::New(layout), &fields, self.rep(layout))
    }

    fn load_all(&mut self, guest: &Guest, home: Home) -> Values {
        (0..).zip(&guest.kinds).map(|(field, &kinds)| self.load(home, field, kinds)).collect()
    }

    /// The fields of a guest that is an object of its own.
    fn take_apart(&mut self, guest: &Guest, object: Value) -> Values {
        let object = self.builder.coerce(object, self.rep(guest.layout));
        self.load_all(guest, Home::Fields(object, guest.layout, 0))
    }

    fn move_in(&mut self, fields: &[Value], home: Home) {
        (0..).zip(fields).for_each(|(field, &value)| self.store(home, field, value));
    }

    /// Defines `result` as a value that stands for the guest at `home`.
    fn fetch(&mut self, guest: &Guest, home: Home, result: Value) {
        let object = match (guest.handle, home) {
            (Some(handle), Home::Fields(object, ..)) => self.make(handle, &[object]),
            (Some(handle), Home::Elements(vector, first)) => self.make(handle, &[vector, first]),
            (None, _) => {
                let fields = self.load_all(guest, home);
                self.make(guest.layout, &fields)
            }
        };
        self.builder.define(result, object);
    }

    fn open_handle(&mut self, guest: &Guest, handle: Value) -> Home {
        let own = Home::Fields(handle, guest.handle.expect("it lies in place"), 0);
        let holder = self.load(own, 0, Kinds::ANY);
        match guest.place {
            Some((layout, first)) => Home::Fields(holder, layout, first),
            None => Home::Elements(holder, self.load(own, 1, Kinds::FIXNUM)),
        }
    }

    /// A global gets an object of its own, which leaves all other values to `scalars`.
    fn global(&mut self, guest: &Guest, mut inst: Inst) {
        let value = *inst.args.first().unwrap_or_else(|| &inst.results[0]);
        let (data, layout) =
            (self.builder.function.values[value], guest.handle.unwrap_or(guest.layout));
        let copy = |writer: &mut Self, object: Value| {
            let own = Home::Fields(writer.builder.coerce(object, writer.rep(layout)), layout, 0);
            let kinds =
                |field: usize| guest.handle.map_or_else(|| guest.kinds[field], |_| Kinds::ANY);
            let fields = 0..writer.layouts[layout].fields.len();
            let fields: Values = fields.map(|at| writer.load(own, at as u32, kinds(at))).collect();
            writer.make(layout, &fields)
        };
        if data.kinds != self.rep(layout).kinds() {
            self.builder.push(inst);
        } else if inst.results.is_empty() {
            let object = copy(self, value);
            inst.args[0] = self.builder.coerce(object, data.rep);
            self.builder.push(inst);
        } else {
            let loaded = self.builder.value_among(inst.op, &[], data.rep, data.kinds);
            let object = copy(self, loaded);
            self.builder.define(value, object);
        }
    }

    fn new_fixed(&mut self, Relayout { layout, parts }: &Relayout, inst: Inst) {
        let mut fields = Values::new();
        for (part, &arg) in parts.iter().zip(&inst.args) {
            match part {
                Part::Own(_) => fields.push(arg),
                Part::Always(_) => {}
                Part::Guest(_, guest) => {
                    fields.extend(self.take_apart(&self.plan.guests[guest], arg))
                }
            }
        }
        self.builder.push(Inst { op: Op::New(*layout), args: fields, ..inst });
    }

    /// A load or a store of one part of the object whose fields lie at `home`.
    fn access(&mut self, part: &Part, home: Home, inst: Inst) {
        match (part, inst.results.first(), home) {
            (&Part::Own(position), Some(_), Home::Fields(object, layout, first)) => {
                self.builder.push(Inst::new(
                    Op::Get(layout, first + position),
                    &[object],
                    &inst.results,
                    inst.site,
                ))
            }
            (&Part::Own(position), Some(&result), _) => {
                let value = self.load(home, position, self.builder.function.kinds(result));
                self.builder.define(result, value);
            }
            (&Part::Own(position), None, _) => self.store(home, position, inst.args[1]),
            (Part::Always(_), None, _) => {}
            (Part::Always(constant), Some(_), _) => {
                let op = Op::Const(self.builder.constants.add(constant.clone()));
                self.builder.push(Inst { op, args: Values::new(), ..inst });
            }
            (&Part::Guest(position, guest), ..) => {
                let home = match home {
                    Home::Fields(object, layout, first) => {
                        Home::Fields(object, layout, first + position)
                    }
                    Home::Elements(vector, first) => Home::Elements(
                        vector,
                        self.builder.with_constant(Prim::FxAdd, &[first], position.into()),
                    ),
                };
                self.transfer(&self.plan.guests[&guest], home, &inst)
            }
        }
    }

    /// Loads the guest at `home` into the result of `inst`, or else stores its last operand there.
    fn transfer(&mut self, guest: &Guest, home: Home, inst: &Inst) {
        match inst.results.first() {
            Some(&result) => self.fetch(guest, home, result),
            None => {
                let fields = self.take_apart(guest, inst.args[inst.args.len() - 1]);
                self.move_in(&fields, home);
            }
        }
    }

    /// A vector of guests is as many times as long as each has fields.
    fn vector(&mut self, guest: &Guest, mut inst: Inst) {
        let stride = guest.kinds.len();
        match inst.op {
            Op::NewVector(_) => {
                let fields: Values =
                    inst.args.iter().flat_map(|&arg| self.take_apart(guest, arg)).collect();
                inst.args = fields.into_iter().map(|field| self.builder.tag(field)).collect();
                self.builder.push(inst);
            }
            Op::MakeVector(_) => {
                let length =
                    self.builder.with_constant(Prim::FxMul, &[inst.args[0]], stride as i64);
                self.builder.push(Inst::new(inst.op, &[length], &inst.results, inst.site));
                if let Some(&fill) = inst.args.get(1) {
                    let fields = self.take_apart(guest, fill);
                    self.fill(inst.results[0], length, &fields);
                }
            }
            Op::VectorGet(_) | Op::VectorSet(_) => {
                let first = self.builder.with_constant(Prim::FxMul, &[inst.args[1]], stride as i64);
                let home = Home::Elements(inst.args[0], first);
                self.transfer(guest, home, &inst);
            }
            _ => {
                let length = self.builder.prim(Prim::VectorLength, &inst.args);
                let args = [length, self.builder.int(stride as i64)];
                self.builder.push(Inst::new(
                    Op::Prim(Prim::FxQuotient),
                    &args,
                    &inst.results,
                    inst.site,
                ));
            }
        }
    }

    fn fill(&mut self, vector: Value, length: Value, fields: &[Value]) {
        let (header, zero) = (self.builder.add_block(), self.builder.int(0));
        let index = self.builder.add_param(header, Rep::Int);
        self.builder.jump(header, &[zero]);
        self.builder.block = header;
        let goes_on = self.builder.prim(Prim::FxLt, &[index, length]);
        let done = self.builder.expect(goes_on, true);
        self.move_in(fields, Home::Elements(vector, index));
        let next = self.builder.with_constant(Prim::FxAdd, &[index], fields.len() as i64);
        self.builder.jump(header, &[next]);
        self.builder.block = done;
    }
}
