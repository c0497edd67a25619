//! Turns the fields of a local object that is stored to, such as a variable's cell, into SSA values.

use crate::support::edit::Substitution;
use crate::support::graph::{Definitions, may_capture};
use untag_ir::ssa::{
    BlockId, FuncId, Function, Inst, Live, Op, Program, Terminator, Value, Values,
};
use untag_ir::{HashMap, IdMap};

const MAX_FIELDS: usize = 12;

/// Returns the functions that changed.
pub(super) fn promote(program: &mut Program) -> Vec<FuncId> {
    // A continuation restores registers, but must see the latest store.
    let may_capture = may_capture(program);
    let functions = program
        .functions
        .iter_mut()
        .filter(|(id, function)| !function.is_removed() && !may_capture[*id]);
    functions.filter_map(|(id, function)| promote_in(function).then_some(id)).collect()
}

fn promote_in(function: &mut Function) -> bool {
    if !function.insts().any(|inst| matches!(inst.op, Op::Set(..))) {
        return false;
    }
    let definitions = Definitions::new(function);
    let mut objects: HashMap<Value, Values> = HashMap::default();
    for inst in function.insts().filter(|inst| matches!(inst.op, Op::Set(..))) {
        let object = definitions.origin(inst.args[0]);
        if let Some((Op::New(_), fields)) =
            definitions.get(object).filter(|new| new.1.len() <= MAX_FIELDS)
        {
            objects.insert(object, fields.into());
        }
    }
    // Past a check that must fail, an object can be read as one of another layout.
    let is_access = |inst: &Inst| match inst.op {
        Op::Get(layout, _) | Op::Set(layout, _) => {
            definitions.source(inst.args[0]).is_some_and(|made| made.0 == Op::New(layout))
        }
        op => matches!(op, Op::Tag | Op::Untag),
    };
    let escaping = function.insts().flat_map(|inst| &inst.args[usize::from(is_access(inst))..]);
    for &value in escaping.chain(function.blocks.values().flat_map(|block| block.end.args())) {
        objects.remove(&definitions.origin(value));
    }
    if objects.is_empty() {
        return false;
    }

    let (predecessors, order) = (function.predecessors(), function.reverse_postorder());
    let uses =
        order.iter().flat_map(|&id| function.blocks[id].uses().map(move |value| (value, id)));
    let uses = uses.map(|(value, block)| (definitions.origin(value), block));
    let live =
        Live::of_uses(function, uses.filter(|(object, _)| objects.contains_key(object)).collect());

    let mut substitution = Substitution::default();
    let mut on_exit: IdMap<BlockId, HashMap<Value, Values>> = IdMap::default();
    for block in order {
        let mut fields: HashMap<Value, Values> = HashMap::default();
        for &object in live.on_entry(block) {
            let current = match predecessors[block][..] {
                [only] => on_exit[only][&object].clone(),
                _ => {
                    let params: Values = objects[&object]
                        .iter()
                        .map(|&first| function.add_value(function.rep(first)))
                        .collect();
                    function.blocks[block].params.extend(&params);
                    params
                }
            };
            fields.insert(object, current);
        }
        function.blocks[block].insts.retain(|inst| {
            let subject =
                if let Op::New(_) = inst.op { inst.results.first() } else { inst.args.first() };
            let Some(object) =
                subject.map(|&value| definitions.origin(value)).filter(|o| objects.contains_key(o))
            else {
                return true;
            };
            match inst.op {
                Op::New(_) => drop(fields.insert(object, inst.args.clone())),
                Op::Get(_, field) => {
                    substitution.replace(inst.results[0], fields[&object][field as usize])
                }
                Op::Set(_, field) => {
                    fields.entry(object).or_default()[field as usize] = inst.args[1]
                }
                _ => {}
            }
            false
        });
        if let Terminator::Jump(target, args) = &mut function.blocks[block].end
            && predecessors[*target].len() > 1
        {
            args.extend(
                live.on_entry(*target).iter().flat_map(|object| fields[object].iter().copied()),
            );
        }
        on_exit[block] = fields;
    }
    substitution.apply(function);
    true
}
