//! The signs of real numbers, enough to show that the root of a sum of squares is not complex.
//!
//! Without them, one `sqrt` or `log` would put complex numbers, and so tags, wherever its result goes.

use super::sets::Set;
use untag_ir::prim::Domain;
use untag_ir::{Constant, Kinds, Prim};

/// What holds of every real number in a set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Sign {
    /// Each is `0` or `0.0`, or there are none.
    Zero,
    /// None is below zero, nor `-0.0`, whose reciprocal is. A NaN may be among them.
    NotNegative,
    Any,
}

impl Sign {
    pub(super) fn within(self, kinds: Kinds) -> Sign {
        if kinds.meets(Kinds::REAL) { self } else { Sign::Zero }
    }

    pub(super) fn of_constant(constant: &Constant) -> Sign {
        match *constant {
            Constant::Fixnum(0) | Constant::Flonum(0) => Sign::Zero,
            Constant::Fixnum(1..) | Constant::Bignum { negative: false, .. } => Sign::NotNegative,
            Constant::Flonum(bits) if f64::from_bits(bits).is_sign_positive() => Sign::NotNegative,
            _ => Sign::Any,
        }
    }

    /// `is_one_value` says that two operands are the same number.
    pub(super) fn of_result(prim: Prim, args: &[Set], is_one_value: bool) -> Sign {
        use Prim::*;
        if matches!(prim.info().result, Domain::UpTo(_)) {
            return Sign::NotNegative;
        }
        if args.iter().any(|arg| arg.kinds.meets(Kinds::COMPNUM)) {
            return Sign::Any;
        }
        let of_operands = args.iter().map(|arg| arg.sign).max().unwrap_or(Sign::Any);
        match prim {
            Inexact | FxToFl => of_operands,
            Mul | FxMul | FlMul if is_one_value => Sign::NotNegative,
            FlAbs | FlExp => Sign::NotNegative,
            Modulo | FxModulo if args.iter().all(|arg| !arg.kinds.meets(Kinds::FLONUM)) => {
                args[1].sign.max(Sign::NotNegative)
            }
            FlExpt | RealExpt => args[0].sign.max(Sign::NotNegative),
            Add | Mul | Div | Quotient | Remainder | FxAdd | FxMul | FxQuotient | FxRemainder
            | FlAdd | FlMul | FlDiv | FlSqrt => of_operands.max(Sign::NotNegative),
            _ => Sign::Any,
        }
    }

    pub(super) fn can_be_below(self, other: Sign) -> bool {
        self == Sign::Any || other != Sign::Zero
    }
}
