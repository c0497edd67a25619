//! Picks the code for each row of the primitive table.

use super::Lowering;
use super::operands::Machine;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use untag_ir::Prim;
use untag_ir::prim::Form;
use untag_ir::ssa::Inst;

impl Lowering<'_> {
    /// An error names a primitive that has no code.
    pub(super) fn primitive(&mut self, prim: Prim, inst: &Inst) -> Result<Option<Machine>, String> {
        if matches!(prim.info().form, Form::Runtime | Form::Collecting | Form::Generic) {
            return Ok(self.call_runtime(prim, &inst.args).map(Into::into));
        }
        Ok(Some(match (prim, &inst.args[..]) {
            (Prim::Eq | Prim::Eqv | Prim::IsCopyOf, _) => self.test_as_boolean(inst).into(),
            (Prim::FxAdd | Prim::FxSub | Prim::FxMul, &[a, b]) => self.linear(prim, a, b),
            (Prim::FxAnd | Prim::FxOr | Prim::FxXor, &[a, b]) => self.linear(prim, a, b),
            (Prim::FxQuotient | Prim::FxRemainder | Prim::FxModulo, &[a, b]) => {
                self.divide(prim, a, b)
            }
            (Prim::Not, &[a]) => {
                let condition = self.get(a);
                self.negate(condition).into()
            }
            (Prim::FxShiftLeft, &[a, b]) => self.shift_left(a, b),
            (Prim::FxAddOverflows, &[a, b]) => self.overflows(Prim::FxAdd, a, b).into(),
            (Prim::FxSubOverflows, &[a, b]) => self.overflows(Prim::FxSub, a, b).into(),
            (Prim::FxMulOverflows, &[a, b]) => self.overflows(Prim::FxMul, a, b).into(),
            (Prim::FxEq, &[a, b]) => self.compare_integers(IntCC::Equal, a, b).into(),
            (Prim::FxLt, &[a, b]) => self.compare_integers(IntCC::SignedLessThan, a, b).into(),
            (Prim::FxLe, &[a, b]) => {
                self.compare_integers(IntCC::SignedLessThanOrEqual, a, b).into()
            }
            (Prim::CharToInteger | Prim::IntegerToChar, &[a]) => self.machine(a),
            (Prim::VectorLength | Prim::StringLength | Prim::BytevectorLength, &[a]) => {
                self.length(a).into()
            }
            (Prim::CompnumIsInexact | Prim::InexactRealPart | Prim::InexactImagPart, &[a]) => {
                self.read_compnum(prim, a).into()
            }
            (Prim::StringRef | Prim::BytevectorRef, &[a, index]) => {
                self.get_packed(a, index).into()
            }
            (Prim::StringSet | Prim::BytevectorSet, &[a, index, element]) => {
                self.set_packed(a, index, element);
                return Ok(None);
            }
            (Prim::SmallNumerator | Prim::SmallDenominator, &[a]) => {
                self.read_ratnum(prim, a).into()
            }
            (Prim::FxSelect, &[condition, a, b]) => self.select(condition, a, b),
            (Prim::WordOf, &[a]) => self.word_of(a).into(),
            (Prim::LanesStore | Prim::LanesStorePacked, &[a, offset, lanes]) => {
                self.store_lanes(a, offset, lanes);
                return Ok(None);
            }
            (_, args) if prim.info().name.starts_with("lanes") => {
                let result = self
                    .on_lanes(prim, args)
                    .filter(|_| prim == Prim::LanesTotal || !self.has_home(inst.results[0]));
                result.ok_or("lanes of no valid width, or that last past a call")?.into()
            }
            (_, args) => {
                let args = self.get_all(args);
                let result =
                    self.single_instruction(prim, &args).or_else(|| self.on_words(prim, &args));
                result.ok_or_else(|| format!("the primitive `{}`", prim.info().name))?.into()
            }
        }))
    }

    fn single_instruction(&mut self, prim: Prim, args: &[ir::Value]) -> Option<ir::Value> {
        let at = self.at();
        let ins = at.ins();
        Some(match (prim, args) {
            (Prim::FxShiftRight, &[a, b]) => ins.sshr(a, b),
            (Prim::FlAdd, &[a, b]) => ins.fadd(a, b),
            (Prim::FlSub, &[a, b]) => ins.fsub(a, b),
            (Prim::FlMul, &[a, b]) => ins.fmul(a, b),
            (Prim::FlDiv, &[a, b]) => ins.fdiv(a, b),
            (Prim::FlNegate, &[a]) => ins.fneg(a),
            (Prim::FlAbs, &[a]) => ins.fabs(a),
            (Prim::FlSqrt, &[a]) => ins.sqrt(a),
            (Prim::FlFloor, &[a]) => ins.floor(a),
            (Prim::FlCeiling, &[a]) => ins.ceil(a),
            (Prim::FlTruncate, &[a]) => ins.trunc(a),
            (Prim::FlRound, &[a]) => ins.nearest(a),
            (Prim::FlEq, &[a, b]) => ins.fcmp(FloatCC::Equal, a, b),
            (Prim::FlLt, &[a, b]) => ins.fcmp(FloatCC::LessThan, a, b),
            (Prim::FlLe, &[a, b]) => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            (Prim::FxToFl, &[a]) => ins.fcvt_from_sint(F64, a),
            (Prim::FlToFx, &[a]) => ins.fcvt_to_sint_sat(I64, a),
            _ => return None,
        })
    }
}
