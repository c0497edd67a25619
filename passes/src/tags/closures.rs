//! Gives a lambda a second shape, for its closures whose captured numbers are all fixnums.
//!
//! A closure forgets what was known where it was made, so its body tests each number again. The new
//! shape holds them raw, and one look at the shape tells of all. A call through the closure needs not
//! even that, since each shape has its own copy of the code. `version` then removes the tests that the
//! maker has already made.
//!
//! The fields are never stored to. Every load asks for the shape first, and every test of the old
//! shape passes for both, so any code takes either. It is linear.

use crate::analysis::Context;
use crate::analysis::flow::Flow;
use crate::support::edit::{Builder, for_each_function, rewrite_insts};
use crate::support::flat::Flat;
use crate::support::graph::{CallGraph, size};
use untag_ir::ssa::{
    Inst, Layout, LayoutId, Loops, Op, Program, Purpose, ShapeId, Test, Value, Values,
};
use untag_ir::{Constant, HashMap, HashSet, IdMap, Kinds, Rep};

/// The largest clause that is copied, and the most of all copies.
const MAX_SIZE: usize = 120;
const MAX_GROWTH: usize = 2000;

/// What the program does with the closures of one lambda.
#[derive(Clone, Default)]
struct Usage {
    /// `Various` also where some closure is a constant, stored to or checked.
    layout: Flat<LayoutId>,
    is_made_often: bool,
    /// The fields that are likely fixnums, though not surely, and those of them that meet arithmetic.
    likely: HashSet<u32>,
    unlikely: HashSet<u32>,
    operands: HashSet<u32>,
}

struct Version {
    shape: ShapeId,
    layout: LayoutId,
    reps: Vec<Rep>,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let usage = survey(program, &context.flow(program));
    let (mut versions, mut budget) = (HashMap::default(), MAX_GROWTH);
    for old_shape in program.shapes.ids() {
        let Usage { layout: Flat::Always(old), is_made_often: true, likely, unlikely, operands } =
            &usage[old_shape]
        else {
            continue;
        };
        let raw: HashSet<u32> = likely.difference(unlikely).copied().collect();
        let mut shape = program.shapes[old_shape].clone();
        let functions = shape.clauses().iter().filter_map(|clause| clause.function);
        let cost: usize = functions.map(|id| size(&program.functions[id])).sum();
        if raw.len() < 2 || raw.is_disjoint(operands) || cost > MAX_SIZE.min(budget) {
            continue;
        }
        budget -= cost;
        for function in shape.clauses_mut().iter_mut().filter_map(|clause| clause.function.as_mut())
        {
            *function = program.functions.alloc(program.functions[*function].clone());
        }
        let rep = |(field, &rep)| if raw.contains(&field) { Rep::Int } else { rep };
        let reps: Vec<Rep> = (0..).zip(&program.layouts[*old].fields).map(rep).collect();
        let shape = program.shapes.alloc(shape);
        let layout = program.layouts.alloc(Layout { shape, fields: reps.clone() });
        versions.insert(old_shape, Version { shape, layout, reps });
    }
    if versions.is_empty() {
        return context.stayed_idle();
    }
    for_each_function(program, |program, _, function| {
        let version_for = |layout: LayoutId| versions.get(&program.layouts[layout].shape);
        // The loads of one closure in one block share a test.
        let mut loads: HashMap<Value, Vec<Inst>> = HashMap::default();
        for block in function.blocks.values_mut() {
            let mut firsts: HashMap<Value, Value> = HashMap::default();
            block.insts.retain(|inst| {
                if !matches!(inst.op, Op::Get(layout, _) if version_for(layout).is_some()) {
                    return true;
                }
                let first = *firsts.entry(inst.args[0]).or_insert(inst.results[0]);
                loads.entry(first).or_default().push(inst.clone());
                first == inst.results[0]
            });
        }
        rewrite_insts(function, &mut program.constants, |builder, inst| match inst.op {
            Op::New(layout) if let Some(version) = version_for(layout) => {
                version.make(builder, &inst)
            }
            Op::Get(layout, _) if let Some(version) = version_for(layout) => {
                version.load(builder, &loads[&inst.results[0]])
            }
            Op::Is(Test::Shape(shape), purpose) if let Some(version) = versions.get(&shape) => {
                let is_new = (Test::Shape(version.shape), purpose, inst.args[0]);
                let yes = |builder: &mut Builder| {
                    [builder.constant(Constant::Bool(true), Rep::Bool)][..].into()
                };
                either(builder, &[is_new], false, yes, &[inst]);
            }
            _ => builder.push(inst),
        });
    });
}

fn survey(program: &Program, flow: &Flow) -> IdMap<ShapeId, Usage> {
    let graph = CallGraph::new(program);
    let mut usage: IdMap<ShapeId, Usage> = IdMap::default();
    let shape_of = |layout: LayoutId| {
        Some(program.layouts[layout].shape)
            .filter(|_| program.shape_of(layout).rep() == Rep::Procedure)
    };
    for (_, constant) in program.constants.iter() {
        if let Constant::Procedure(shape) = constant {
            usage[*shape].layout.add(None);
        }
    }
    for (id, function) in program.live_functions() {
        let arithmetic = function.insts().filter(|inst| matches!(inst.op, Op::Generic(_)));
        let operands: HashSet<Value> =
            arithmetic.flat_map(|inst| inst.args.iter().copied()).collect();
        let mut depths = None;
        for (block, inst) in
            function.blocks.iter().flat_map(|(id, b)| b.insts.iter().map(move |inst| (id, inst)))
        {
            match inst.op {
                Op::New(layout) if let Some(shape) = shape_of(layout) => {
                    let depths = depths.get_or_insert_with(|| Loops::new(function).depth);
                    usage[shape].layout.add(Some(layout));
                    usage[shape].is_made_often |= depths[block] > 0
                        || (id != program.main
                            && (graph.is_pinned[id] || graph.is_recursive(program, id)));
                }
                Op::Get(layout, field) if let Some(shape) = shape_of(layout) => {
                    let (result, usage) = (inst.results[0], &mut usage[shape]);
                    let set = flow.value(id, result);
                    let is_likely =
                        set.kinds.is_within(Kinds::NUMBER) || operands.contains(&result);
                    usage.layout.add(Some(layout));
                    usage.likely.extend(is_likely.then_some(field));
                    usage.operands.extend(operands.contains(&result).then_some(field));
                    let is_open = set.kinds.meets(Kinds::FIXNUM) && set.kinds != Kinds::FIXNUM;
                    usage.unlikely.extend(
                        (!is_open || set.hints.flonum || set.hints.complex).then_some(field),
                    );
                }
                Op::Set(layout, _) | Op::NewInFrame(layout) => {
                    usage[program.layouts[layout].shape].layout.add(None)
                }
                Op::Check(Test::Shape(shape)) => usage[shape].layout.add(None),
                _ => {}
            }
        }
    }
    usage
}

impl Version {
    fn make(&self, builder: &mut Builder, old: &Inst) {
        let changed = old
            .args
            .iter()
            .zip(&self.reps)
            .filter(|(arg, rep)| builder.function.rep(**arg) != **rep);
        let guards: Vec<_> =
            changed.map(|(&arg, _)| (Test::Kinds(Kinds::FIXNUM), Purpose::Guard, arg)).collect();
        let new = |builder: &mut Builder| {
            let fields = builder.coerce_all(&old.args, &self.reps);
            [builder.value(Op::New(self.layout), &fields, Rep::Procedure)][..].into()
        };
        either(builder, &guards, true, new, std::slice::from_ref(old));
    }

    fn load(&self, builder: &mut Builder, old: &[Inst]) {
        let is_new = (Test::Shape(self.shape), Purpose::Guard, old[0].args[0]);
        let new = |builder: &mut Builder| {
            let load = |inst: &Inst| {
                let Op::Get(_, field) = inst.op else { unreachable!("only loads are gathered") };
                let data = builder.function.values[inst.results[0]];
                let op = Op::Get(self.layout, field);
                let value =
                    builder.value_among(op, &inst.args, self.reps[field as usize], data.kinds);
                builder.coerce(value, data.rep)
            };
            old.iter().map(load).collect()
        };
        either(builder, &[is_new], true, new, old);
    }
}

/// Defines the results of `old` by `new` if all `tests` pass, and else by `old` itself.
fn either(
    builder: &mut Builder,
    tests: &[(Test, Purpose, Value)],
    is_likely: bool,
    new: impl FnOnce(&mut Builder) -> Values,
    old: &[Inst],
) {
    let (otherwise, join) = (builder.add_block(), builder.add_block());
    builder.function.blocks[join].params = old.iter().map(|inst| inst.results[0]).collect();
    builder.function.blocks[otherwise].is_cold |= is_likely;
    for &(test, purpose, value) in tests {
        let passes = builder.is(test, purpose, value);
        let failed = builder.expect(passes, true);
        builder.function.blocks[failed].is_cold |= is_likely;
        builder.within(failed, |builder| builder.jump(otherwise, &[]));
    }
    let results = new(builder);
    builder.jump(join, &results);
    builder.block = otherwise;
    let again = |inst: &Inst| {
        let data = builder.function.values[inst.results[0]];
        builder.value_among(inst.op, &inst.args, data.rep, data.kinds)
    };
    let results: Values = old.iter().map(again).collect();
    builder.jump(join, &results);
    builder.block = join;
}
