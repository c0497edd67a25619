//! What the C library has and Rust's lacks. Its complex functions keep the signs of zeros, and do
//! not overflow on the way to a result that is in range.

use super::real::unsigned_nan;
use crate::word::Word;

/// C's `double complex`, which both x86-64 and AArch64 pass like this structure.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Complex(pub f64, pub f64);

impl Complex {
    /// An operand for C, which would pass the sign of a NaN on to a zero or an infinity.
    pub fn new(x: f64, y: f64) -> Complex {
        Complex(unsigned_nan(x), unsigned_nan(y))
    }

    pub fn word(self) -> Word {
        Word::inexact_compnum(self.0, self.1)
    }
}

// SAFETY: these are the signatures of C99, and each function is defined on all of its operands.
#[link(name = "m")]
unsafe extern "C" {
    pub(super) safe fn cexp(z: Complex) -> Complex;
    pub(super) safe fn clog(z: Complex) -> Complex;
    pub(super) safe fn csqrt(z: Complex) -> Complex;
    pub(super) safe fn csin(z: Complex) -> Complex;
    pub(super) safe fn ccos(z: Complex) -> Complex;
    pub(super) safe fn ctan(z: Complex) -> Complex;
    pub(super) safe fn casin(z: Complex) -> Complex;
    pub(super) safe fn cacos(z: Complex) -> Complex;
    pub(super) safe fn catan(z: Complex) -> Complex;
    /// `x` times two to the `power`.
    pub(super) safe fn scalbn(x: f64, power: i32) -> f64;
}
