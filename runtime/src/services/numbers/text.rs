//! Numbers as text. What is printed reads back as the same number.

use super::convert::{Integer, integer_word, reduced_word};
use crate::services::{text_of, utf8};
use crate::word::{View, Word};
use dashu_ratio::RBig;
use std::fmt::{self, Write};
use untag_numeral::{Number, Real, parse_number};

pub(in crate::services) fn print(
    number: View<'static>,
    radix: u8,
    out: &mut dyn Write,
) -> fmt::Result {
    let is_inexact = matches!(number, View::Flonum(_) | View::InexactCompnum(..));
    if is_inexact && radix != 10 {
        // Only decimals have a point, so other radices show the exact value behind this prefix.
        out.write_str("#i")?;
    }
    match number {
        View::ExactCompnum(x, y) => print_complex(x.view(), y.view(), radix, out),
        View::InexactCompnum(x, y) => print_complex(View::Flonum(x), View::Flonum(y), radix, out),
        real => print_real(real, radix, out),
    }
}

fn print_complex(
    x: View<'static>,
    y: View<'static>,
    radix: u8,
    out: &mut dyn Write,
) -> fmt::Result {
    if !matches!(x, View::Fixnum(0)) {
        print_real(x, radix, out)?;
    }
    let mut imaginary = String::new();
    print_real(y, radix, &mut imaginary)?;
    match y {
        View::Fixnum(1) => out.write_str("+i"),
        View::Fixnum(-1) => out.write_str("-i"),
        _ if imaginary.starts_with(['+', '-']) => write!(out, "{imaginary}i"),
        _ => write!(out, "+{imaginary}i"),
    }
}

fn print_real(real: View<'static>, radix: u8, out: &mut dyn Write) -> fmt::Result {
    match real {
        View::Fixnum(value) if radix == 10 => print_decimal(value, out),
        View::Flonum(value) => print_flonum(value, radix, out),
        View::Ratnum(numerator, denominator) => {
            print_real(numerator.view(), radix, out)?;
            out.write_str("/")?;
            print_real(denominator.view(), radix, out)
        }
        _ => write!(out, "{}", Integer::from_view(real).expect("a number").in_radix(radix)),
    }
}

/// Several times as fast as the formatting machinery.
fn print_decimal(value: i64, out: &mut dyn Write) -> fmt::Result {
    let (mut digits, mut rest) = ([b'-'; 20], value.unsigned_abs());
    let mut start = digits.len();
    while rest > 0 || start == digits.len() {
        start -= 1;
        (digits[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    out.write_str(
        str::from_utf8(&digits[start - usize::from(value < 0)..]).expect("they are ASCII"),
    )
}

fn print_flonum(value: f64, radix: u8, out: &mut dyn Write) -> fmt::Result {
    let sign = if value.is_sign_negative() { "-" } else { "" };
    if value.is_nan() {
        out.write_str("+nan.0")
    } else if value.is_infinite() {
        out.write_str(if value < 0.0 { "-inf.0" } else { "+inf.0" })
    } else if radix != 10 {
        let (n, d) = RBig::try_from(value.abs()).expect("it is finite").into_parts();
        write!(out, "{sign}{}", n.in_radix(radix))?;
        if d.is_one() { Ok(()) } else { write!(out, "/{}", d.in_radix(radix)) }
    } else {
        out.write_str(&shortest_decimal(value))
    }
}

/// It has an exponent if it would otherwise need a long run of zeros.
fn shortest_decimal(value: f64) -> String {
    let magnitude = value.abs();
    if magnitude == 0.0 || (1e-3..1e21).contains(&magnitude) {
        let text = value.to_string();
        if value.fract() != 0.0 {
            return text;
        } else if magnitude < 1e7 || !text.ends_with("0000") {
            return text + ".0";
        }
    }
    let text = format!("{value:e}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

fn real_word(real: &Real) -> Word {
    match real {
        Real::Integer(integer) => integer_word(integer),
        Real::Ratio(ratio) => reduced_word(ratio),
        Real::Inexact(value) => Word::flonum(*value),
    }
}

fn parse(text: &str, radix: u32) -> Word {
    if let Some(fixnum) = i64::from_str_radix(text, radix).ok().and_then(Word::try_fixnum) {
        return fixnum;
    }
    match parse_number(text, radix) {
        Ok(Number::Real(real)) => real_word(&real),
        Ok(Number::Complex(Real::Inexact(x), Real::Inexact(y))) => Word::inexact_compnum(x, y),
        Ok(Number::Complex(x, y)) => Word::exact_compnum(real_word(&x), real_word(&y)),
        Err(_) => Word::FALSE,
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_number_to_string(number: Word, radix: u64) -> Word {
    let mut text = String::with_capacity(32);
    print(number.view(), radix as u8, &mut text).expect("a string takes any text");
    utf8::string_from_utf8(text.as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_to_number(text: Word, radix: u64) -> Word {
    parse(&text_of(text), radix as u32)
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_to_number(bytes: Word, start: usize, end: usize) -> Word {
    match &bytes.as_bytes()[start..end] {
        token @ [b'0'..=b'9' | b'+' | b'-' | b'.' | b'#', ..] => parse(&utf8::decode(token), 10),
        _ => Word::FALSE,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(value: f64, radix: u8) -> String {
        let mut text = String::new();
        print(View::Flonum(value), radix, &mut text).unwrap();
        text
    }

    #[test]
    fn only_extreme_flonums_have_an_exponent() {
        let values = [100.0, -0.0, 0.001, 1.5e-4, 1e6, 12345e3, 1e21, 5e-324];
        let expected = "100.0 -0.0 0.001 1.5e-4 1000000.0 12345000.0 1.0e21 5.0e-324";
        assert_eq!(values.map(|value| text(value, 10)).join(" "), expected);
    }

    #[test]
    fn flonums_read_back_in_every_radix() {
        for (index, radix) in (1..400_u64).zip([2, 10, 16].into_iter().cycle()) {
            let value = f64::from_bits(index.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let expected = Ok(Number::Real(Real::Inexact(value)));
            assert!(value.is_nan() || parse_number(&text(value, radix), radix.into()) == expected);
        }
    }
}
