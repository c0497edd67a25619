//! Tools for changing functions, shared by the passes.

mod body;
mod builder;
mod calls;
mod copy;
mod repair;

pub(crate) use body::{Body, Copied, redirect};
pub use builder::Builder;
pub use calls::inline_call;
pub(crate) use calls::{move_below, peel_recursions, unpin};
pub(crate) use copy::{Copier, compact};
pub use repair::Repair;

use untag_ir::ssa::{BlockId, FuncId, Function, Inst, Program, Terminator, Value};
use untag_ir::{Constants, HashMap, IdMap};

/// Lends one function apart from the rest of the program. Meanwhile it looks removed.
pub fn with_function<R>(
    program: &mut Program,
    id: FuncId,
    change: impl FnOnce(&mut Program, &mut Function) -> R,
) -> R {
    let slot = &mut program.functions[id];
    let stand_in = Function::new(slot.name, slot.returns.clone());
    let mut function = std::mem::replace(slot, stand_in);
    let result = change(program, &mut function);
    program.functions[id] = function;
    result
}

/// Lends each function that has blocks, as [`with_function`] does.
pub fn for_each_function(
    program: &mut Program,
    mut change: impl FnMut(&mut Program, FuncId, &mut Function),
) {
    for id in program.functions.ids() {
        if !program.functions[id].is_removed() {
            with_function(program, id, |program, function| change(program, id, function));
        }
    }
}

/// Writes each reachable block again. `write` is given each instruction, and may branch.
pub fn rewrite_insts(
    function: &mut Function,
    constants: &mut Constants,
    mut write: impl FnMut(&mut Builder, Inst),
) {
    empty_unreachable_in(function);
    for block in function.reverse_postorder() {
        let end = std::mem::replace(&mut function.blocks[block].end, Terminator::Unreachable);
        let mut builder = Builder::new(function, constants, block);
        let site = builder.site;
        for inst in builder.take_insts() {
            builder.site = inst.site;
            write(&mut builder, inst);
        }
        builder.site = site;
        builder.end(end);
    }
}

/// Empties the blocks that nothing reaches. The verifier ignores them, so they may hold anything.
pub(crate) fn empty_unreachable(program: &mut Program) {
    program
        .functions
        .values_mut()
        .filter(|function| !function.is_removed())
        .for_each(empty_unreachable_in);
}

fn empty_unreachable_in(function: &mut Function) {
    let mut is_reached: IdMap<BlockId, bool> = IdMap::default();
    function.reverse_postorder().into_iter().for_each(|block| is_reached[block] = true);
    for (_, block) in function.blocks.iter_mut().filter(|block| !is_reached[block.0]) {
        (block.params, block.insts, block.end) = (vec![], vec![], Terminator::Unreachable);
    }
}

/// Values to be replaced by others. Chains are followed.
#[derive(Default)]
pub struct Substitution {
    replacements: IdMap<Value, Option<Value>>,
    is_used: bool,
}

impl Substitution {
    /// Notes that `new` is to stand for `old`. Its definition must dominate the uses of `old`.
    pub fn replace(&mut self, old: Value, new: Value) {
        let new = self.resolve(new);
        if old != new {
            self.replacements[old] = Some(new);
            self.is_used = true;
        }
    }

    /// What is to stand for a value, which may be itself.
    pub fn resolve(&mut self, value: Value) -> Value {
        let mut last = value;
        while let Some(next) = self.replacements[last] {
            last = next;
        }
        let mut step = value;
        while step != last {
            step = self.replacements[step].replace(last).unwrap_or(last);
        }
        last
    }

    pub(crate) fn resolve_all(&mut self, values: &mut [Value]) {
        values.iter_mut().for_each(|value| *value = self.resolve(*value));
    }

    /// Replaces every use in the function.
    pub fn apply(&mut self, function: &mut Function) {
        if self.is_used {
            for block in function.blocks.values_mut() {
                block.insts.iter_mut().for_each(|inst| self.resolve_all(&mut inst.args));
                self.resolve_all(block.end.args_mut());
            }
        }
    }
}

/// Drops the items whose flag is false.
pub(crate) fn kept<T: Copy, C: FromIterator<T>>(items: &[T], flags: &[bool]) -> C {
    items.iter().zip(flags).filter(|(_, keep)| **keep).map(|(item, _)| *item).collect()
}

/// Drops the block parameters that `keep` rejects, with their arguments. The entry keeps all of its.
pub(crate) fn retain_params(function: &mut Function, mut keep: impl FnMut(Value) -> bool) -> bool {
    let mut masks: HashMap<BlockId, Vec<bool>> = HashMap::default();
    for (id, block) in function.blocks.iter_mut().skip(1) {
        if !block.params.iter().all(|&param| keep(param)) {
            let mask: Vec<bool> = block.params.iter().map(|&param| keep(param)).collect();
            block.params = kept(&block.params, &mask);
            masks.insert(id, mask);
        }
    }
    for block in function.blocks.values_mut() {
        if let Terminator::Jump(target, args) = &mut block.end
            && let Some(mask) = masks.get(target)
        {
            *args = kept(args, mask);
        }
    }
    !masks.is_empty()
}

/// Moves the instructions of `block` from `index` on, and its terminator, to a new block.
pub fn split_block(function: &mut Function, block: BlockId, index: usize) -> BlockId {
    let rest = function.add_block(function.blocks[block].site);
    let first = &mut function.blocks[block];
    let insts = first.insts.split_off(index);
    let end = std::mem::replace(&mut first.end, Terminator::Jump(rest, Default::default()));
    let is_cold = first.is_cold;
    let second = &mut function.blocks[rest];
    (second.insts, second.end, second.is_cold) = (insts, end, is_cold);
    rest
}
