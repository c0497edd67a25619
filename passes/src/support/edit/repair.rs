//! Restores SSA form after code is copied, so that a value has several definitions.
//!
//! Each use looks back for the definitions that reach it, and each join on the way gets a parameter
//! (Braun and others, 2013). The cost is the size of the live ranges. Many of the parameters are
//! redundant, and are left for simplification.

use untag_ir::ssa::{BlockId, Function, Predecessors, Terminator, Value};
use untag_ir::{HashMap, IdMap, recurse};

/// Restores SSA form after code is copied, so that a value has several definitions.
#[derive(Default)]
pub struct Repair {
    is_variable: IdMap<Value, bool>,
    at_end: HashMap<(Value, BlockId), Value>,
}

impl Repair {
    /// Says that `variable` stands for `value` in `block`, and in what follows. The caller owes a
    /// definition on every path to a use, and none after a use in one block.
    pub fn define(&mut self, variable: Value, block: BlockId, value: Value) {
        self.is_variable[variable] = true;
        self.at_end.insert((variable, block), value);
    }

    /// Gives each use the definition that reaches it, with new parameters at joins.
    pub fn apply(mut self, function: &mut Function) {
        if self.at_end.is_empty() {
            return;
        }
        let predecessors = function.predecessors();
        for block in function.reverse_postorder() {
            let mut insts = std::mem::take(&mut function.blocks[block].insts);
            for arg in insts.iter_mut().flat_map(|inst| &mut inst.args) {
                *arg = self.resolve(function, &predecessors, *arg, block);
            }
            function.blocks[block].insts = insts;
            for index in 0..function.blocks[block].end.args().len() {
                let arg = function.blocks[block].end.args()[index];
                let value = self.resolve(function, &predecessors, arg, block);
                function.blocks[block].end.args_mut()[index] = value;
            }
        }
    }

    fn resolve(
        &mut self,
        function: &mut Function,
        predecessors: &Predecessors,
        variable: Value,
        block: BlockId,
    ) -> Value {
        if !self.is_variable[variable] {
            return variable;
        }
        let mut resolve = |this: &mut Self, variable: Value, block: BlockId| {
            recurse(|| this.resolve(function, predecessors, variable, block))
        };
        let value = match (self.at_end.get(&(variable, block)), &predecessors[block][..]) {
            (Some(&value), _) if value == variable => return value,
            (Some(&value), _) => resolve(self, value, block),
            (None, &[only]) => resolve(self, variable, only),
            (None, _) => self.join(function, predecessors, variable, block),
        };
        self.at_end.insert((variable, block), value);
        value
    }

    fn join(
        &mut self,
        function: &mut Function,
        predecessors: &Predecessors,
        variable: Value,
        block: BlockId,
    ) -> Value {
        let param = function.values.alloc(function.values[variable]);
        self.at_end.insert((variable, block), param);
        let args: Vec<Value> = (predecessors[block].iter())
            .map(|&from| recurse(|| self.resolve(function, predecessors, variable, from)))
            .collect();
        function.blocks[block].params.push(param);
        for (&from, arg) in predecessors[block].iter().zip(args) {
            if let Terminator::Jump(_, args) = &mut function.blocks[from].end {
                args.push(arg);
            }
        }
        param
    }
}
