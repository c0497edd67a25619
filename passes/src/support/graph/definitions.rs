//! The instruction behind each value.

use untag_ir::ssa::{Function, Inst, Op, Value};
use untag_ir::{ConstId, Constant, Constants, IdMap, Rep};

/// The instruction behind each value of one function, as it was when this was made.
#[derive(Default)]
pub struct Definitions {
    /// The operation, and where its operands start and end.
    insts: IdMap<Value, Option<(Op, u32, u32)>>,
    operands: Vec<Value>,
}

impl Definitions {
    /// Reads every instruction.
    pub fn new(function: &Function) -> Definitions {
        let mut definitions = Definitions::default();
        function.insts().for_each(|inst| definitions.record(inst));
        definitions
    }

    pub(crate) fn record(&mut self, inst: &Inst) {
        if let [result] = inst.results[..] {
            let start = self.operands.len() as u32;
            self.operands.extend_from_slice(&inst.args);
            self.insts[result] = Some((inst.op, start, self.operands.len() as u32));
        }
    }

    /// The operation and its operands. `None` for a parameter, and for one of several results.
    pub fn get(&self, value: Value) -> Option<(Op, &[Value])> {
        self.insts[value].map(|(op, start, end)| (op, &self.operands[start as usize..end as usize]))
    }

    /// The value before any coercion. Facts are kept about origins, since coercions change nothing.
    pub fn origin(&self, mut value: Value) -> Value {
        while let Some((Op::Tag | Op::Untag, &[operand])) = self.get(value) {
            value = operand;
        }
        value
    }

    /// The definition of the origin.
    pub fn source(&self, value: Value) -> Option<(Op, &[Value])> {
        self.get(self.origin(value))
    }

    /// The literal that the origin is, if it is one.
    pub fn constant(&self, value: Value) -> Option<ConstId> {
        match self.source(value) {
            Some((Op::Const(id), _)) => Some(id),
            _ => None,
        }
    }

    /// The constant, if `rep` can hold it. Past a check that must fail, one of any kind is untagged.
    pub(crate) fn constant_as(
        &self,
        value: Value,
        rep: Rep,
        constants: &Constants,
    ) -> Option<ConstId> {
        self.constant(value).filter(|&id| constants[id].kind().is_within(rep.kinds()))
    }

    /// The same, if that is a fixnum.
    pub fn fixnum(&self, value: Value, constants: &Constants) -> Option<i64> {
        match constants[self.constant(value)?] {
            Constant::Fixnum(number) => Some(number),
            _ => None,
        }
    }
}
