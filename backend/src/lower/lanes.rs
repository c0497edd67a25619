//! Vector instructions. Between them the 128 bits of a `float` have the type `F64X2`.

use super::Lowering;
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData, Type};
use untag_abi::value::{self as abi, WORD_BYTES};
use untag_ir::ssa::Value;
use untag_ir::{Prim, Rep};

const BYTES: u32 = 16;

impl Lowering<'_> {
    pub(super) fn type_of(&self, register: ir::Value) -> Type {
        self.builder.func.dfg.value_type(register)
    }

    fn recast(&mut self, ty: Type, lanes: ir::Value) -> ir::Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(lanes) == ty { lanes } else { self.at().ins().bitcast(ty, flags, lanes) }
    }

    pub(super) fn get_lanes(&mut self, value: Value, ty: Type) -> ir::Value {
        let mut lanes = self.machine(value).register;
        if !self.type_of(lanes).is_vector() {
            lanes = self.at().ins().splat(F64X2, lanes);
        }
        self.recast(ty, lanes)
    }

    /// The integer lanes of a constant width.
    fn lane_type(&self, width: Value) -> Option<Type> {
        let bytes = self.integer_constant(width)?.unsigned_abs();
        let lane =
            Type::int_with_byte_size(u16::try_from(bytes).ok().filter(|&bytes| bytes <= 8)?)?;
        lane.by(BYTES / lane.bytes())
    }

    /// The base and the displacement of a byte among the elements.
    fn lanes_address(&mut self, sequence: Value, offset: Value) -> (ir::Value, i32) {
        let tag = if self.function.rep(sequence) == Rep::Vector {
            abi::VECTOR_TAG
        } else {
            abi::OBJECT_TAG
        };
        let (sequence, offset) = (self.get(sequence), self.get(offset));
        (self.at().ins().iadd(sequence, offset), WORD_BYTES as i32 - tag as i32)
    }

    /// Elements are aligned to words only.
    fn unaligned() -> MemFlagsData {
        MemFlagsData::new().with_notrap()
    }

    pub(super) fn store_lanes(&mut self, sequence: Value, offset: Value, lanes: Value) {
        let (lanes, (base, displacement)) =
            (self.get_lanes(lanes, F64X2), self.lanes_address(sequence, offset));
        self.at().ins().store(Self::unaligned(), lanes, base, displacement);
    }

    /// `None` for another primitive, and for a width that is not allowed.
    pub(super) fn on_lanes(&mut self, prim: Prim, args: &[Value]) -> Option<ir::Value> {
        let lanes = match (prim, args) {
            (Prim::LanesLoad | Prim::LanesLoadPacked, &[sequence, offset]) => {
                let (base, displacement) = self.lanes_address(sequence, offset);
                self.at().ins().load(F64X2, Self::unaligned(), base, displacement)
            }
            (Prim::LanesSplat, &[value, width]) => {
                let (ty, mut value) = (self.lane_type(width)?, self.get(value));
                if ty.lane_type() != I64 {
                    value = self.at().ins().ireduce(ty.lane_type(), value);
                }
                self.at().ins().splat(ty, value)
            }
            (Prim::LanesAdd | Prim::LanesSub | Prim::LanesMul, &[a, b, width]) => {
                let ty = self.lane_type(width)?;
                let (a, b) = (self.get_lanes(a, ty), self.get_lanes(b, ty));
                match prim {
                    Prim::LanesAdd => self.at().ins().iadd(a, b),
                    Prim::LanesSub => self.at().ins().isub(a, b),
                    _ if ty.lane_bits() > 8 => self.at().ins().imul(a, b),
                    _ => return None,
                }
            }
            (Prim::LanesWiden, &[lanes, width]) => self.widen(lanes, width)?,
            (Prim::LanesTotal, &[lanes]) => {
                let lanes = self.get_lanes(lanes, I64X2);
                let [low, high] = [0, 1].map(|lane| self.at().ins().extractlane(lanes, lane));
                return Some(self.at().ins().iadd(low, high));
            }
            _ if args.iter().all(|&arg| self.function.rep(arg) == Rep::Float) => {
                self.on_two_doubles(prim, args)?
            }
            _ => return None,
        };
        Some(self.recast(F64X2, lanes))
    }

    fn widen(&mut self, lanes: Value, width: Value) -> Option<ir::Value> {
        let is_signed = self.integer_constant(width)? < 0;
        let mut lanes = self.get_lanes(lanes, self.lane_type(width)?);
        while self.type_of(lanes) != I64X2 {
            let at = self.at();
            let (low, high) = match is_signed {
                true => (at.ins().swiden_low(lanes), at.ins().swiden_high(lanes)),
                false => (at.ins().uwiden_low(lanes), at.ins().uwiden_high(lanes)),
            };
            lanes = at.ins().iadd(low, high);
        }
        Some(lanes)
    }

    fn on_two_doubles(&mut self, prim: Prim, args: &[Value]) -> Option<ir::Value> {
        let args: Vec<ir::Value> = args.iter().map(|&arg| self.get_lanes(arg, F64X2)).collect();
        let at = self.at();
        let ins = at.ins();
        Some(match (prim, &args[..]) {
            (Prim::LanesAnd, &[a, b]) => ins.band(a, b),
            (Prim::LanesOr, &[a, b]) => ins.bor(a, b),
            (Prim::LanesXor, &[a, b]) => ins.bxor(a, b),
            (Prim::LanesFlAdd, &[a, b]) => ins.fadd(a, b),
            (Prim::LanesFlSub, &[a, b]) => ins.fsub(a, b),
            (Prim::LanesFlMul, &[a, b]) => ins.fmul(a, b),
            (Prim::LanesFlDiv, &[a, b]) => ins.fdiv(a, b),
            (Prim::LanesFlNegate, &[a]) => ins.fneg(a),
            (Prim::LanesFlAbs, &[a]) => ins.fabs(a),
            (Prim::LanesFlSqrt, &[a]) => ins.sqrt(a),
            _ => return None,
        })
    }
}
