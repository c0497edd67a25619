//! The parts of complex numbers.

use super::convert::{rational, rational_word};
use crate::word::{View, Word};
use dashu_ratio::Relaxed;

/// The real and imaginary parts of an exact number.
pub(super) fn exact_parts(number: Word) -> (Relaxed, Relaxed) {
    match number.view() {
        View::ExactCompnum(x, y) => (rational(x), rational(y)),
        _ => (rational(number), Relaxed::ZERO),
    }
}

pub(super) fn exact_word((x, y): (Relaxed, Relaxed)) -> Word {
    if y.is_zero() {
        return rational_word(x);
    }
    Word::exact_compnum(rational_word(x), rational_word(y))
}

#[unsafe(no_mangle)]
extern "C" fn untag_make_exact_complex(x: Word, y: Word) -> Word {
    exact_word((rational(x), rational(y)))
}

#[unsafe(no_mangle)]
extern "C" fn untag_make_inexact_complex(x: f64, y: f64) -> Word {
    Word::inexact_compnum(x, y)
}

fn exact_part(number: Word, index: usize) -> Word {
    let View::ExactCompnum(x, y) = number.view() else { return Word::fixnum(0) };
    rational_word(rational([x, y][index]))
}

#[unsafe(no_mangle)]
extern "C" fn untag_exact_real_part(number: Word) -> Word {
    exact_part(number, 0)
}

#[unsafe(no_mangle)]
extern "C" fn untag_exact_imag_part(number: Word) -> Word {
    exact_part(number, 1)
}
