//! Parses the numbers of R7RS section 7.1.1 into values.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// The largest power of ten that an exact decimal such as `#e1e100` may ask for.
pub const MAX_EXACT_EXPONENT: u64 = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Real(Real),
    /// Real and imaginary parts: both inexact, or both exact with the second not zero.
    Complex(Real, Real),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Real {
    Integer(IBig),
    /// Never an integer.
    Ratio(RBig),
    Inexact(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NumberError {
    /// The text is not written as a number, so it may be a symbol.
    NotANumber,
    ZeroDenominator,
    /// An infinity or a NaN after `#e`.
    NoExactValue,
    /// Past [`MAX_EXACT_EXPONENT`].
    ExponentTooLarge,
}

impl std::fmt::Display for NumberError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotANumber => f.write_str("it does not follow the syntax of numbers"),
            Self::ZeroDenominator => f.write_str("its denominator is zero"),
            Self::NoExactValue => f.write_str("it has no exact value"),
            Self::ExponentTooLarge => {
                write!(f, "the exponent of an exact number is limited to {MAX_EXACT_EXPONENT}")
            }
        }
    }
}

impl std::error::Error for NumberError {}

/// Parses all of `text`, in `radix` unless it has a prefix. No radix outside 2 to 36 has numbers.
pub fn parse_number(text: &str, radix: u32) -> Result<Number, NumberError> {
    let (notation, text) = Notation::from_prefixes(text, radix).ok_or(NumberError::NotANumber)?;
    let shape = notation.shape(text).ok_or(NumberError::NotANumber)?;
    Ok(match shape {
        Shape::Real(real) => Number::Real(notation.value(real)?),
        Shape::Rectangular(real, imaginary) => {
            rectangular(notation.value(real)?, notation.value(imaginary)?)
        }
        Shape::Polar(magnitude, angle) => {
            notation.polar(notation.value(magnitude)?, notation.value(angle)?)?
        }
    })
}

impl Real {
    fn exact(value: RBig) -> Real {
        if value.is_int() { Real::Integer(value.into_parts().0) } else { Real::Ratio(value) }
    }

    fn is_exact_zero(&self) -> bool {
        matches!(self, Real::Integer(integer) if integer.is_zero())
    }

    fn to_f64(&self) -> f64 {
        match self {
            Real::Integer(integer) => integer.to_f64().value(),
            Real::Ratio(ratio) => ratio.to_f64().value(),
            Real::Inexact(value) => *value,
        }
    }

    fn negated(self) -> Real {
        match self {
            Real::Integer(integer) => Real::Integer(-integer),
            Real::Ratio(ratio) => Real::Ratio(-ratio),
            Real::Inexact(value) if value.is_nan() => self,
            Real::Inexact(value) => Real::Inexact(-value),
        }
    }
}

fn rectangular(real: Real, imaginary: Real) -> Number {
    match (&real, &imaginary) {
        _ if imaginary.is_exact_zero() => Number::Real(real),
        (Real::Inexact(_), _) | (_, Real::Inexact(_)) => {
            Number::Complex(Real::Inexact(real.to_f64()), Real::Inexact(imaginary.to_f64()))
        }
        _ => Number::Complex(real, imaginary),
    }
}

enum Shape<'a> {
    Real(Signed<'a>),
    Rectangular(Signed<'a>, Signed<'a>),
    Polar(Signed<'a>, Signed<'a>),
}

#[derive(Clone, Copy)]
struct Signed<'a> {
    negative: bool,
    magnitude: Magnitude<'a>,
}

#[derive(Clone, Copy)]
enum Magnitude<'a> {
    Integer(&'a str),
    Ratio(&'a str, &'a str),
    Decimal { whole: &'a str, fraction: &'a str, exponent: &'a str },
    InfinityOrNan(f64),
}

#[derive(Clone, Copy)]
struct Notation {
    radix: u32,
    exact: Option<bool>,
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_digit(radix));
    text.split_at(end.unwrap_or(text.len()))
}

fn strip_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Splits off a decimal exponent, without its marker.
fn split_exponent(text: &str) -> Option<(&str, &str)> {
    let signed = text.strip_prefix(|c| "esfdlESFDL".contains(c))?;
    let (digits, rest) = split_digits(strip_sign(signed), 10);
    (!digits.is_empty()).then(|| signed.split_at(signed.len() - rest.len()))
}

fn split_infinity_or_nan(text: &str) -> Option<(Magnitude<'_>, &str)> {
    let (word, rest) = text.split_at_checked(5)?;
    let words = [("inf.0", f64::INFINITY), ("nan.0", f64::NAN)];
    let (_, value) = words.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(word))?;
    Some((Magnitude::InfinityOrNan(value), rest))
}

impl Notation {
    fn from_prefixes(mut text: &str, default_radix: u32) -> Option<(Notation, &str)> {
        let (mut radix, mut exact) = (None, None);
        while let [b'#', letter, ..] = text.as_bytes() {
            let repeated = match letter.to_ascii_lowercase() {
                b'b' => radix.replace(2).is_some(),
                b'o' => radix.replace(8).is_some(),
                b'd' => radix.replace(10).is_some(),
                b'x' => radix.replace(16).is_some(),
                b'e' => exact.replace(true).is_some(),
                b'i' => exact.replace(false).is_some(),
                _ => return None,
            };
            if repeated {
                return None;
            }
            text = &text[2..];
        }
        let radix = radix.unwrap_or(default_radix);
        (2..=36).contains(&radix).then_some((Notation { radix, exact }, text))
    }

    fn shape(self, text: &str) -> Option<Shape<'_>> {
        let first = self.split_real(text);
        if let Some((real, "")) = first {
            return Some(Shape::Real(real));
        }
        if let Some(imaginary) = self.imaginary(text) {
            let zero = Signed { negative: false, magnitude: Magnitude::Integer("0") };
            return Some(Shape::Rectangular(zero, imaginary));
        }
        let (first, rest) = first?;
        match rest.strip_prefix('@').map(|angle| self.split_real(angle)) {
            Some(Some((angle, ""))) => Some(Shape::Polar(first, angle)),
            Some(_) => None,
            None => Some(Shape::Rectangular(first, self.imaginary(rest)?)),
        }
    }

    fn imaginary(self, text: &str) -> Option<Signed<'_>> {
        match text.strip_suffix(['i', 'I']).filter(|text| text.starts_with(['+', '-']))? {
            sign @ ("+" | "-") => {
                Some(Signed { negative: sign == "-", magnitude: Magnitude::Integer("1") })
            }
            text => self.split_real(text).filter(|(_, rest)| rest.is_empty()).map(|(real, _)| real),
        }
    }

    fn split_real(self, text: &str) -> Option<(Signed<'_>, &str)> {
        let unsigned = strip_sign(text);
        let special = split_infinity_or_nan(unsigned).filter(|_| unsigned.len() < text.len());
        let (magnitude, rest) = special.or_else(|| self.split_magnitude(unsigned))?;
        Some((Signed { negative: text.starts_with('-'), magnitude }, rest))
    }

    fn split_magnitude(self, text: &str) -> Option<(Magnitude<'_>, &str)> {
        let (whole, rest) = split_digits(text, self.radix);
        if let Some(rest) = rest.strip_prefix('/') {
            let (denominator, rest) = split_digits(rest, self.radix);
            let complete = !whole.is_empty() && !denominator.is_empty();
            return complete.then_some((Magnitude::Ratio(whole, denominator), rest));
        }
        if self.radix != 10 || !(rest.starts_with('.') || split_exponent(rest).is_some()) {
            return (!whole.is_empty()).then_some((Magnitude::Integer(whole), rest));
        }
        let (fraction, rest) = split_digits(rest.strip_prefix('.').unwrap_or(rest), 10);
        let (exponent, rest) = split_exponent(rest).unwrap_or(("0", rest));
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        has_digits.then_some((Magnitude::Decimal { whole, fraction, exponent }, rest))
    }

    fn value(self, signed: Signed<'_>) -> Result<Real, NumberError> {
        let mut value = self.unsigned_value(signed.magnitude)?;
        if self.exact == Some(false) {
            value = Real::Inexact(value.to_f64());
        }
        Ok(if signed.negative { value.negated() } else { value })
    }

    fn unsigned_value(self, magnitude: Magnitude<'_>) -> Result<Real, NumberError> {
        match (magnitude, self.exact) {
            (Magnitude::Integer(digits), _) => Ok(Real::Integer(self.natural(digits)?.into())),
            (Magnitude::Ratio(numerator, denominator), _) => self.ratio(numerator, denominator),
            (Magnitude::Decimal { whole, fraction, exponent }, Some(true)) => {
                self.exact_decimal(whole, fraction, exponent)
            }
            (Magnitude::Decimal { whole, fraction, exponent }, _) => {
                let parsed = format!("{whole}.{fraction}e{exponent}").parse();
                parsed.map(Real::Inexact).map_err(|_| NumberError::NotANumber)
            }
            (Magnitude::InfinityOrNan(_), Some(true)) => Err(NumberError::NoExactValue),
            (Magnitude::InfinityOrNan(value), _) => Ok(Real::Inexact(value)),
        }
    }

    fn natural(self, digits: &str) -> Result<UBig, NumberError> {
        UBig::from_str_radix(digits, self.radix).map_err(|_| NumberError::NotANumber)
    }

    fn ratio(self, numerator: &str, denominator: &str) -> Result<Real, NumberError> {
        let (numerator, denominator) = (self.natural(numerator)?, self.natural(denominator)?);
        match (denominator.is_zero(), self.exact) {
            (false, _) => Ok(Real::exact(RBig::from_parts(numerator.into(), denominator))),
            (true, Some(false)) if numerator.is_zero() => Ok(Real::Inexact(f64::NAN)),
            (true, Some(false)) => Ok(Real::Inexact(f64::INFINITY)),
            (true, _) => Err(NumberError::ZeroDenominator),
        }
    }

    fn exact_decimal(self, whole: &str, fraction: &str, power: &str) -> Result<Real, NumberError> {
        let power = power.parse::<i64>().ok().filter(|p| p.unsigned_abs() <= MAX_EXACT_EXPONENT);
        let power = power.ok_or(NumberError::ExponentTooLarge)? - fraction.len() as i64;
        let digits = self.natural(&format!("{whole}{fraction}"))?;
        let scale = UBig::from(10u8).pow(power.unsigned_abs() as usize);
        Ok(if power < 0 {
            Real::exact(RBig::from_parts(digits.into(), scale))
        } else {
            Real::Integer((digits * scale).into())
        })
    }

    fn polar(self, magnitude: Real, angle: Real) -> Result<Number, NumberError> {
        if angle.is_exact_zero() || magnitude.is_exact_zero() {
            return Ok(Number::Real(magnitude));
        }
        let part = |factor: f64| match (magnitude.to_f64() * factor, self.exact) {
            (part, Some(true)) => {
                RBig::try_from(part).map(Real::exact).map_err(|_| NumberError::NoExactValue)
            }
            (part, _) => Ok(Real::Inexact(part)),
        };
        Ok(rectangular(part(angle.to_f64().cos())?, part(angle.to_f64().sin())?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn show(text: &str) -> String {
        let real = |real: Real| match real {
            Real::Integer(integer) => integer.to_string(),
            Real::Ratio(ratio) => ratio.to_string(),
            Real::Inexact(value) => format!("{value:?}"),
        };
        match parse_number(text, 10) {
            Ok(Number::Real(value)) => real(value),
            Ok(Number::Complex(re, im)) => format!("{} {}", real(re), real(im)),
            Err(error) => format!("{error:?}"),
        }
    }

    #[test]
    fn numbers_have_their_values() {
        let cases = [
            ("-17", "-17"),
            ("#xFF", "255"),
            ("#x1e2", "482"),
            ("#i#b101", "5.0"),
            ("6/4", "3/2"),
            ("-8/4", "-2"),
            ("#i1/4", "0.25"),
            ("#i-0", "-0.0"),
            ("1.", "1.0"),
            ("-.5e1", "-5.0"),
            ("1D2", "100.0"),
            ("1e99999999999999999999", "inf"),
            ("#e1.25", "5/4"),
            ("#e1e21", "1000000000000000000000"),
            ("-INF.0", "-inf"),
            ("+nan.0", "NaN"),
            ("-i", "0 -1"),
            ("1/2+3i", "1/2 3"),
            ("1+2.0i", "1.0 2.0"),
            ("1.5+0i", "1.5"),
            ("+inf.0-inf.0i", "inf -inf"),
            ("1e+2+1e-1i", "100.0 0.1"),
            ("2@0", "2"),
            ("2@0.0", "2.0 0.0"),
            ("1/0", "ZeroDenominator"),
            ("#e+inf.0", "NoExactValue"),
            ("#e1e999999999", "ExponentTooLarge"),
        ];
        for (text, expected) in cases {
            assert_eq!(show(text), expected, "{text}");
        }
    }

    #[test]
    fn other_text_is_no_number() {
        let texts =
            "+ - . ... 1+ -1+ 1e e1 .e1 1/ /2 1/2.0 1i inf.0 #b2 #x#x1 #x1.5 1_0 1@ 1/0x #λ +λλλ";
        for text in texts.split(' ').chain([""]) {
            assert_eq!(show(text), "NotANumber", "{text}");
        }
    }
}
