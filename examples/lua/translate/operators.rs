//! Operators. The usual cases are written in place, and the prelude has the others.

use super::Translator;
use crate::syntax::{Expr, Kind};
use untag::ir::Prim;
use untag::ir::core::{ExprId, VarId};

const ARITHMETIC: &str = "perform arithmetic on";
const BITWISE: &str = "perform bitwise operation on";

/// An operand, and the variable that holds its value.
pub type Held<'e> = (&'e Expr, VarId);

fn is_number(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Integer(_) | Kind::Float(_) => true,
        Kind::Unary(sign, _) => *sign != "not",
        Kind::Binary(sign, ..) => "+ - * / // % ^ & | ~ << >>".split(' ').any(|it| it == *sign),
        Kind::Single(inner) => is_number(inner),
        _ => false,
    }
}

impl Translator<'_> {
    fn holds_number(self, (expr, var): Held) -> ExprId {
        if is_number(expr) { self.b.boolean(true) } else { prim!(self, IsNumber, var) }
    }

    fn on_numbers(self, verb: &str, operands: &[Held], body: ExprId) -> ExprId {
        operands.iter().filter(|operand| !is_number(operand.0)).rfold(body, |body, &(expr, var)| {
            self.b.branch(
                prim!(self, IsNumber, var),
                body,
                self.fail(&self.attempt(verb, expr), var),
            )
        })
    }

    /// Brings an integer back within 64 bits.
    fn wrapped(self, number: ExprId) -> ExprId {
        let b = self.b;
        b.with(number, |number| {
            let is_plain =
                self.either(prim!(self, IsFixnum, number), prim!(self, IsFlonum, number));
            b.branch(
                is_plain,
                b.get(number),
                self.rarely(self.call_prelude("lua.wrap", [b.get(number)])),
            )
        })
    }

    fn integer(self, number: VarId) -> ExprId {
        let converted = self.call_prelude("lua.bits", [self.b.get(number)]);
        self.b.branch(prim!(self, IsFlonum, number), converted, self.b.get(number))
    }

    pub fn unary(self, sign: &str, operand: &Expr) -> ExprId {
        let b = self.b;
        match (sign, &operand.kind) {
            ("not", _) => prim!(self, IsFalse, self.test(operand)),
            ("-", Kind::Integer(value)) => b.integer(value.wrapping_neg()),
            ("-", Kind::Float(value)) => b.float(-value),
            _ => b.with(self.value(operand), |x| match sign {
                "#" => b.branch(
                    prim!(self, IsBytevector, x),
                    prim!(self, BytevectorLength, x),
                    self.length((operand, x)),
                ),
                "~" => self.on_numbers(
                    BITWISE,
                    &[(operand, x)],
                    prim!(self, IntegerXor, self.integer(x), -1),
                ),
                _ => {
                    let negated = b.branch(
                        prim!(self, IsFlonum, x),
                        prim!(self, FlNegate, x),
                        self.wrapped(prim!(self, Sub, 0, x)),
                    );
                    self.on_numbers(ARITHMETIC, &[(operand, x)], negated)
                }
            }),
        }
    }

    pub fn binary(self, sign: &str, left: &Expr, right: &Expr) -> ExprId {
        let b = self.b;
        b.with(self.value(left), |x| match sign {
            "and" => b.branch(self.is_true(x), self.value(right), b.get(x)),
            "or" => b.branch(self.is_true(x), b.get(x), self.value(right)),
            _ => b.with(self.value(right), |y| {
                let (left, right) = ((left, x), (right, y));
                match sign {
                    "==" => self.equal(left, right),
                    "~=" => prim!(self, IsFalse, self.equal(left, right)),
                    "<" | "<=" => self.order(sign == "<", left, right),
                    ">" | ">=" => self.order(sign == ">", right, left),
                    ".." => {
                        self.call_prelude("lua.join", [self.joinable(left), self.joinable(right)])
                    }
                    "&" | "|" | "~" | "<<" | ">>" => {
                        self.on_numbers(BITWISE, &[left, right], self.bitwise(sign, x, y))
                    }
                    _ => self.on_numbers(ARITHMETIC, &[left, right], self.arithmetic(sign, x, y)),
                }
            }),
        })
    }

    fn arithmetic(self, sign: &str, x: VarId, y: VarId) -> ExprId {
        let b = self.b;
        let floats = || [prim!(self, Inexact, x), prim!(self, Inexact, y)];
        let has_float = || self.either(prim!(self, IsFlonum, x), prim!(self, IsFlonum, y));
        match sign {
            "+" => self.wrapped(prim!(self, Add, x, y)),
            "-" => self.wrapped(prim!(self, Sub, x, y)),
            "*" => self.wrapped(prim!(self, Mul, x, y)),
            "/" => b.prim(Prim::FlDiv, floats()),
            "^" => b.prim(Prim::FlExpt, floats()),
            "%" => {
                let exact = b.named("attempt to perform 'n%0'", prim!(self, Modulo, x, y));
                b.branch(has_float(), self.call_prelude("lua.modulo", floats()), exact)
            }
            _ => {
                let rest = b.named("attempt to divide by zero", prim!(self, Modulo, x, y));
                let exact = self.wrapped(prim!(self, Quotient, prim!(self, Sub, x, rest), y));
                b.branch(has_float(), prim!(self, FlFloor, b.prim(Prim::FlDiv, floats())), exact)
            }
        }
    }

    fn bitwise(self, sign: &str, x: VarId, y: VarId) -> ExprId {
        let (x, y) = (self.integer(x), self.integer(y));
        match sign {
            "&" => prim!(self, IntegerAnd, x, y),
            "|" => prim!(self, IntegerOr, x, y),
            "~" => prim!(self, IntegerXor, x, y),
            "<<" => self.call_prelude("lua.shift", [x, y]),
            _ => self.call_prelude("lua.shift", [x, prim!(self, Sub, 0, y)]),
        }
    }

    fn equal(self, left: Held, right: Held) -> ExprId {
        let (b, x, y) = (self.b, left.1, right.1);
        if [left, right].iter().any(|side| matches!(side.0.kind, Kind::Nil | Kind::Boolean(_))) {
            return prim!(self, Eq, x, y);
        }
        let are_strings = self.both(prim!(self, IsBytevector, x), prim!(self, IsBytevector, y));
        let other = b.branch(are_strings, prim!(self, SameBytevector, x, y), prim!(self, Eq, x, y));
        let number = self.both(self.holds_number(right), prim!(self, NumEq, x, y));
        b.branch(self.holds_number(left), number, other)
    }

    fn order(self, is_strict: bool, left: Held, right: Held) -> ExprId {
        let (b, compare) = (self.b, if is_strict { Prim::Less } else { Prim::LessEq });
        let operands = || [b.get(left.1), b.get(right.1)];
        let of_strings =
            b.prim(compare, [self.call_prelude("lua.compare", operands()), b.integer(0)]);
        b.branch(
            self.both(self.holds_number(left), self.holds_number(right)),
            b.prim(compare, operands()),
            of_strings,
        )
    }

    fn joinable(self, operand @ (expr, var): Held) -> ExprId {
        let (b, refusal) = (self.b, self.fail(&self.attempt("concatenate", expr), var));
        let other = b.branch(
            self.holds_number(operand),
            self.call_prelude("lua.numeral", [b.get(var)]),
            refusal,
        );
        b.branch(prim!(self, IsBytevector, var), b.get(var), other)
    }
}
