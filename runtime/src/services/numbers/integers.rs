//! Division, powers and the bits of integers. Negative ones behave as two's complement.

use super::convert::{Integer, gcd, integer_value, integer_word, small_word};
use crate::word::Word;
use dashu_int::ops::{BitTest, Gcd, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

/// A power or a shift is refused past this, rather than left to exhaust the machine.
const MAX_BITS: usize = 1 << 32;

/// `#f` for a zero divisor, or a flonum that is no integer.
fn divide(n: Word, d: Word, method: fn(&IBig, &IBig) -> IBig) -> Word {
    if let (Some(n), Some(d)) = (Integer::from_view(n.view()), Integer::from_view(d.view())) {
        return if d.is_zero() { Word::FALSE } else { integer_word(&method(&n, &d)) };
    }
    match (integer_value(n), integer_value(d)) {
        (Some(n), Some(d)) if !d.is_zero() => Word::flonum(method(&n, &d).to_f64().value()),
        _ => Word::FALSE,
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_quotient(n: Word, d: Word) -> Word {
    divide(n, d, |n, d| n / d)
}

#[unsafe(no_mangle)]
extern "C" fn untag_remainder(n: Word, d: Word) -> Word {
    divide(n, d, |n, d| n % d)
}

#[unsafe(no_mangle)]
extern "C" fn untag_modulo(n: Word, d: Word) -> Word {
    divide(n, d, |n, d| match n % d {
        rest if rest.is_zero() || rest.sign() == d.sign() => rest,
        rest => rest + d,
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_gcd(a: Word, b: Word) -> Word {
    if let (Some(a), Some(b)) = (a.as_fixnum(), b.as_fixnum()) {
        return small_word(gcd(a.unsigned_abs(), b.unsigned_abs()).into());
    }
    let (a, b) = (Integer::of(a), Integer::of(b));
    let divisor = if a.is_zero() && b.is_zero() { UBig::ZERO } else { (&*a).gcd(&*b) };
    integer_word(divisor.as_ibig())
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_sqrt(n: Word) -> Word {
    match n.as_fixnum() {
        Some(small) => Word::fixnum(small.abs().isqrt()),
        None => integer_word((&*Integer::of(n)).unsigned_abs().sqrt().as_ibig()),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_expt(base: Word, power: Word) -> Word {
    let small = || base.as_fixnum()?.checked_pow(power.as_fixnum()?.try_into().ok()?);
    if let Some(result) = small().and_then(Word::try_fixnum) {
        return result;
    }
    let (base, power) = (Integer::of(base), Integer::of(power));
    let bits_per_factor = (&*base).unsigned_abs().bit_len().saturating_sub(1);
    let power = match usize::try_from(&*power) {
        Ok(power) if power.saturating_mul(bits_per_factor) <= MAX_BITS => power,
        // The powers of 0, 1 and -1 repeat.
        _ if bits_per_factor == 0 => 2 + usize::from(power.bit(0)),
        _ => return Word::FALSE,
    };
    integer_word(&base.pow(power))
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_shift(n: Word, amount: Word) -> Word {
    let (n, amount) = (Integer::of(n), Integer::of(amount));
    let distance = usize::try_from((&*amount).unsigned_abs()).unwrap_or(usize::MAX);
    match amount.sign() {
        Sign::Negative => integer_word(&(&*n >> distance.min(n.bit_len() + 1))),
        Sign::Positive if n.is_zero() => Word::fixnum(0),
        Sign::Positive if distance > MAX_BITS => Word::FALSE,
        Sign::Positive => integer_word(&(&*n << distance)),
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_shift(n: Word, amount: Word) -> Word {
    untag_integer_shift(n, amount)
}

#[unsafe(no_mangle)]
extern "C" fn untag_product_remainder(a: i64, b: i64, divisor: i64) -> i64 {
    (i128::from(a) * i128::from(b)).checked_rem(divisor.into()).unwrap_or(0) as i64
}

#[unsafe(no_mangle)]
extern "C" fn untag_word_to_integer(word: u64) -> Word {
    small_word(word.into())
}

macro_rules! bitwise {
    ($($symbol:ident = $operator:tt;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $symbol(a: Word, b: Word) -> Word {
            integer_word(&(&*Integer::of(a) $operator &*Integer::of(b)))
        }
    )*};
}

bitwise! {
    untag_integer_and = &;
    untag_integer_or = |;
    untag_integer_xor = ^;
}

/// The bits that differ from the sign.
fn significant_bits(n: Word) -> UBig {
    let n = Integer::of(n);
    if n.sign() == Sign::Negative { (!&*n).unsigned_abs() } else { (&*n).unsigned_abs() }
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_length(n: Word) -> usize {
    significant_bits(n).bit_len()
}

#[unsafe(no_mangle)]
extern "C" fn untag_integer_bit_count(n: Word) -> usize {
    significant_bits(n).count_ones()
}
