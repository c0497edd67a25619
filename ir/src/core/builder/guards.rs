//! Checks what the callers of some primitives owe beyond the types of their operands.

use super::Builder;
use super::parts::{Operand, op};
use crate::core::{ExprId, VarId};
use crate::failure::Cause;
use crate::{FIXNUM_MIN, Prim};

const NO_FIXNUM: &str = "the result is not a small exact integer";
/// No call takes more, and a list that seems longer may be a ring.
const MAX_ARGUMENTS: i64 = 1 << 24;

/// Takes the operands and the bare primitive, and gives the guarded one.
type Guard = fn(&Builder, Prim, &[VarId], ExprId) -> ExprId;

fn guard_of(prim: Prim) -> Option<Guard> {
    use Prim::*;
    Some(match prim {
        FxAdd | FxSub | FxMul => |b, prim, args, bare| {
            let test = prim.overflow_test().expect("these three have one");
            let overflows = b.unchecked(test, [b.get(args[0]), b.get(args[1])]);
            b.branch(overflows, b.fail(NO_FIXNUM, None), bare)
        },
        FxRemainder | FxModulo => |b, _, args, bare| b.divisor(args[1], bare),
        FxQuotient => |b, _, args, bare| {
            let overflows = b.both(op!(b, FxEq, args[0], FIXNUM_MIN), op!(b, FxEq, args[1], -1));
            b.divisor(args[1], b.branch(overflows, b.fail(NO_FIXNUM, None), bare))
        },
        FxMulRemainder => |b, _, args, bare| {
            b.require(
                op!(b, FxLt, 0, args[2]),
                "expected a positive divisor, got",
                Some(args[2]),
                bare,
            )
        },
        FxShiftRight => |b, _, args, bare| b.among("a shift", args[1], 0, 63, bare),
        FxShiftLeft => |b, _, args, bare| {
            let exact = op!(b, Shift, op!(b, FxOr, args[0], 0), args[1]);
            b.among(
                "a shift",
                args[1],
                0,
                63,
                b.require(op!(b, IsFixnum, exact), NO_FIXNUM, None, bare),
            )
        },
        Shift => |b, _, args, bare| b.among("a shift", args[1], -63, 63, bare),
        FlToFx => |b, _, args, bare| {
            let [low, high] = [FIXNUM_MIN, -FIXNUM_MIN].map(|bound| b.float(bound as f64));
            let fits = b.both(op!(b, FlLe, low, args[0]), op!(b, FlLt, args[0], high));
            b.require(fits, NO_FIXNUM, None, bare)
        },
        IntegerToChar => |b, _, args, bare| {
            let is_scalar = b.either(op!(b, FxLt, args[0], 0xd800), op!(b, FxLt, 0xdfff, args[0]));
            b.require(is_scalar, "expected a Unicode scalar value, got", Some(args[0]), bare)
        },
        NumberToString | StringToNumber => {
            |b, _, args, bare| b.among("a radix", args[1], 2, 36, bare)
        }
        Apply => |b, _, args, bare| {
            b.require(b.is_list(args[1]), "expected a list, got", Some(args[1]), bare)
        },
        Substring | StringToUtf8 => |b, _, args, bare| b.slice(StringLength, args, bare),
        WriteString => |b, _, args, bare| b.slice(StringLength, &args[1..], bare),
        Subbytevector | Utf8ToString | Utf8ToChar | Utf8Width | Utf8ToNumber | Utf8ToSymbol => {
            |b, _, args, bare| b.slice(BytevectorLength, args, bare)
        }
        WriteBytes => |b, _, args, bare| b.slice(BytevectorLength, &args[1..], bare),
        ReadBytes => {
            |b, _, args, bare| b.slice(BytevectorLength, &[args[1], args[2], args[2]], bare)
        }
        StringCopy => |b, _, args, bare| b.copy(StringLength, args, bare),
        BytevectorCopy => |b, _, args, bare| b.copy(BytevectorLength, args, bare),
        _ => return None,
    })
}

impl Builder {
    pub(super) fn guarded(&self, prim: Prim, args: Vec<ExprId>) -> ExprId {
        let name = prim.info().name;
        match (prim, guard_of(prim)) {
            _ if !prim.info().takes(args.len()) => self.unchecked(prim, args),
            (Prim::UnfilledString, _) => self.composite(name, || {
                op!(self, MakeString, args[0], self.constant(crate::Constant::Char(' ')))
            }),
            (_, None) => self.unchecked(prim, args),
            (_, Some(guard)) => self.composite(name, || {
                self.with_all(&args, |args| {
                    let operands: Vec<ExprId> = args.iter().map(|&arg| self.get(arg)).collect();
                    guard(self, prim, args, self.unchecked(prim, operands))
                })
            }),
        }
    }

    fn divisor(&self, divisor: VarId, body: ExprId) -> ExprId {
        self.branch(op!(self, FxEq, divisor, 0), self.fail(Cause::BY_ZERO, None), body)
    }

    fn is_between(&self, low: impl Operand, value: VarId, high: impl Operand) -> ExprId {
        self.both(op!(self, FxLe, low, value), op!(self, FxLe, value, high))
    }

    fn among(&self, what: &str, value: VarId, low: i64, high: i64, body: ExprId) -> ExprId {
        let message = format!("expected {what} from {low} to {high}, got");
        self.require(self.is_between(low, value, high), &message, Some(value), body)
    }

    fn index(&self, low: impl Operand, value: VarId, high: ExprId, body: ExprId) -> ExprId {
        self.require(self.is_between(low, value, high), Cause::OUT_OF_RANGE, Some(value), body)
    }

    /// `args` are a sequence, a start and an end.
    fn slice(&self, length: Prim, args: &[VarId], body: ExprId) -> ExprId {
        self.with(self.unchecked(length, [self.get(args[0])]), |length| {
            self.index(
                0,
                args[1],
                self.get(length),
                self.index(args[1], args[2], self.get(length), body),
            )
        })
    }

    /// `args` are a sequence and an index, and then a slice that must fit there.
    fn copy(&self, length: Prim, args: &[VarId], body: ExprId) -> ExprId {
        let room = self.unchecked(length, [self.get(args[0])]);
        let last = op!(self, FxSub, room, op!(self, FxSub, args[4], args[3]));
        self.slice(length, &args[2..], self.index(0, args[1], last, body))
    }

    /// It holds no label, so Core text can have it too.
    fn is_list(&self, list: VarId) -> ExprId {
        let [walk, rest, left] = ["walk", "rest", "left"].map(|name| self.variable(name));
        let next = self.call(self.get(walk), [op!(self, Cdr, rest), op!(self, FxSub, left, 1)]);
        let goes_on = self.both(op!(self, IsPair, rest), op!(self, FxLt, 0, left));
        let body =
            self.lambda("walk", [rest, left], self.branch(goes_on, next, op!(self, IsNull, rest)));
        self.letrec(
            [(walk, body)],
            self.call(self.get(walk), [self.get(list), self.integer(MAX_ARGUMENTS)]),
        )
    }
}
