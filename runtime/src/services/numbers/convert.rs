//! Moves numbers between the heap and the types that compute with them.

use crate::word::{View, Word};
use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, Sign};
use dashu_ratio::{RBig, Relaxed};
use std::mem::ManuallyDrop;
use std::ops::Deref;

/// An exact integer that borrows its words from the heap, until the current primitive returns.
pub(super) struct Integer(ManuallyDrop<IBig>);

impl Deref for Integer {
    type Target = IBig;

    fn deref(&self) -> &IBig {
        &self.0
    }
}

impl Integer {
    #[inline]
    pub fn from_view(view: View<'static>) -> Option<Integer> {
        Some(Integer(ManuallyDrop::new(match view {
            View::Fixnum(value) => IBig::from(value),
            View::Bignum { negative, magnitude } => {
                let sign = if negative { Sign::Negative } else { Sign::Positive };
                // SAFETY: the last word is not zero, and the value is neither changed nor dropped.
                unsafe { IBig::from_static_words(sign, magnitude) }
            }
            _ => return None,
        })))
    }

    #[inline]
    pub fn of(word: Word) -> Integer {
        Self::from_view(word.view()).expect("the row takes an exact integer")
    }
}

/// The value of an integer of either exactness.
pub(super) fn integer_value(number: Word) -> Option<IBig> {
    match number.as_flonum() {
        Some(value) => IBig::try_from(value).ok().filter(|_| value.fract() == 0.0),
        None => Integer::from_view(number.view()).map(|integer| integer.clone()),
    }
}

pub(super) fn integer_word(value: &IBig) -> Word {
    let (sign, magnitude) = value.as_sign_words();
    Word::integer(sign == Sign::Negative, magnitude)
}

pub(super) fn small_word(value: i128) -> Word {
    if let Some(fixnum) = i64::try_from(value).ok().and_then(Word::try_fixnum) {
        return fixnum;
    }
    let limbs = [value.unsigned_abs() as u64, (value.unsigned_abs() >> u64::BITS) as u64];
    Word::integer(value < 0, &limbs[..1 + usize::from(limbs[1] != 0)])
}

/// Stein's algorithm, after one division that evens out the sizes.
pub(super) fn gcd(a: u64, b: u64) -> u64 {
    let (mut a, larger) = (a.min(b), a.max(b));
    let Some(mut b @ 1..) = larger.checked_rem(a) else { return if a == 0 { larger } else { a } };
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 && a != 1 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// The numerator and the denominator of an exact real, if both are fixnums.
#[inline]
pub(super) fn small_fraction(view: View) -> Option<(i64, i64)> {
    match view {
        View::Fixnum(value) => Some((value, 1)),
        View::Ratnum(n, d) => n.as_fixnum().zip(d.as_fixnum()),
        _ => None,
    }
}

/// `None` if a part needs over 64 bits before it is reduced. The denominator is not zero.
pub(super) fn fraction_word(n: i128, d: i128) -> Option<Word> {
    let (top, bottom) =
        (u64::try_from(n.unsigned_abs()).ok()?, u64::try_from(d.unsigned_abs()).ok()?);
    let divisor = gcd(top, bottom);
    let numerator = small_word(i128::from(top / divisor) * n.signum() * d.signum());
    Some(if bottom == divisor {
        numerator
    } else {
        Word::ratnum(numerator, small_word((bottom / divisor).into()))
    })
}

/// An exact real. It is reduced once, when it goes back to the heap.
pub(super) fn rational(word: Word) -> Relaxed {
    match word.view() {
        View::Ratnum(n, d) => {
            Relaxed::from_parts(Integer::of(n).clone(), Integer::of(d).clone().unsigned_abs())
        }
        _ => Integer::of(word).clone().into(),
    }
}

pub(super) fn rational_word(value: Relaxed) -> Word {
    reduced_word(&value.canonicalize())
}

pub(super) fn reduced_word(value: &RBig) -> Word {
    let numerator = integer_word(value.numerator());
    if value.is_int() {
        return numerator;
    }
    Word::ratnum(numerator, integer_word(value.denominator().as_ibig()))
}

/// The nearest flonum to a real number.
#[inline]
pub(super) fn nearest(word: Word) -> f64 {
    match word.view() {
        View::Flonum(value) => value,
        View::Fixnum(value) => value as f64,
        View::Bignum { .. } => Integer::of(word).to_f64().value(),
        // Both parts are exact as flonums, so the division rounds once.
        view if let Some((n, d)) = small_fraction(view)
            && n.abs().max(d) <= 1 << f64::MANTISSA_DIGITS =>
        {
            n as f64 / d as f64
        }
        _ => rational(word).to_f64().value(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_inexact(number: Word) -> Word {
    match number.view() {
        View::InexactCompnum(x, y) => Word::inexact_compnum(x, y),
        View::ExactCompnum(x, y) => Word::inexact_compnum(nearest(x), nearest(y)),
        _ => Word::flonum(nearest(number)),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_flonum_to_exact(value: f64) -> Word {
    // Most flonums are a fixnum over this, exactly.
    const SCALE: i64 = 1 << 52;
    let scaled = value * SCALE as f64;
    if scaled.abs() < (1i64 << 62) as f64
        && scaled as i64 as f64 == scaled
        && let Some(fraction) = fraction_word((scaled as i64).into(), SCALE.into())
    {
        return fraction;
    }
    Relaxed::try_from(value).map_or(Word::FALSE, rational_word)
}

fn ratnum_part(ratnum: Word, index: usize) -> Word {
    let View::Ratnum(n, d) = ratnum.view() else { unreachable!("the row takes a ratnum") };
    integer_word(&Integer::of([n, d][index]))
}

#[unsafe(no_mangle)]
extern "C" fn untag_ratnum_numerator(ratnum: Word) -> Word {
    ratnum_part(ratnum, 0)
}

#[unsafe(no_mangle)]
extern "C" fn untag_ratnum_denominator(ratnum: Word) -> Word {
    ratnum_part(ratnum, 1)
}
