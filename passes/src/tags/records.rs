//! Turns the vectors and pairs that a program uses as records into records.
//!
//! A record has a slot for each field, which `repr`, `narrow`, `flatten` and `scalars` can then treat
//! by itself. Vectors qualify if they have one length and constant indices. A pair would grow by a
//! header, which raw numbers do not repay. It changes only if the rest of its list can then move in.
//!
//! Only a type test could tell the difference, since the runtime looks into no member of the class.
//! Every value that can hold a member is of the class, and the class has no other records. So each
//! test of such a value asks for a record just where it asked for the old kind. It is linear.

use super::access::subject;
use super::census::Census;
use crate::analysis::Context;
use crate::analysis::classes::{Class, Slot};
use crate::support::edit::{Builder, for_each_function, rewrite_insts};
use crate::support::graph::Definitions;
use untag_ir::ssa::{Inst, Layout, LayoutId, Op, Program, Shape, ShapeKind, Test};
use untag_ir::{Constant, HashMap, Kinds, Prim, Rep};

#[derive(Clone, Copy)]
struct Change {
    was: Rep,
    layout: LayoutId,
    fields: usize,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let census = Census::new(program, &classes);
    let chosen: Vec<_> =
        census.all.iter().filter_map(|&at| Some((at, choose(&census, at)?))).collect();
    if chosen.is_empty() {
        return context.stayed_idle();
    }
    let mut changes: HashMap<Class, Change> = HashMap::default();
    for (class, (was, fields)) in chosen {
        let name =
            program.names.intern(if was == Rep::Pair { "fixed-pair" } else { "fixed-vector" });
        let shape = program.shapes.alloc(Shape { name, kind: ShapeKind::Record });
        let layout = program.layouts.alloc(Layout { shape, fields: vec![Rep::Dyn; fields] });
        changes.insert(class, Change { was, layout, fields });
    }
    for_each_function(program, |program, id, function| {
        let change_of = |value| changes.get(&classes.class_of(id, value)?).copied();
        if !function.values.ids().any(|value| change_of(value).is_some()) {
            return;
        }
        let (definitions, before) = (Definitions::new(function), function.values.clone());
        for (value, data) in function.values.iter_mut() {
            if let Some(change) = change_of(value) {
                data.kinds = change.swap(data.kinds);
                data.rep = if data.rep == change.was { Rep::Record } else { data.rep };
            }
        }
        let mut constants = std::mem::take(&mut program.constants);
        rewrite_insts(function, &mut constants, |builder, mut inst| {
            let object = subject(&inst);
            match (inst.op, object.or(inst.args.first().copied()).and_then(change_of)) {
                (_, Some(change))
                    if object.is_some_and(|object| before[object].rep == change.was) =>
                {
                    change.access(builder, &mut inst, &definitions)
                }
                (Op::Is(test, purpose), Some(change)) => {
                    inst.op = Op::Is(change.test(test, program), purpose)
                }
                (Op::Check(test), Some(change)) if change.test(test, program) != test => {
                    let message = program.names.intern(&program.expectation(test));
                    return builder.check_by(change.test(test, program), message, inst.args[0]);
                }
                _ => {}
            }
            builder.push(inst);
        });
        program.constants = constants;
    });
}

/// What the class's records will replace, and their number of fields.
fn choose(census: &Census, class: Class) -> Option<(Rep, usize)> {
    let usage = &census.usage[class];
    let can_change = |kind: Kinds| {
        usage.made & (kind | Kinds::RECORD) == kind
            && !usage.settled.meets(kind)
            && census.is_private(class, kind)
    };
    match usage.fixed_length() {
        Some(length) if can_change(Kinds::VECTOR) => Some((Rep::Vector, length)),
        _ => (can_change(Kinds::PAIR) && holds_its_rest(census, class)).then_some((Rep::Pair, 2)),
    }
}

fn holds_its_rest(census: &Census, pairs: Class) -> bool {
    census.classes.held(pairs, Slot::Field(Program::pair_layout(), 1)).is_some_and(|rest| {
        let usage = &census.usage[rest];
        usage.holders.len() == 1 && !usage.is_assigned && census.anonymous_layout(rest).is_some()
    })
}

impl Change {
    fn swap(self, kinds: Kinds) -> Kinds {
        let others = kinds - self.was.kinds() - Kinds::RECORD;
        if kinds.meets(self.was.kinds()) { others | Kinds::RECORD } else { others }
    }

    fn test(self, test: Test, program: &Program) -> Test {
        match test {
            Test::Kinds(kinds) => Test::Kinds(self.swap(kinds)),
            Test::Shape(shape) if program.shapes[shape].rep() == self.was => {
                Test::Kinds(Kinds::RECORD)
            }
            Test::Shape(_) => test,
        }
    }

    fn access(self, builder: &mut Builder, inst: &mut Inst, definitions: &Definitions) {
        let mut field = || {
            let index = definitions.fixnum(inst.args.remove(1), builder.constants);
            index.expect("each index is a constant") as u32
        };
        inst.op = match inst.op {
            Op::Get(_, field) => Op::Get(self.layout, field),
            Op::Set(_, field) => Op::Set(self.layout, field),
            Op::VectorGet(_) => Op::Get(self.layout, field()),
            Op::VectorSet(_) => Op::Set(self.layout, field()),
            Op::MakeVector(_) => {
                inst.args = std::iter::repeat_n(inst.args[1], self.fields).collect();
                Op::New(self.layout)
            }
            Op::Prim(Prim::VectorLength) => {
                inst.args.clear();
                Op::Const(builder.constants.add(Constant::Fixnum(self.fields as i64)))
            }
            _ => Op::New(self.layout),
        };
    }
}
