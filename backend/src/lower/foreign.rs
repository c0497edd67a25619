//! Calls of C. No object moves from the first operand's conversion to the result's.

use super::Lowering;
use super::operands::{Encoding, Machine};
use crate::code::Target;
use crate::routine::{Routine, Wrapper};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, ArgumentExtension, InstBuilder, Signature};
use untag_abi::memory::POINTER;
use untag_abi::value::{self as abi, WORD_BYTES};
use untag_ir::foreign::{CType, ForeignId};
use untag_ir::ssa::Value;
use untag_ir::{Prim, Rep};

/// Some compilers expect a narrow argument to be extended already.
fn c_param(ty: CType) -> AbiParam {
    match ty {
        CType::I8 => AbiParam::new(I8).sext(),
        CType::U8 | CType::Bool => AbiParam::new(I8).uext(),
        CType::I16 => AbiParam::new(I16).sext(),
        CType::U16 => AbiParam::new(I16).uext(),
        CType::I32 | CType::IntBool => AbiParam::new(I32).sext(),
        CType::U32 => AbiParam::new(I32).uext(),
        CType::F32 => AbiParam::new(F32),
        CType::F64 => AbiParam::new(F64),
        _ => AbiParam::new(I64),
    }
}

fn c_signature(params: &[CType], result: CType) -> Signature {
    let returns = (result != CType::Void).then(|| AbiParam::new(c_param(result).value_type));
    Signature {
        params: params.iter().copied().map(c_param).collect(),
        returns: returns.into_iter().collect(),
        ..Routine::Collect.signature()
    }
}

impl Lowering<'_> {
    pub(super) fn call_foreign(&mut self, id: ForeignId, args: &[Value]) -> Option<Machine> {
        let foreign = &self.unit.program.foreigns[id];
        let operands = args.iter().zip(&foreign.params).enumerate();
        let operands: Vec<ir::Value> = operands
            .map(|(position, (&arg, &ty))| {
                self.c_operand(arg, ty, position, foreign.keeps_pointers)
            })
            .collect();
        self.release_operands();
        if self.unit.options.counting {
            // The call may fault on the stack's guard, and the program then reports its counts.
            let pointer = self.at().ins().get_pinned_reg(I64);
            crate::routine::store_at(self.at(), POINTER, pointer);
        }
        let callee =
            self.import(Target::Foreign(id), || c_signature(&foreign.params, foreign.result));
        let call = self.at().ins().call(callee, &operands);
        self.state.by_products.clear();
        let result = *self.builder.func.dfg.inst_results(call).first()?;
        Some(self.c_result(result, foreign.result))
    }

    fn c_operand(&mut self, arg: Value, ty: CType, position: usize, is_kept: bool) -> ir::Value {
        if matches!(ty, CType::I64 | CType::U64) && self.function.rep(arg) == Rep::Dyn {
            return self.word_of(arg);
        }
        let (value, wanted) = (self.get(arg), c_param(ty).value_type);
        match ty {
            CType::Bytes | CType::String if is_kept => {
                self.call_helper("untag_keep_for_c", &[value])
            }
            CType::String => {
                let position = self.word(position as u64);
                self.call_helper("untag_lend_to_c", &[value, position])
            }
            CType::Bytes => {
                let (is_false, null) = (self.equals(value, abi::FALSE), self.word(0));
                let bytes = self.plus(value, WORD_BYTES as i64 - abi::OBJECT_TAG as i64);
                self.at().ins().select(is_false, null, bytes)
            }
            CType::F32 => self.at().ins().fdemote(F32, value),
            CType::IntBool => self.at().ins().uextend(I32, value),
            _ if self.builder.func.dfg.value_type(value) == wanted => value,
            _ => self.at().ins().ireduce(wanted, value),
        }
    }

    /// Calls a function of the runtime that takes words, gives one, and allocates no object.
    fn call_helper(&mut self, symbol: &'static str, args: &[ir::Value]) -> ir::Value {
        let signature = || c_signature(&vec![CType::U64; args.len()], CType::U64);
        let callee = self.import(Target::Stub(symbol), signature);
        let call = self.at().ins().call(callee, args);
        self.builder.func.dfg.first_result(call)
    }

    fn c_result(&mut self, raw: ir::Value, ty: CType) -> Machine {
        match (ty, c_param(ty).extension) {
            (CType::Bool | CType::IntBool, _) => self.compare(IntCC::NotEqual, raw, 0),
            (CType::F32, _) => self.at().ins().fpromote(F64, raw),
            (CType::Fixnum, _) => return Encoding::Fixnum.of(self.shifted(raw)),
            (CType::I64 | CType::U64, _) => self.exact_integer(raw, ty == CType::I64),
            (CType::String | CType::Bytes, _) => {
                let copy =
                    if ty == CType::String { Prim::CStringToString } else { Prim::CStringToBytes };
                let wrapper = Wrapper { routine: Some(Routine::Prim(copy)), is_cold: self.is_cold };
                self.call_wrapper(wrapper, &[raw]).expect("the routine has a result")
            }
            (_, ArgumentExtension::Sext) => self.at().ins().sextend(I64, raw),
            (_, ArgumentExtension::Uext) => self.at().ins().uextend(I64, raw),
            (_, ArgumentExtension::None) => raw,
        }
        .into()
    }

    fn shifted(&mut self, raw: ir::Value) -> ir::Value {
        self.at().ins().ishl_imm_u(raw, i64::from(abi::FIXNUM_SHIFT))
    }

    fn exact_integer(&mut self, raw: ir::Value, is_signed: bool) -> ir::Value {
        let (bias, big) = match is_signed {
            true => (-untag_ir::FIXNUM_MIN, Prim::SignedWordToInteger),
            false => (0, Prim::WordToInteger),
        };
        let (biased, most) = (self.plus(raw, bias), (untag_ir::FIXNUM_MAX + bias) as u64);
        let (is_big, small) =
            (self.compare(IntCC::UnsignedGreaterThan, biased, most), self.shifted(raw));
        self.unless_rare(is_big, small, |this| this.call_preserving(Routine::Prim(big), &[raw]))
    }
}
