//! Keeps as words the variables, fields and elements that hold only integers from 0 below 2^64.
//!
//! Each store takes the integer's low bits, which are all of it, and each load makes an equal integer
//! again. Nothing tells equal integers apart, and simplification cancels the two steps. It is linear.

use crate::analysis::Context;
use crate::analysis::classes::{Class, Slot};
use crate::analysis::ranges::{Interval, Ranges};
use crate::support::edit::{Builder, for_each_function, rewrite_insts, unpin};
use crate::support::graph::{CallGraph, Variable};
use crate::tags::access::{stores, subject};
use crate::tags::census::Census;
use crate::tags::coercions::choose::{Choices, tail_call_cycles};
use crate::tags::coercions::rewrite::rewrite;
use untag_ir::ssa::{Elements, Function, LayoutId, Op, Program, Value};
use untag_ir::{HashMap, HashSet, Kinds, Prim, Rep};

/// Smaller ranges come by chance, of numbers that are seldom big.
const LEAST_BOUND: i128 = i64::MAX as i128;

fn suits(kinds: Kinds, range: Interval) -> bool {
    kinds.is_within(Kinds::EXACT_INTEGER)
        && range.is_within(Interval::WORDS)
        && range.high >= LEAST_BOUND
}

fn convert(builder: &mut Builder, value: Value, rep: Rep) -> Value {
    match builder.function.rep(value) {
        same if same == rep => value,
        Rep::Dyn => builder.prim(Prim::WordOf, &[value]),
        _ => builder.prim(Prim::WordToInteger, &[value]),
    }
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    if !program
        .functions
        .values()
        .flat_map(Function::insts)
        .any(|inst| inst.op == Op::Prim(Prim::WordToInteger))
    {
        return context.stayed_idle();
    }
    unpin(program);
    context.drop_stale();
    let (classes, ranges) = (context.classes(program), context.ranges(program));
    let census = Census::new(program, &classes);
    let (choices, (fields, vectors)) =
        (variables(program, &census, &ranges), slots(program, &census, &ranges));
    fields
        .iter()
        .for_each(|&(layout, field)| program.layouts[layout].fields[field as usize] = Rep::Int);
    for_each_function(program, |program, id, function| {
        rewrite_insts(function, &mut program.constants, |builder, mut inst| {
            let class = subject(&inst).and_then(|object| classes.class_of(id, object));
            let is_raw = |slot: Slot| match slot {
                Slot::Field(layout, field) => fields.contains(&(layout, field)),
                _ => class.is_some_and(|class| vectors.contains(&class)),
            };
            for (_, operand) in Vec::from_iter(stores(&inst).filter(|store| is_raw(store.0))) {
                inst.args[operand] = convert(builder, inst.args[operand], Rep::Int);
            }
            if let Op::NewVector(held)
            | Op::MakeVector(held)
            | Op::VectorGet(held)
            | Op::VectorSet(held) = &mut inst.op
                && is_raw(Slot::Element)
            {
                *held = Elements::Int;
            }
            let loads_word = match inst.op {
                Op::Get(layout, field) => is_raw(Slot::Field(layout, field)),
                op => matches!(op, Op::VectorGet(_)) && is_raw(Slot::Element),
            };
            if loads_word {
                inst.args = [builder.value(inst.op, &inst.args, Rep::Int)][..].into();
                inst.op = Op::Prim(Prim::WordToInteger);
            }
            builder.push(inst);
        });
    });
    rewrite(program, &choices, convert);
}

fn variables(program: &Program, census: &Census, ranges: &Ranges) -> Choices {
    let (classes, graph, mut choices) =
        (census.classes, CallGraph::new(program), Choices::default());
    let mut offer = |group: &[(Variable, Kinds)], rep: Rep| {
        let kinds = group.iter().fold(Kinds::NONE, |all, one| all | one.1);
        let range = group.iter().fold(Interval::EMPTY, |all, one| all.join(ranges.variable(one.0)));
        if rep == Rep::Dyn && suits(kinds, range) {
            choices.extend(group.iter().map(|one| (one.0, Rep::Int)));
        }
    };
    for (id, global) in program.globals.iter() {
        offer(&[(Variable::Global(id), classes.global_kinds(id))], global.rep);
    }
    for (id, function) in program.live_functions() {
        for &param in function
            .blocks
            .values()
            .skip(usize::from(graph.is_pinned[id]))
            .flat_map(|block| &block.params)
        {
            offer(
                &[(Variable::Param(id, param), classes.value_kinds(id, param))],
                function.rep(param),
            );
        }
    }
    for cycle in tail_call_cycles(program, &graph, &[]) {
        for (index, &rep) in program.functions[cycle[0]].returns.iter().enumerate() {
            let result = |&id| (Variable::Result(id, index), classes.return_kinds(id, index));
            offer(&Vec::from_iter(cycle.iter().map(result)), rep);
        }
    }
    choices
}

/// The fields and the classes of vectors to change. Classes may share a layout, and must then agree.
fn slots(
    program: &Program,
    census: &Census,
    ranges: &Ranges,
) -> (HashSet<(LayoutId, u32)>, HashSet<Class>) {
    let (mut fields, mut vectors) = (HashMap::default(), HashSet::default());
    for (class, slot, _) in census.classes.slots() {
        let (kinds, range) = (census.classes.slot_kinds(class, slot), ranges.slot(class, slot));
        match slot {
            Slot::Field(layout, field) => {
                let all = fields.entry((layout, field)).or_insert((Kinds::NONE, Interval::EMPTY));
                *all = (all.0 | kinds, all.1.join(range));
            }
            Slot::Element if suits(kinds, range) && census.is_private(class, Kinds::VECTOR) => {
                vectors.extend((!census.usage[class].has_raw_elements).then_some(class));
            }
            _ => {}
        }
    }
    fields.retain(|&(layout, field), &mut (kinds, range)| {
        suits(kinds, range)
            && program.layouts[layout].fields[field as usize] == Rep::Dyn
            && program.shape_of(layout).rep() != Rep::Pair
            && census.classes.printed_kinds(layout).is_none()
    });
    (fields.into_keys().collect(), vectors)
}
