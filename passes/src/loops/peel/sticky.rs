//! Integers that might overflow: one flag says that a slot has only ever held fixnums.
//!
//! Each store that may be of another number sets the flag if it is, and nothing clears it. Nearly all
//! such stores lie on cold paths. A guard that finds the flag clear then stands for the tests of all
//! that its loop loads from the slot. A fixnum is stored as it is either way, so nothing is converted.

use super::invariants::is_quiet;
use crate::analysis::Context;
use crate::analysis::classes::{Class, Slot};
use crate::calls::tail_cons;
use crate::support::edit::{Body, Builder, for_each_function, rewrite_insts};
use crate::support::graph::Definitions;
use crate::tags::access::{stores, subject};
use indexmap::IndexMap;
use untag_ir::ssa::{
    FuncId, Function, Global, GlobalId, Inst, Loops, Op, Program, Purpose, Test, Value,
};
use untag_ir::{Constant, HashMap, Kinds, Rep};

pub(super) const IS_FIXNUM: Op = Op::Is(Test::Kinds(Kinds::FIXNUM), Purpose::Guard);

/// The flag of each value that a loop loads and guards.
pub(super) type Flags = HashMap<(FuncId, Value), GlobalId>;

/// Adds the flags, and the code that keeps them.
pub(super) fn add_flags(program: &mut Program, context: &mut Context) -> Flags {
    let mut loads: IndexMap<(Class, Slot), Vec<(FuncId, Value)>> = IndexMap::default();
    for (id, function) in program
        .live_functions()
        .filter(|(_, function)| function.insts().any(|inst| inst.op == IS_FIXNUM))
    {
        let definitions = Definitions::new(function);
        for body in Body::all(function, &Loops::new(function))
            .iter()
            .filter(|body| is_quiet(function, body))
        {
            let guards = body
                .insts(function)
                .filter(|(at, inst)| inst.op == IS_FIXNUM && !function.blocks[at.0].is_cold);
            for (_, guard) in guards {
                let (slot, object) = match definitions.get(guard.args[0]) {
                    Some((Op::VectorGet(_), args)) => (Slot::Element, args[0]),
                    Some((Op::Get(layout, field), args)) => (Slot::Field(layout, field), args[0]),
                    _ => continue,
                };
                let classes = context.classes(program);
                let is_numeric = |&class: &Class| {
                    let traits = classes.traits(class);
                    classes.slot_kinds(class, slot).is_within(Kinds::NUMBER)
                        && !(traits.has_literal || traits.has_rest_list || traits.is_opaque)
                };
                if let Some(class) = classes.class_of(id, object).filter(is_numeric) {
                    loads.entry((class, slot)).or_default().push((id, guard.args[0]));
                }
            }
        }
    }
    if loads.is_empty() {
        return Flags::default();
    }
    let classes = context.classes(program);
    let written = |id: FuncId, function: &Function, inst: &Inst| -> Vec<((Class, Slot), Value)> {
        let Some(class) = subject(inst).and_then(|object| classes.class_of(id, object)) else {
            return Vec::new();
        };
        let all = stores(inst).map(|(slot, operand)| ((class, slot), inst.args[operand]));
        all.filter(|store| function.kinds(store.1) != Kinds::FIXNUM).collect()
    };
    for (id, function) in program.live_functions() {
        for block in function.blocks.values().filter(|block| !block.is_cold) {
            for (index, inst) in block.insts.iter().enumerate() {
                for (slot, value) in written(id, function, inst) {
                    // Where floats are stored on purpose the flag would soon be set, and fail each guard.
                    let is_float = !function.kinds(value).meets(Kinds::FIXNUM);
                    // A test between a recursive call and its cons would keep it from being a loop.
                    if is_float || tail_cons::may_wrap(id, block, index) {
                        loads.swap_remove(&slot);
                    }
                }
            }
        }
    }
    let name = program.names.intern("widened");
    let flags: HashMap<(Class, Slot), GlobalId> = loads
        .keys()
        .map(|&slot| (slot, program.globals.alloc(Global { name, rep: Rep::Dyn })))
        .collect();
    let set = |builder: &mut Builder, flag: GlobalId, state: bool| {
        let state = builder.constant(Constant::Bool(state), Rep::Dyn);
        builder.effect(Op::GlobalSet(flag), &[state]);
    };
    for_each_function(program, |program, id, function| {
        rewrite_insts(function, &mut program.constants, |builder, inst| {
            for (slot, value) in written(id, builder.function, &inst) {
                let Some(&flag) = flags.get(&slot) else { continue };
                let (is_fixnum, next) = (
                    builder.is(Test::Kinds(Kinds::FIXNUM), Purpose::Guard, value),
                    builder.add_block(),
                );
                let other = builder.expect(is_fixnum, true);
                builder.jump(next, &[]);
                builder.mark_cold(other);
                builder.block = other;
                set(builder, flag, true);
                builder.jump(next, &[]);
                builder.block = next;
            }
            builder.push(inst);
        });
        if id == program.main {
            let mut builder = Builder::new(function, &mut program.constants, Function::entry());
            let insts = builder.take_insts();
            loads.keys().for_each(|slot| set(&mut builder, flags[slot], false));
            insts.into_iter().for_each(|inst| builder.push(inst));
        }
    });
    context.drop_stale();
    loads
        .iter()
        .flat_map(|(slot, values)| values.iter().map(|&value| (value, flags[slot])))
        .collect()
}
