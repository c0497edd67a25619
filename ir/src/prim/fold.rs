//! The table's last two columns: a result from constant operands, and from their kinds.

use super::Prim;
use crate::{Constant, Kinds};

impl Prim {
    /// The result for constant operands, when it is an atom and no check fails.
    pub fn fold(self, args: &[&Constant]) -> Option<Constant> {
        use Constant::{Bool, Char, Fixnum, Flonum};
        match (self, args) {
            (Prim::Not, [Bool(a)]) => Some(Bool(!a)),
            (Prim::CharToInteger, [Char(a)]) => Some(Fixnum(i64::from(u32::from(*a)))),
            (Prim::IntegerToChar, [Fixnum(a)]) => char::from_u32(u32::try_from(*a).ok()?).map(Char),
            (Prim::FxToFl | Prim::Inexact, [Fixnum(a)]) => Some(Constant::flonum(*a as f64)),
            (Prim::StringLength, [Constant::String(a)]) => Some(Fixnum(a.chars().count() as i64)),
            (Prim::VectorLength, [Constant::Vector(a)]) => Some(Fixnum(a.len() as i64)),
            (Prim::BytevectorLength, [Constant::Bytevector(a)]) => Some(Fixnum(a.len() as i64)),
            (_, [a, b]) if let Some(result) = self.fold_wide(a, b) => Some(result),
            (_, [Fixnum(a), Fixnum(b)]) => self.fixnum_method().unwrap_or(self).fold_ints(*a, *b),
            (_, [Flonum(a), Flonum(b)]) => {
                let method = self.flonum_method().unwrap_or(self);
                method.fold_floats(f64::from_bits(*a), f64::from_bits(*b))
            }
            _ => None,
        }
    }

    /// The operations that masks and moduli are made with, up to 127 bits.
    fn fold_wide(self, a: &Constant, b: &Constant) -> Option<Constant> {
        let (a, b) = (wide(a)?, wide(b)?);
        let result = match self {
            Prim::Add => a.checked_add(b)?,
            Prim::Sub => a.checked_sub(b)?,
            Prim::Mul => a.checked_mul(b)?,
            Prim::IntegerExpt => a.checked_pow(b.try_into().ok()?)?,
            Prim::Shift | Prim::IntegerShift => {
                a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?)?
            }
            _ => return None,
        };
        let mut words =
            vec![result.unsigned_abs() as u64, (result.unsigned_abs() >> u64::BITS) as u64];
        words.pop_if(|high| *high == 0);
        i64::try_from(result)
            .ok()
            .and_then(Constant::fixnum)
            .or(Some(Constant::Bignum { negative: result < 0, words }))
    }

    fn fold_ints(self, a: i64, b: i64) -> Option<Constant> {
        let overflows = |op: Prim| Some(Constant::Bool(op.fold_ints(a, b).is_none()));
        Constant::fixnum(match self {
            Prim::FxAdd => a + b,
            Prim::FxSub => a - b,
            Prim::FxMul => a.checked_mul(b)?,
            Prim::FxQuotient => a.checked_div(b)?,
            Prim::FxRemainder => a.checked_rem(b)?,
            Prim::FxModulo => (a.checked_rem(b)? + b) % b,
            Prim::WordQuotient if a >= 0 && b > 0 => a / b,
            Prim::WordRemainder if a >= 0 && b > 0 => a % b,
            Prim::FxAnd => a & b,
            Prim::FxOr => a | b,
            Prim::FxXor => a ^ b,
            Prim::FxShiftLeft if (0..60).contains(&b) => a.checked_mul(1 << b)?,
            Prim::FxShiftRight if (0..64).contains(&b) => a >> b,
            Prim::Shift if b < 0 => return Prim::FxShiftRight.fold_ints(a, -b),
            Prim::Div if a.checked_rem(b)? == 0 => a / b,
            Prim::FxAddOverflows => return overflows(Prim::FxAdd),
            Prim::FxSubOverflows => return overflows(Prim::FxSub),
            Prim::FxMulOverflows => return overflows(Prim::FxMul),
            Prim::FxEq => return Some(Constant::Bool(a == b)),
            Prim::FxLt => return Some(Constant::Bool(a < b)),
            Prim::FxLe => return Some(Constant::Bool(a <= b)),
            _ => return None,
        })
    }

    fn fold_floats(self, a: f64, b: f64) -> Option<Constant> {
        let result = match self {
            Prim::FlAdd => a + b,
            Prim::FlSub => a - b,
            Prim::FlMul => a * b,
            Prim::FlDiv => a / b,
            Prim::FlEq => return Some(Constant::Bool(a == b)),
            Prim::FlLt => return Some(Constant::Bool(a < b)),
            Prim::FlLe => return Some(Constant::Bool(a <= b)),
            _ => return None,
        };
        Some(Constant::flonum(result))
    }

    /// What generic arithmetic does with two fixnums, when the result is one too.
    pub fn fixnum_method(self) -> Option<Prim> {
        Some(match self {
            Prim::Add => Prim::FxAdd,
            Prim::Sub => Prim::FxSub,
            Prim::Mul => Prim::FxMul,
            Prim::Quotient => Prim::FxQuotient,
            Prim::Remainder => Prim::FxRemainder,
            Prim::Modulo => Prim::FxModulo,
            Prim::IntegerAnd => Prim::FxAnd,
            Prim::IntegerOr => Prim::FxOr,
            Prim::IntegerXor => Prim::FxXor,
            Prim::NumEq => Prim::FxEq,
            Prim::Less => Prim::FxLt,
            Prim::LessEq => Prim::FxLe,
            _ => return None,
        })
    }

    /// What generic arithmetic does with two flonums.
    pub fn flonum_method(self) -> Option<Prim> {
        Some(match self {
            Prim::Add => Prim::FlAdd,
            Prim::Sub => Prim::FlSub,
            Prim::Mul => Prim::FlMul,
            Prim::Div => Prim::FlDiv,
            Prim::NumEq => Prim::FlEq,
            Prim::Less => Prim::FlLt,
            Prim::LessEq => Prim::FlLe,
            _ => return None,
        })
    }

    /// The test that says whether this fixnum operation would leave the range of fixnums.
    pub fn overflow_test(self) -> Option<Prim> {
        match self {
            Prim::FxAdd => Some(Prim::FxAddOverflows),
            Prim::FxSub => Some(Prim::FxSubOverflows),
            Prim::FxMul => Some(Prim::FxMulOverflows),
            _ => None,
        }
    }

    /// The kinds of the result, given those of the operands. It is monotone.
    pub fn result_kinds(self, args: &[Kinds]) -> Kinds {
        let info = self.info();
        let valid = |index: usize| args[index] & info.param(index).kinds();
        if (0..args.len()).any(|index| valid(index).is_empty()) {
            return Kinds::NONE;
        }
        match self {
            Prim::Inexact => {
                valid(0).iter().fold(Kinds::NONE, |all, a| all | inexact_kind(a, Kinds::FLONUM))
            }
            _ if info.form == super::Form::Generic && info.result.rep() == crate::Rep::Dyn => {
                let pairs = valid(0).iter().flat_map(|a| valid(1).iter().map(move |b| (a, b)));
                pairs.fold(Kinds::NONE, |all, (a, b)| all | self.arithmetic_kinds(a, b))
            }
            _ => info.result.kinds(),
        }
    }

    fn arithmetic_kinds(self, a: Kinds, b: Kinds) -> Kinds {
        let both = a | b;
        if both.meets(Kinds::FLONUM) {
            let refusal = self.info().result.kinds() & Kinds::FALSE;
            inexact_kind(a, b) | refusal
        } else if both.meets(Kinds::COMPNUM) {
            Kinds::NUMBER - Kinds::FLONUM
        } else if both.meets(Kinds::RATNUM) || self == Prim::Div {
            Kinds::EXACT_INTEGER | Kinds::RATNUM
        } else if matches!((self, b), (Prim::Remainder | Prim::Modulo, Kinds::FIXNUM))
            || matches!(
                (self, both),
                (Prim::IntegerAnd | Prim::IntegerOr | Prim::IntegerXor, Kinds::FIXNUM)
            )
        {
            Kinds::FIXNUM
        } else {
            Kinds::EXACT_INTEGER
        }
    }
}

fn wide(constant: &Constant) -> Option<i128> {
    match constant {
        Constant::Fixnum(value) => Some((*value).into()),
        Constant::Bignum { negative, words } if words.len() <= 2 => {
            let magnitude =
                words.iter().rfold(0, |high: u128, &word| high << u64::BITS | u128::from(word));
            i128::try_from(magnitude).ok().map(|value| if *negative { -value } else { value })
        }
        _ => None,
    }
}

/// An inexact operand makes the result inexact, and an inexact complex number stays complex.
fn inexact_kind(a: Kinds, b: Kinds) -> Kinds {
    if (a | b).meets(Kinds::COMPNUM) { Kinds::COMPNUM } else { Kinds::FLONUM }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FIXNUM_MAX, FIXNUM_MIN};

    fn fold(prim: Prim, a: i64, b: i64) -> Option<Constant> {
        prim.fold(&[&Constant::Fixnum(a), &Constant::Fixnum(b)])
    }

    #[test]
    fn overflow_and_division_by_zero_are_left_for_run_time() {
        assert_eq!(fold(Prim::FxAdd, FIXNUM_MAX, 1), None);
        assert_eq!(
            fold(Prim::IntegerExpt, 2, 64),
            Some(Constant::Bignum { negative: false, words: vec![0, 1] })
        );
        assert_eq!(fold(Prim::IntegerExpt, 2, 127), None);
        assert_eq!(fold(Prim::Quotient, FIXNUM_MIN, -1), None);
        assert_eq!(fold(Prim::Modulo, 1, 0), None);
        assert_eq!(fold(Prim::FxMulOverflows, FIXNUM_MAX, FIXNUM_MAX), Some(Constant::Bool(true)));
    }

    #[test]
    fn modulo_takes_the_sign_of_the_divisor() {
        assert_eq!(fold(Prim::Modulo, -7, 2), Some(Constant::Fixnum(1)));
        assert_eq!(fold(Prim::Modulo, 7, -2), Some(Constant::Fixnum(-1)));
    }

    #[test]
    fn a_flonum_is_contagious() {
        assert_eq!(Prim::Mul.result_kinds(&[Kinds::REAL, Kinds::FLONUM]), Kinds::FLONUM);
        assert_eq!(Prim::Add.result_kinds(&[Kinds::FIXNUM, Kinds::FIXNUM]), Kinds::EXACT_INTEGER);
        assert_eq!(Prim::Add.result_kinds(&[Kinds::PAIR, Kinds::FIXNUM]), Kinds::NONE);
    }
}
