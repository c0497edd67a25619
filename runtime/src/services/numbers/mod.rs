//! The numeric tower, for what compiled code does not do inline.
//!
//! An exact result is in its simplest kind. An inexact operand makes the result inexact.

mod arithmetic;
mod comparison;
mod complex;
mod convert;
mod flonums;
mod integers;
mod libm;
mod powers;
mod real;
mod text;
mod transcendental;

pub(super) use text::print;
