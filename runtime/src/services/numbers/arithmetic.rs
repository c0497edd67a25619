//! The four operations on any two numbers. No divisor is an exact zero.

use super::complex::{exact_parts, exact_word};
use super::convert::{
    Integer, fraction_word, integer_word, rational, rational_word, small_fraction, small_word,
};
use super::real::{Parts, Real, parts, rounded, unsigned_nan};
use crate::word::{View, Word};
use dashu_ratio::Relaxed;
use std::ops;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Add,
    Sub,
    Mul,
    Div,
}

use Operation::{Add, Div, Mul, Sub};

impl Operation {
    #[inline(always)]
    fn on_numbers(self, a: Word, b: Word) -> Word {
        if let (Some(z), Some(w)) = (a.as_inexact_compnum(), b.as_inexact_compnum())
            && let Some((x, y)) = self.on_moderate_complex(z, w)
        {
            return Word::inexact_compnum(x, y);
        }
        self.on_other_numbers(a, b)
    }

    #[inline(never)]
    fn on_other_numbers(self, a: Word, b: Word) -> Word {
        let (x, y) = (a.view(), b.view());
        let either = |test: fn(&View) -> bool| test(&x) || test(&y);
        if let Some(result) =
            small_fraction(x).zip(small_fraction(y)).and_then(|(x, y)| self.on_fractions(x, y))
        {
            result
        } else if let (Some(x), Some(y)) = (Integer::from_view(x), Integer::from_view(y)) {
            match self {
                Add => integer_word(&(&*x + &*y)),
                Sub => integer_word(&(&*x - &*y)),
                Mul => integer_word(&(&*x * &*y)),
                Div => rational_word(Relaxed::from_parts_signed(x.clone(), y.clone())),
            }
        } else if either(|view| matches!(view, View::Flonum(_) | View::InexactCompnum(..))) {
            match (parts(a), parts(b)) {
                ((a, None), (b, None)) => Word::flonum(self.on_mixed_reals(a, b)),
                (z, w) => {
                    let (x, y) = self.on_mixed_complex(z, w);
                    Word::inexact_compnum(x, y)
                }
            }
        } else if either(|view| matches!(view, View::ExactCompnum(..))) {
            exact_word(self.on_exact_complex(exact_parts(a), exact_parts(b)))
        } else {
            rational_word(self.on_reals(rational(a), rational(b)))
        }
    }

    #[inline]
    fn on_fractions(self, (a, b): (i64, i64), (c, d): (i64, i64)) -> Option<Word> {
        let [a, b, c, d] = [a, b, c, d].map(i128::from);
        match self {
            Add | Sub | Mul if b == 1 && d == 1 => Some(small_word(self.on_reals(a, c))),
            Add | Sub => fraction_word(self.on_reals(a * d, c * b), b * d),
            Mul => fraction_word(a * c, b * d),
            Div => fraction_word(a * d, b * c),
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

    #[inline]
    fn on_mixed_reals(self, a: Real, b: Real) -> f64 {
        match (a.in_range(), b.in_range()) {
            (Some(a), Some(b)) => self.on_reals(a, b),
            _ => self.on_extreme_reals(a, b),
        }
    }

    #[cold]
    fn on_extreme_reals(self, a: Real, b: Real) -> f64 {
        let of_units = self.on_reals(a.unit(), b.unit());
        match (a.exact(), b.exact()) {
            (Some(a), Some(b)) if of_units.is_finite() => rounded(self.on_reals(a, b), of_units),
            _ => of_units,
        }
    }

    /// The inexact result, as a complex number.
    pub(super) fn on_mixed_complex(self, (a, b): Parts, (c, d): Parts) -> (f64, f64) {
        // Adding it changes nothing, not even the sign of a zero.
        const NOTHING: Real = Real::Inexact(-0.0);
        let apply = |a, b| self.on_mixed_reals(a, b);
        match (self, b.unwrap_or(NOTHING), d) {
            // This is how a number is negated.
            (Sub, _, Some(d)) if b.is_none() && a.is_exact_zero() => (-c.nearest(), -d.nearest()),
            (Add | Sub, b, None) => (apply(a, c), b.nearest()),
            (Add | Sub, b, Some(d)) => (apply(a, c), apply(b, d)),
            (Mul | Div, b, None) => (apply(a, c), apply(b, c)),
            (Mul, _, Some(d)) if b.is_none() => (apply(a, c), apply(a, d)),
            (Mul | Div, b, Some(d)) => {
                let moderate = || {
                    let (z, w) = (a.in_range().zip(b.in_range())?, c.in_range().zip(d.in_range())?);
                    self.on_moderate_complex(z, w)
                };
                moderate().unwrap_or_else(|| self.on_extreme_complex([a, b, c, d]))
            }
        }
    }

    /// `None` if a step of the formula may have left the range of flonums.
    #[inline(always)]
    fn on_moderate_complex(self, z: (f64, f64), w: (f64, f64)) -> Option<(f64, f64)> {
        let is_moderate = |part: f64| part == 0.0 || (1e-100..1e100).contains(&part.abs());
        let (x, y) = self.by_formula(z, w);
        let is_right = match self {
            Add | Sub => true,
            Mul => (x + y).is_finite(),
            Div => x.is_finite() && [z.0, z.1, w.0, w.1].into_iter().all(is_moderate),
        };
        is_right.then_some((x, y))
    }

    #[cold]
    fn on_extreme_complex(self, parts: [Real; 4]) -> (f64, f64) {
        let [a, b, c, d] = parts.map(Real::unit);
        let of_units = self.by_formula((a, b), (c, d));
        if of_units.0.is_finite()
            && let [Some(a), Some(b), Some(c), Some(d)] = parts.map(Real::exact)
        {
            let (x, y) = self.on_exact_complex((a, b), (c, d));
            return (rounded(x, of_units.0), rounded(y, of_units.1));
        }
        let [a, b, c, d] = parts.map(|part| part.in_range().unwrap_or_else(|| part.unit()));
        self.at_infinity((a, b), (c, d))
    }

    /// A product or quotient with an infinity, a NaN or a zero divisor. Where the formula gives two
    /// NaNs, the result may still be an infinity or a zero, as in Annex G of the C standard.
    fn at_infinity(self, z: (f64, f64), w: (f64, f64)) -> (f64, f64) {
        let is_infinite = |(x, y): (f64, f64)| x.is_infinite() || y.is_infinite();
        let direction = |z: (f64, f64)| {
            let unit = |part: f64| f64::from(part.is_infinite()).copysign(unsigned_nan(part));
            if is_infinite(z) { (unit(z.0), unit(z.1)) } else { z }
        };
        let (x, y) = self.by_formula(z, w);
        let size = match (self, is_infinite(z), is_infinite(w)) {
            _ if !(x.is_nan() && y.is_nan()) => return (x, y),
            (Div, ..) if w == (0.0, 0.0) => return (z.0 / w.0, z.1 / w.0),
            (Div, false, true) => 0.0,
            (Div, true, false) | (Mul, ..) => f64::INFINITY,
            _ => f64::NAN,
        };
        let (x, y) = self.by_formula(direction(z), direction(w));
        (size * x, size * y)
    }

    #[inline(always)]
    fn by_formula(self, (a, b): (f64, f64), (c, d): (f64, f64)) -> (f64, f64) {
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
    untag_mul_modulo = Mul;
    untag_div = Div;
}
