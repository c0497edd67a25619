//! Makes a function of each part.

use super::parts::{Part, Parts};
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Inst, Op, Program, Terminator, Value, Values,
};
use untag_ir::{HashMap, HashSet, IdMap};

struct Writer<'a> {
    whole: &'a Function,
    parts: &'a Parts,
    ids: IdMap<Part, FuncId>,
    /// What each part takes after its head's parameters.
    inputs: IdMap<Part, Vec<Value>>,
    constants: HashMap<Value, &'a Inst>,
}

/// Returns the function of each part. The first takes the place of the whole.
pub(super) fn write(
    program: &mut Program,
    id: FuncId,
    whole: Function,
    parts: &Parts,
) -> IdMap<Part, FuncId> {
    let mut ids = IdMap::filled(id);
    for part in parts.all.ids().skip(1) {
        ids[part] = program.functions.alloc(Function::new(whole.name, Vec::new()));
    }
    let insts = parts.blocks().flat_map(|(_, block)| &whole.blocks[block].insts);
    let constants = insts.filter(|inst| matches!(inst.op, Op::Const(_)));
    let constants = constants.map(|inst| (inst.results[0], inst)).collect();
    let writer = Writer { whole: &whole, parts, ids, inputs: inputs(&whole, parts), constants };
    parts.all.ids().for_each(|part| program.functions[writer.ids[part]] = writer.function(part));
    writer.ids
}

/// The values that each part needs from outside, for itself or for a later one.
fn inputs(whole: &Function, parts: &Parts) -> IdMap<Part, Vec<Value>> {
    let homes = parts.homes(whole);
    let mut callers: IdMap<Part, Vec<Part>> = IdMap::default();
    let mut pending: Vec<(Part, Value)> = Vec::new();
    for (part, id) in parts.blocks() {
        pending.extend(whole.blocks[id].uses().map(|value| (part, value)));
        if let Terminator::Jump(target, _) = whole.blocks[id].end {
            let callers = &mut callers[parts.of(target)];
            callers.extend((callers.last() != Some(&part)).then_some(part));
        }
    }
    let mut inputs: IdMap<Part, Vec<Value>> = IdMap::default();
    let mut is_input: HashSet<(Part, Value)> = HashSet::default();
    while let Some((part, value)) = pending.pop() {
        if homes[value].is_some_and(|home| home != part) && is_input.insert((part, value)) {
            inputs[part].push(value);
            pending.extend(callers[part].iter().map(|&caller| (caller, value)));
        }
    }
    inputs
}

impl Writer<'_> {
    fn function(&self, part: Part) -> Function {
        let (whole, blocks) = (self.whole, &self.parts.all[part].blocks);
        let head = &whole.blocks[blocks[0]];
        let mut function = Function::new(whole.name, whole.returns.clone());
        let entry = function.add_block(head.site);
        let copies: HashMap<BlockId, BlockId> =
            blocks.iter().map(|&block| (block, function.add_block(head.site))).collect();

        let mut renamed: HashMap<Value, Value> = HashMap::default();
        let mut constants = Vec::new();
        let mut rename = |value: &mut Value| {
            *value = *renamed.entry(*value).or_insert_with(|| {
                let new = function.values.alloc(whole.values[*value]);
                let constant = self.constants.get(value);
                constants.extend(constant.map(|inst| Inst::new(inst.op, &[], &[new], inst.site)));
                new
            });
        };
        let mut is_loop = false;
        for &id in blocks {
            let mut block = whole.blocks[id].clone();
            block.insts.retain(|inst| !matches!(inst.op, Op::Const(_)));
            if let Terminator::Jump(target, args) = &block.end {
                let next = self.parts.of(*target);
                is_loop |= *target == blocks[0];
                if next != part {
                    let args = args.iter().chain(&self.inputs[next]).copied().collect();
                    block.end = Terminator::TailCall(Callee::Direct(self.ids[next]), args);
                }
            }
            block.end.for_each_successor_mut(|target| *target = copies[target]);
            let insts = block.insts.iter_mut();
            let values = insts.flat_map(|inst| inst.args.iter_mut().chain(&mut inst.results));
            values.chain(&mut block.params).chain(block.end.args_mut()).for_each(&mut rename);
            function.blocks[copies[&id]] = block;
        }
        let mut inputs = self.inputs[part].clone();
        inputs.iter_mut().for_each(rename);

        // Nothing may jump to an entry, so the header of a loop keeps its own parameters.
        let first = copies[&blocks[0]];
        let (mut params, mut args) = (Vec::new(), Values::new());
        if is_loop {
            args.extend(
                head.params.iter().map(|&param| function.values.alloc(whole.values[param])),
            );
            params.extend(&args);
        } else {
            params.append(&mut function.blocks[first].params);
        }
        params.extend(inputs);
        let entry = &mut function.blocks[entry];
        (entry.params, entry.insts, entry.end) = (params, constants, Terminator::Jump(first, args));
        function
    }
}
