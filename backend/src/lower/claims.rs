//! In a paranoid program, tests at run time what the IR only promises.

use super::Lowering;
use crate::fields::{format_of, vector_class};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, InstBuilder,
    types::{I8, I16, I64},
};
use untag_abi::value as abi;
use untag_ir::prim::Domain;
use untag_ir::ssa::{Callee, Elements, Inst, LayoutId, Narrow, Op, Test, Value};
use untag_ir::{Kinds, Prim, Rep};

const VIOLATION: &str = "untag_violation";

impl Lowering<'_> {
    pub(super) fn unreachable(&mut self) {
        if self.unit.options.paranoid {
            self.report(VIOLATION, "code that was thought unreachable ran".to_owned(), None);
        } else {
            self.trap();
        }
    }

    /// Each tagged value is of the kinds that it is said to be.
    pub(super) fn assert_kinds(&mut self, values: &[Value]) {
        for &value in values.iter().filter(|_| self.unit.options.paranoid) {
            let kinds = self.function.kinds(value);
            let is_claim = self.function.rep(value) == Rep::Dyn && kinds != Kinds::ANY;
            // An alias was tested where its root was defined or untagged.
            if is_claim && self.plan.constants[value].is_none() && self.plan.root(value) == value {
                let word = self.get(value);
                self.assert_among(word, kinds, &format!("{value} was thought to be"));
            }
        }
    }

    /// The operands are what the instruction's caller owes.
    pub(super) fn assert_operands(&mut self, inst: &Inst) {
        if self.unit.options.paranoid || self.unit.options.audit {
            self.assert_all_fit(inst);
        }
        if !self.unit.options.paranoid {
            return;
        }
        match (inst.op, &inst.args[..]) {
            (Op::Untag, &[value]) => {
                let (word, kinds) = (self.get(value), self.function.rep(inst.results[0]).kinds());
                self.assert_among(word, kinds, "a value was untagged as");
            }
            (Op::Get(layout, _) | Op::Set(layout, _), &[object, ..]) => {
                self.assert_layout(layout, object)
            }
            (Op::NarrowGet(format) | Op::NarrowSet(format), &[vector, index, ..]) => {
                let length = self.narrow_length(vector);
                self.assert_below(index, length);
                self.assert_format(format, vector);
            }
            (Op::VectorGet(elements) | Op::VectorSet(elements), &[vector, index, ..]) => {
                self.assert_index(vector, index);
                self.assert_elements(elements, vector);
            }
            (Op::Prim(prim), &[sequence, index, ..]) if prim.info().param(1) == Domain::Index => {
                self.assert_index(sequence, index);
            }
            (Op::Prim(prim @ (Prim::FxAdd | Prim::FxSub | Prim::FxMul)), &[a, b]) => {
                let (overflows, bits) = (self.overflows(prim, a, b), self.get(a));
                let message = format!("the result of {} is no fixnum", prim.info().name);
                let violation = self.violation(&message, bits);
                self.leave_if(overflows, true, violation);
            }
            (Op::Call(callee), args) => self.assert_arity(callee, args),
            _ => {}
        }
    }

    pub(super) fn assert_arity(&mut self, callee: Callee, args: &[Value]) {
        if self.unit.options.paranoid && callee == Callee::Exact {
            let closure = self.get(args[0]);
            let count = self.load_by_shape(closure, self.unit.statics.exact_counts);
            let is_right = self.equals(count, args.len() as u64);
            self.assert(is_right, "an exact call has the wrong number of arguments", closure);
        }
    }

    fn assert_layout(&mut self, layout: LayoutId, object: Value) {
        let (fields, word) = (self.unit.fields(layout), self.get(object));
        let message = format!("an object was thought to have layout {layout}");
        let has_tag = self.has_tag(word, abi::TAG_MASK, fields.tag);
        self.assert(has_tag, &message, word);
        if let Some(expected) = fields.header {
            let header = self.load(I64, word, -(fields.tag as i32));
            let is_right = self.equals(header, expected);
            self.assert(is_right, &message, header);
        }
    }

    fn assert_index(&mut self, sequence: Value, index: Value) {
        let length = self.length(sequence);
        self.assert_below(index, length);
    }

    fn assert_below(&mut self, index: Value, length: ir::Value) {
        let index = self.get(index);
        let is_inside = self.at().ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.assert(is_inside, "an index was thought to be in range", index);
    }

    fn assert_elements(&mut self, elements: Elements, vector: Value) {
        let vector = self.get(vector);
        let class = self.load(I8, vector, -(abi::VECTOR_TAG as i32));
        let is_right =
            self.at().ins().icmp_imm_u(IntCC::Equal, class, vector_class(elements) as i64);
        let message = format!("a vector was thought to have {} elements", elements.rep());
        self.assert(is_right, &message, vector);
    }

    fn assert_format(&mut self, format: Narrow, vector: Value) {
        let vector = self.get(vector);
        let header = self.load(I16, vector, -(abi::VECTOR_TAG as i32));
        let header = self.at().ins().uextend(I64, header);
        let is_right = self.equals(header, format_of(format).header(0));
        let message = format!("a vector was thought to have {} elements", format.name());
        self.assert(is_right, &message, vector);
    }

    /// Each value that `inst` stores in less than a word would be loaded as it is.
    fn assert_all_fit(&mut self, inst: &Inst) {
        let program = self.unit.program;
        for (index, &value) in (0..).zip(&inst.args) {
            let format = match (inst.op, index) {
                (Op::New(layout) | Op::NewInFrame(layout), _) => {
                    program.narrow_field(layout, index)
                }
                (Op::Set(layout, field), 1) => program.narrow_field(layout, field),
                (Op::NewNarrow(format), _)
                | (Op::MakeNarrow(format), 1)
                | (Op::NarrowSet(format), 2) => Some(format),
                _ => None,
            };
            if let Some(format) = format {
                let (word, stored) = (self.get(value), self.narrowed(Some(format), value));
                let loaded = self.extended(format, stored);
                let fits = self.at().ins().icmp(IntCC::Equal, word, loaded);
                let shown = if format.rep() == Rep::Bool { self.word(0) } else { word };
                self.assert(fits, &format!("a value was thought to fit {}", format.name()), shown);
            }
        }
    }

    fn assert_among(&mut self, word: ir::Value, kinds: Kinds, claim: &str) {
        let violation = self.violation(&format!("{claim} {}", kinds.describe()), word);
        self.leave_unless(word, Test::Kinds(kinds), Kinds::ANY, violation);
    }

    fn assert(&mut self, condition: ir::Value, claim: &str, bits: ir::Value) {
        let violation = self.violation(claim, bits);
        self.leave_if(condition, false, violation);
    }

    fn violation(&mut self, claim: &str, bits: ir::Value) -> ir::Block {
        let message = format!("in `{}`, {claim}", &self.unit.program.names[self.function.name]);
        self.dead_end(|this| this.report(VIOLATION, message, Some(bits)))
    }
}
