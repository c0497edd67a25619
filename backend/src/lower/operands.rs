//! How SSA values are held in Cranelift's, and the coercions between representations.
//!
//! Between functions and in memory an `int` or a `char` is a plain integer. Inside a function it may
//! keep the encoding that it arrived in, so that untagging, comparing, adding and tagging again cost
//! only the comparison and the addition.

use super::Lowering;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type};
use untag_abi::value as abi;
use untag_ir::ssa::{Inst, Op, Value};
use untag_ir::{Constant, Rep};

/// How the bits of a register stand for an integer. Each keeps the order of integers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// Also that of every value which is no `int` or `char`.
    Plain,
    Fixnum,
    Char,
}

#[derive(Clone, Copy)]
pub(super) struct Machine {
    pub register: ir::Value,
    pub encoding: Encoding,
}

impl From<ir::Value> for Machine {
    fn from(register: ir::Value) -> Machine {
        Encoding::Plain.of(register)
    }
}

impl Encoding {
    pub fn of(self, register: ir::Value) -> Machine {
        Machine { register, encoding: self }
    }

    /// The shift, and then what is added.
    fn parts(self) -> (u32, u64) {
        match self {
            Encoding::Plain => (0, 0),
            Encoding::Fixnum => (abi::FIXNUM_SHIFT, 0),
            Encoding::Char => (abi::PAYLOAD_SHIFT, abi::CHAR_BYTE),
        }
    }

    /// `None` if `value` does not fit.
    pub fn encode(self, value: i64) -> Option<i64> {
        let (shift, tag) = self.parts();
        Some(value.checked_mul(1 << shift)? + tag as i64)
    }
}

pub(super) fn machine_type(rep: Rep) -> Type {
    match rep {
        Rep::Float => F64,
        Rep::Bool => I8,
        _ => I64,
    }
}

impl Lowering<'_> {
    pub(super) fn define(&mut self, value: Value, machine: Machine) {
        self.values[value] = Some(machine);
        if self.has_home(value) {
            self.define_homed(value, machine.register);
        }
    }

    /// The value as its representation says.
    pub(super) fn get(&mut self, value: Value) -> ir::Value {
        self.get_as(value, Encoding::Plain)
    }

    pub(super) fn get_all(&mut self, values: &[Value]) -> Vec<ir::Value> {
        values.iter().map(|&value| self.get(value)).collect()
    }

    pub(super) fn get_as(&mut self, value: Value, encoding: Encoding) -> ir::Value {
        if let Some(bits) = self.integer_constant(value).and_then(|value| encoding.encode(value)) {
            return self.word(bits as u64);
        }
        let machine = self.machine(value);
        if self.type_of(machine.register).is_vector() {
            return self.at().ins().extractlane(machine.register, 0);
        }
        self.recode(machine, encoding)
    }

    /// The value in whichever encoding costs nothing.
    pub(super) fn machine(&mut self, value: Value) -> Machine {
        let root = self.plan.root(value);
        if let Some(id) = self.plan.constants[root] {
            let rep = self.function.rep(root);
            return match (&self.unit.program.constants[id], self.integer_constant(root)) {
                (_, Some(integer)) => self.word(integer as u64),
                (Constant::Flonum(bits), _) if rep == Rep::Float => {
                    self.at().ins().f64const(Ieee64::with_bits(*bits))
                }
                (Constant::Bool(value), _) if rep == Rep::Bool => self.boolean(*value),
                _ => self.word(self.unit.statics.words[id]),
            }
            .into();
        }
        match self.values[root] {
            Some(machine) if !self.has_home(root) => machine,
            defined => {
                defined.map_or(Encoding::Plain, |machine| machine.encoding).of(self.fetch(root))
            }
        }
    }

    pub(super) fn boolean(&mut self, value: bool) -> ir::Value {
        self.at().ins().iconst(I8, i64::from(value))
    }

    /// The value of a constant `int` or `char`.
    pub(super) fn integer_constant(&self, value: Value) -> Option<i64> {
        match (&self.unit.program.constants[self.plan.constants[value]?], self.function.rep(value))
        {
            (Constant::Fixnum(value), Rep::Int) => Some(*value),
            (Constant::Char(value), Rep::Char) => Some(i64::from(u32::from(*value))),
            _ => None,
        }
    }

    /// `None` for a constant, which any encoding suits.
    pub(super) fn encoding(&self, value: Value) -> Option<Encoding> {
        self.values[value].map(|machine| machine.encoding)
    }

    pub(super) fn recode(&mut self, machine: Machine, encoding: Encoding) -> ir::Value {
        let mut register = machine.register;
        if machine.encoding != encoding {
            if let (shift @ 1.., _) = machine.encoding.parts() {
                register = self.at().ins().sshr_imm_u(register, i64::from(shift));
            }
            if let (shift @ 1.., tag) = encoding.parts() {
                register = self.at().ins().ishl_imm_u(register, i64::from(shift));
                register = self.plus(register, tag as i64);
            }
        }
        register
    }

    /// A `Tag` or an `Untag`. Gives nothing when the result is a constant or an alias.
    pub(super) fn coerce(&mut self, inst: &Inst) -> Option<Machine> {
        let (operand, result) = (inst.args[0], inst.results[0]);
        if self.plan.constants[result].is_some() || self.plan.root(result) != result {
            None
        } else if inst.op == Op::Tag {
            Some(self.tag(operand).into())
        } else {
            Some(self.untag(operand, self.function.rep(result)))
        }
    }

    fn tag(&mut self, value: Value) -> ir::Value {
        match self.function.rep(value) {
            Rep::Int => self.get_as(value, Encoding::Fixnum),
            Rep::Char => self.get_as(value, Encoding::Char),
            Rep::Float => self.tag_float(value),
            Rep::Bool => {
                let condition = self.get(value);
                let payload = self.at().ins().uextend(I64, condition);
                let payload = self.at().ins().ishl_imm_u(payload, i64::from(abi::PAYLOAD_SHIFT));
                self.plus(payload, abi::FALSE as i64)
            }
            _ => self.get(value),
        }
    }

    fn untag(&mut self, value: Value, rep: Rep) -> Machine {
        if rep == Rep::Float {
            return self.untag_float(value).into();
        }
        let word = self.get(value);
        match rep {
            Rep::Int => Encoding::Fixnum.of(word),
            Rep::Char => Encoding::Char.of(word),
            Rep::Bool => self.compare(IntCC::NotEqual, word, abi::FALSE).into(),
            _ => word.into(),
        }
    }
}
