//! A real number of either exactness, for operations that mix the two.
//!
//! An exact operand is rounded to a flonum first, unless that would overflow or underflow. Then the
//! operation is done exactly, and its result is rounded.

use super::convert::{nearest, rational};
use crate::word::{View, Word};
use dashu_ratio::Relaxed;

/// It need not be on the heap.
#[derive(Clone, Copy)]
pub(super) enum Real {
    Exact(Word),
    Inexact(f64),
}

/// The parts of a number. A real has no imaginary part, which unlike a zero one makes no NaN of an
/// infinity.
pub(super) type Parts = (Real, Option<Real>);

pub(super) fn parts(number: Word) -> Parts {
    match number.view() {
        View::ExactCompnum(x, y) => (Real::Exact(x), Some(Real::Exact(y))),
        View::InexactCompnum(x, y) => inexact_parts((x, y)),
        _ => (Real::of(number), None),
    }
}

pub(super) fn inexact_parts((x, y): (f64, f64)) -> Parts {
    (Real::Inexact(x), Some(Real::Inexact(y)))
}

impl Real {
    pub const ZERO: Real = Real::Inexact(0.0);

    pub fn of(word: Word) -> Real {
        word.as_flonum().map_or(Real::Exact(word), Real::Inexact)
    }

    pub fn is_exact_zero(self) -> bool {
        matches!(self, Real::Exact(word) if word.as_fixnum() == Some(0))
    }

    pub fn nearest(self) -> f64 {
        match self {
            Real::Exact(word) => nearest(word),
            Real::Inexact(value) => value,
        }
    }

    /// The nearest flonum, unless rounding to it overflows or underflows.
    pub fn in_range(self) -> Option<f64> {
        let value = self.nearest();
        let fits = matches!(self, Real::Inexact(_)) || value.is_normal() || self.is_exact_zero();
        fits.then_some(value)
    }

    /// `None` for an infinity or a NaN.
    #[inline(never)]
    pub fn exact(self) -> Option<Relaxed> {
        match self {
            Real::Exact(word) => Some(rational(word)),
            Real::Inexact(value) => Relaxed::try_from(value).ok(),
        }
    }

    /// A zero, an infinity or a NaN as it is, and any other number as 1 or -1. It stands for the
    /// number where size does not matter: beside an infinity, and for the sign of a zero result.
    #[inline(never)]
    pub fn unit(self) -> f64 {
        match self.in_range() {
            Some(value) if value == 0.0 || !value.is_finite() => value,
            _ => self.nearest().signum(),
        }
    }
}

/// Rounds an exact result. A zero gets its sign from the same operation on units.
#[inline(never)]
pub(super) fn rounded(exact: Relaxed, of_units: f64) -> f64 {
    if exact.is_zero() && of_units == 0.0 { of_units } else { exact.to_f64().value() }
}

/// All NaNs are one value, so the sign of one must not reach a result.
pub(super) fn unsigned_nan(value: f64) -> f64 {
    if value.is_nan() { value.abs() } else { value }
}
