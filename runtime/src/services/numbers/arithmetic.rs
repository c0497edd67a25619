//! The four operations on any two numbers. No divisor is an exact zero.

use super::complex::{exact_parts, exact_word, inexact_parts};
use super::convert::{Integer, integer_word, rational, rational_word};
use crate::word::{View, Word};
use dashu_ratio::Relaxed;
use std::ops;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Add,
    Sub,
    Mul,
    Div,
}

use Operation::{Add, Div, Mul, Sub};

impl Operation {
    #[inline(always)]
    fn on_numbers(self, a: Word, b: Word) -> Word {
        if let (Some(z), Some(w)) = (a.as_inexact_compnum(), b.as_inexact_compnum()) {
            let (x, y) = self.on_inexact_complex(z, w);
            return Word::inexact_compnum(x, y);
        }
        self.on_other_numbers(a, b)
    }

    #[inline(never)]
    fn on_other_numbers(self, a: Word, b: Word) -> Word {
        let (x, y) = (a.view(), b.view());
        let either = |test: fn(&View) -> bool| test(&x) || test(&y);
        if let (Some(x), Some(y)) = (Integer::from_view(x), Integer::from_view(y)) {
            match self {
                Add => integer_word(&(&*x + &*y)),
                Sub => integer_word(&(&*x - &*y)),
                Mul => integer_word(&(&*x * &*y)),
                Div => rational_word(Relaxed::from_parts_signed(x.clone(), y.clone())),
            }
        } else if either(|view| matches!(view, View::Flonum(_) | View::InexactCompnum(..))) {
            self.on_inexact(a, b)
        } else if either(|view| matches!(view, View::ExactCompnum(..))) {
            exact_word(self.on_exact_complex(exact_parts(a), exact_parts(b)))
        } else {
            rational_word(self.on_reals(rational(a), rational(b)))
        }
    }

    fn on_reals<T>(self, a: T, b: T) -> T
    where
        T: ops::Add<Output = T> + ops::Sub<Output = T>,
        T: ops::Mul<Output = T> + ops::Div<Output = T>,
    {
        match self {
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div => a / b,
        }
    }

    fn on_inexact(self, z: Word, w: Word) -> Word {
        let (x, y) = match (self, inexact_parts(z), inexact_parts(w)) {
            (_, (a, None), (c, None)) => return Word::flonum(self.on_reals(a, c)),
            (Add | Sub, (a, Some(b)), (c, None)) => (self.on_reals(a, c), b),
            (Mul | Div, (a, Some(b)), (c, None)) => (self.on_reals(a, c), self.on_reals(b, c)),
            (Mul, (a, None), (c, Some(d))) => (a * c, a * d),
            (_, (a, b), (c, Some(d))) => self.on_inexact_complex((a, b.unwrap_or(-0.0)), (c, d)),
        };
        Word::inexact_compnum(x, y)
    }

    #[inline(always)]
    fn on_inexact_complex(self, (a, b): (f64, f64), (c, d): (f64, f64)) -> (f64, f64) {
        match self {
            Add | Sub => (self.on_reals(a, c), self.on_reals(b, d)),
            Mul => (a * c - b * d, a * d + b * c),
            // Smith's method scales by the larger part, where squaring both could overflow.
            Div if c.abs() >= d.abs() => {
                let (ratio, scale) = (d / c, c + d * (d / c));
                ((a + b * ratio) / scale, (b - a * ratio) / scale)
            }
            Div => {
                let (ratio, scale) = (c / d, c * (c / d) + d);
                ((a * ratio + b) / scale, (b * ratio - a) / scale)
            }
        }
    }

    fn on_exact_complex(
        self,
        (a, b): (Relaxed, Relaxed),
        (c, d): (Relaxed, Relaxed),
    ) -> (Relaxed, Relaxed) {
        match self {
            Add | Sub => (self.on_reals(a, c), self.on_reals(b, d)),
            Mul => (&a * &c - &b * &d, a * d + b * c),
            Div => {
                let norm = &c * &c + &d * &d;
                let (x, y) = Mul.on_exact_complex((a, b), (c, -d));
                (x / &norm, y / norm)
            }
        }
    }
}

macro_rules! methods {
    ($($symbol:ident = $operation:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $symbol(a: Word, b: Word) -> Word {
            $operation.on_numbers(a, b)
        }
    )*};
}

methods! {
    untag_add = Add;
    untag_sub = Sub;
    untag_mul = Mul;
    untag_div = Div;
}
