//! Logarithms, angles and trigonometry of complex numbers, and of exact ones of any size.

use super::complex::exact_parts;
use super::convert::rational;
use super::libm::{self, Complex};
use super::real::{Real, parts};
use crate::word::{View, Word};
use dashu_int::UBig;
use dashu_int::ops::{Abs, BitTest, UnsignedAbs};
use dashu_ratio::Relaxed;
use std::f64::consts::LN_2;

/// A flonum near 1 or -1, and the power of two that makes `x` of it.
pub(super) fn split_exponent(x: &Relaxed) -> (f64, isize) {
    let (n, d) = (x.numerator(), x.denominator());
    let exponent = n.unsigned_abs().bit_len() as isize - d.bit_len() as isize;
    let (up, down) = ((-exponent).max(0) as usize, exponent.max(0) as usize);
    (Relaxed::from_parts(n << up, d << down).to_f64().value(), exponent)
}

/// Whether rounding a number to `nearest` loses many digits of its logarithm.
pub(super) fn is_near_one(nearest: f64) -> bool {
    (nearest - 1.0).abs() < 1e-6
}

/// The logarithm of a number that is not negative.
pub(super) fn exact_log(x: Relaxed) -> f64 {
    let nearest = x.to_f64().value();
    if is_near_one(nearest) {
        (x - UBig::ONE).to_f64().value().ln_1p()
    } else if nearest.is_normal() {
        nearest.ln()
    } else {
        let (fraction, exponent) = split_exponent(&x);
        (exponent as f64).mul_add(LN_2, fraction.ln())
    }
}

/// Flonums in the same ratio as `x` and `y`, and with their signs.
fn direction(x: Real, y: Real) -> (f64, f64) {
    x.in_range().zip(y.in_range()).unwrap_or_else(|| match (x.exact(), y.exact()) {
        (Some(x), Some(y)) if !x.is_zero() && !y.is_zero() => {
            let size = x.clone().abs().max(y.clone().abs());
            ((x / &size).to_f64().value(), (y / size).to_f64().value())
        }
        _ => (x.unit(), y.unit()),
    })
}

fn angle(x: Real, y: Real) -> f64 {
    let (x, y) = direction(x, y);
    y.atan2(x)
}

pub(super) fn log(z: Word) -> Complex {
    let (x, y) = parts(z);
    let of_magnitude = match (x, y) {
        (Real::Inexact(_), Some(_)) => return libm::clog(nearest(z)),
        (Real::Inexact(x), None) => x.abs().ln(),
        (Real::Exact(x), None) => exact_log(rational(x).abs()),
        (Real::Exact(_), Some(_)) => {
            let (x, y) = exact_parts(z);
            exact_log(x.sqr() + y.sqr()) / 2.0
        }
    };
    Complex(of_magnitude, angle(x, y.unwrap_or(Real::ZERO)))
}

fn nearest(z: Word) -> Complex {
    let (x, y) = parts(z);
    Complex::new(x.nearest(), y.map_or(0.0, Real::nearest))
}

/// The arcsine or arccosine. Far from zero, its real part is `far_angle` of the direction.
fn arc(z: Word, method: extern "C" fn(Complex) -> Complex, far_angle: fn(f64, f64) -> f64) -> Word {
    let (x, y) = parts(z);
    // R7RS joins the cut right of 1 to the lower half plane, and that left of -1 to the upper.
    let y = y.unwrap_or(Real::Inexact(0f64.copysign(-x.nearest())));
    let result = method(Complex::new(x.nearest(), y.nearest()));
    if matches!(x, Real::Exact(_)) && result.1.is_infinite() {
        let (x, y) = direction(x, y);
        return Complex(far_angle(x, y), (log(z).0 + LN_2).copysign(result.1)).word();
    }
    result.word()
}

#[unsafe(no_mangle)]
extern "C" fn untag_complex_asin(z: Word) -> Word {
    arc(z, libm::casin, |x, y| x.atan2(y.abs()))
}

#[unsafe(no_mangle)]
extern "C" fn untag_complex_acos(z: Word) -> Word {
    arc(z, libm::cacos, |x, y| y.abs().atan2(x))
}

#[unsafe(no_mangle)]
extern "C" fn untag_complex_atan(z: Word) -> Word {
    let Complex(x, y) = nearest(z);
    // R7RS joins the cut above i to the right half plane, and that below -i to the left.
    let is_on_lower_cut = parts(z).0.is_exact_zero() && y < -1.0;
    libm::catan(Complex(if is_on_lower_cut { -0.0 } else { x }, y)).word()
}

#[unsafe(no_mangle)]
extern "C" fn untag_complex_log(z: Word) -> Word {
    log(z).word()
}

macro_rules! of_nearest {
    ($($symbol:ident = $method:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $symbol(z: Word) -> Word {
            libm::$method(nearest(z)).word()
        }
    )*};
}

of_nearest! {
    untag_complex_exp = cexp;
    untag_complex_sin = csin;
    untag_complex_cos = ccos;
    untag_complex_tan = ctan;
}

#[unsafe(no_mangle)]
extern "C" fn untag_exact_log(x: Word) -> f64 {
    match x.view() {
        View::Fixnum(small) => (small as f64).ln(),
        _ => exact_log(rational(x)),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_real_atan2(y: Word, x: Word) -> f64 {
    angle(Real::of(x), Real::of(y))
}
