//! Compares numbers by their exact values, so that the order is transitive.

use super::convert::{Integer, rational, small_fraction};
use super::real::{Real, parts};
use crate::services::RawBool;
use crate::word::Word;
use dashu_ratio::Relaxed;
use std::cmp::Ordering;

impl Real {
    /// `None` if either is a NaN.
    fn compare(self, other: Real) -> Option<Ordering> {
        match (self, other) {
            (Real::Inexact(a), Real::Inexact(b)) => a.partial_cmp(&b),
            (Real::Exact(a), Real::Inexact(b)) => compare_mixed(a, b),
            (Real::Inexact(a), Real::Exact(b)) => compare_mixed(b, a).map(Ordering::reverse),
            (Real::Exact(a), Real::Exact(b)) => {
                Some(match (Integer::from_view(a.view()), Integer::from_view(b.view())) {
                    (Some(a), Some(b)) => a.cmp(&b),
                    _ => rational(a).cmp(&rational(b)),
                })
            }
        }
    }
}

#[inline(always)]
fn compare_fractions(a: Word, b: Word) -> Option<Ordering> {
    let ((a, b), (c, d)) = (small_fraction(a.view())?, small_fraction(b.view())?);
    Some((i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))))
}

fn compare(a: Word, b: Word) -> Option<Ordering> {
    compare_fractions(a, b).or_else(|| Real::of(a).compare(Real::of(b)))
}

fn compare_mixed(exact: Word, inexact: f64) -> Option<Ordering> {
    match exact.as_fixnum() {
        Some(small) if small.abs() <= 1 << f64::MANTISSA_DIGITS => {
            (small as f64).partial_cmp(&inexact)
        }
        _ => match Relaxed::try_from(inexact) {
            Ok(finite) => Some(rational(exact).cmp(&finite)),
            Err(_) => 0.0.partial_cmp(&inexact),
        },
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_num_eq(z: Word, w: Word) -> RawBool {
    if let Some(order) = compare_fractions(z, w) {
        return order.is_eq().into();
    }
    let ((a, b), (c, d)) = (parts(z), parts(w));
    let (b, d) = (b.unwrap_or(Real::ZERO), d.unwrap_or(Real::ZERO));
    (a.compare(c) == Some(Ordering::Equal) && b.compare(d) == Some(Ordering::Equal)).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_less(a: Word, b: Word) -> RawBool {
    compare(a, b).is_some_and(Ordering::is_lt).into()
}

#[unsafe(no_mangle)]
extern "C" fn untag_less_eq(a: Word, b: Word) -> RawBool {
    compare(a, b).is_some_and(Ordering::is_le).into()
}
