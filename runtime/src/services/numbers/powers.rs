//! Inexact powers, and the square roots of complex numbers.

use super::arithmetic::Operation::{self, Div, Mul};
use super::complex::{exact_parts, exact_word};
use super::convert::{integer_value, rational};
use super::libm::{self, Complex, scalbn};
use super::real::{Real, inexact_parts, parts};
use super::transcendental::{exact_log, is_near_one, log, split_exponent};
use crate::word::{View, Word};
use dashu_int::ops::{Abs, BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign};
use dashu_ratio::Relaxed;
use std::f64::consts::PI;

/// A power of the magnitude of `base`.
fn magnitude_power(base: Real, power: Real) -> f64 {
    // A power that underflows must not become zero, which would make 1 of any base.
    let exponent = power
        .in_range()
        .unwrap_or_else(|| power.nearest().abs().max(f64::MIN_POSITIVE).copysign(power.unit()));
    let nearest = base.nearest().abs();
    match base {
        Real::Exact(base) if is_near_one(nearest) && base.as_fixnum().is_none() => {
            (exponent * exact_log(rational(base).abs())).exp()
        }
        // Any larger power of such a base is out of range as well.
        Real::Exact(word) if base.in_range().is_none() && exponent.abs() < 2.0 => {
            let power = power.exact().expect("it is finite");
            let (fraction, scale) = split_exponent(&rational(word));
            let (whole, rest) = (power * IBig::from(scale)).split_at_point();
            let scaled = fraction.abs().powf(exponent) * rest.to_f64().value().exp2();
            scalbn(scaled, whole.to_f64().value() as i32)
        }
        _ => nearest.powf(exponent),
    }
}

/// The remainder of `power` by 2, which rounding a huge power to a flonum would lose.
fn half_turns(power: Real) -> f64 {
    let Some(power) = power.exact() else { return 0.0 };
    let (whole, rest) = power.split_at_point();
    (rest + whole % IBig::from(2)).to_f64().value()
}

/// The base is not negative, or else the power is no finite fraction.
#[unsafe(no_mangle)]
extern "C" fn untag_real_expt(base: Word, power: Word) -> f64 {
    let is_fraction = matches!(power.view(), View::Ratnum(..));
    let (base, power) = (Real::of(base), Real::of(power));
    let is_negative =
        base.nearest().is_sign_negative() && !is_fraction && half_turns(power).abs() == 1.0;
    let size = magnitude_power(base, power);
    if is_negative { -size } else { size }
}

/// A complex number times two to the `exponent`, so that no product leaves the range of flonums.
#[derive(Clone, Copy)]
struct Scaled {
    z: (f64, f64),
    exponent: f64,
}

impl Scaled {
    const ONE: Scaled = Scaled { z: (1.0, 0.0), exponent: 0.0 };

    fn new((x, y): (f64, f64), exponent: f64) -> Scaled {
        let size = x.abs().max(y.abs());
        let is_extreme = size != 0.0 && size.is_finite() && !(1e-150..1e150).contains(&size);
        let shift = if is_extreme { size.log2() as i32 } else { 0 };
        Scaled { z: (scalbn(x, -shift), scalbn(y, -shift)), exponent: exponent + f64::from(shift) }
    }

    fn combine(self, operation: Operation, other: Scaled) -> Scaled {
        let z = operation.on_mixed_complex(inexact_parts(self.z), inexact_parts(other.z));
        let shift = if operation == Div { -other.exponent } else { other.exponent };
        Scaled::new(z, self.exponent + shift)
    }

    /// By repeated squaring.
    fn power(self, power: &IBig) -> Complex {
        let bits = power.unsigned_abs();
        let mut result = if bits.is_zero() { Scaled::ONE } else { self };
        for bit in (0..bits.bit_len().saturating_sub(1)).rev() {
            result = result.combine(Mul, result);
            if bits.bit(bit) {
                result = result.combine(Mul, self);
            }
        }
        if power.sign() == Sign::Negative {
            result = Scaled::ONE.combine(Div, result);
        }
        let Scaled { z: (x, y), exponent } = result;
        Complex(scalbn(x, exponent as i32), scalbn(y, exponent as i32))
    }
}

/// One operand is complex, or else the base is negative and the power a finite fraction.
#[unsafe(no_mangle)]
extern "C" fn untag_complex_expt(base: Word, power: Word) -> Word {
    let result = match (parts(base), parts(power)) {
        ((base, None), (power, None)) => {
            let (size, angle) = (magnitude_power(base, power), PI * half_turns(power));
            Complex(size * angle.cos(), size * angle.sin())
        }
        ((x, Some(y)), _)
            if let (Some(z), Some(power)) =
                (x.in_range().zip(y.in_range()), integer_value(power)) =>
        {
            Scaled::new(z, 0.0).power(&power)
        }
        (_, power) => {
            let Complex(x, y) = log(base);
            let (x, y) = Mul.on_mixed_complex(power, inexact_parts((x, y)));
            libm::cexp(Complex::new(x, y))
        }
    };
    result.word()
}

/// The root of `x` if it is a square, and otherwise at least 64 bits of it.
fn close_root(x: Relaxed) -> Relaxed {
    let (n, d) = x.into_parts();
    Relaxed::from_parts(((n.unsigned_abs() * &d) << 128).sqrt().into(), d << 64)
}

#[unsafe(no_mangle)]
extern "C" fn untag_complex_sqrt(z: Word) -> Word {
    if let Some((x, y)) = z.as_inexact_compnum() {
        return libm::csqrt(Complex::new(x, y)).word();
    }
    let (x, y) = exact_parts(z);
    // The larger part comes from a sum and the smaller from a quotient, so nothing cancels.
    let two = IBig::from(2);
    let larger = close_root((close_root(x.sqr() + y.sqr()) + x.clone().abs()) / &two);
    let smaller = y.clone().abs() / (&larger * two);
    let (u, v) = if x.sign() == Sign::Negative { (smaller, larger) } else { (larger, smaller) };
    let v = v * y.sign();
    if u.sqr() - v.sqr() == x {
        return exact_word((u, v));
    }
    Word::inexact_compnum(u.to_f64().value(), v.to_f64().value())
}
