//! A front end's own primitives: C functions, described as a row of the primitive table is.
//!
//! Operands are checked against the declaration, and then passed raw. **Safety ends at the call**:
//! nothing checks that the declaration is true, or what the function does with its pointers.

use crate::prim::{Domain, Effect};
use crate::{FIXNUM_MAX, FIXNUM_MIN, Kinds, Rep, define_id};
use std::ops::RangeInclusive;

define_id!(
    /// Names a [`Foreign`] of a program.
    pub ForeignId, "foreign"
);

/// A C function with a fixed number of parameters. It must not call back into the program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Foreign {
    /// The name that the linker knows it by.
    pub symbol: String,
    /// What it takes.
    pub params: Vec<CType>,
    /// What it gives.
    pub result: CType,
    /// Whether a call may be shared or dropped. One that takes or gives a pointer is not pure.
    pub effect: Effect,
    /// It uses its pointers after it returns, so it is given copies that never move or go.
    pub keeps_pointers: bool,
}

macro_rules! c_types {
    ($($(#[$doc:meta])* $variant:ident $name:literal;)*) => {
        /// How a value crosses to or from C.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum CType {
            $($(#[$doc])* $variant,)*
        }

        impl CType {
            const NAMES: &[(CType, &str)] = &[$((CType::$variant, $name)),*];
        }
    };
}

c_types! {
    /// `int8_t`.
    I8 "i8";
    /// `uint8_t`.
    U8 "u8";
    /// `int16_t`.
    I16 "i16";
    /// `uint16_t`.
    U16 "u16";
    /// `int`.
    I32 "i32";
    /// `unsigned`.
    U32 "u32";
    /// `long`. Its largest values are bignums.
    I64 "i64";
    /// `size_t`, or a pointer that the program only passes on. Its largest values are bignums.
    U64 "u64";
    /// A `long` within the range of fixnums. A result loses its top three bits.
    Fixnum "fixnum";
    /// `float`, from and to a flonum.
    F32 "f32";
    /// `double`.
    F64 "f64";
    /// `bool`.
    Bool "bool";
    /// An `int` that stands for a boolean.
    IntBool "int-bool";
    /// `const char *`: a copy of a string in UTF-8 that ends in a zero, or null for false.
    String "string";
    /// `uint8_t *`: a bytevector's own bytes, or null for false. A result is copied up to a zero.
    Bytes "bytes";
    /// As a result only: the unspecified value.
    Void "void";
}

impl CType {
    /// As the text forms spell it.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    pub(crate) fn from_name(name: &str) -> Option<CType> {
        Self::NAMES.iter().find(|row| row.1 == name).map(|row| row.0)
    }

    /// The values of this type, and how SSA holds them. An operand of 64 bits may be an `int` too.
    pub fn domain(self) -> Domain {
        match self {
            CType::I64 | CType::U64 => Domain::Among(Kinds::EXACT_INTEGER),
            CType::F32 | CType::F64 => Domain::Raw(Rep::Float),
            CType::Bool | CType::IntBool => Domain::Raw(Rep::Bool),
            CType::String => Domain::Among(Kinds::STRING | Kinds::FALSE),
            CType::Bytes => Domain::Among(Kinds::BYTEVECTOR | Kinds::FALSE),
            CType::Void => Domain::Among(Kinds::UNSPECIFIED),
            _ => Domain::Raw(Rep::Int),
        }
    }

    /// The values of a type of integers.
    pub fn range(self) -> Option<RangeInclusive<i128>> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        Some(match self {
            CType::I8 => signed(8),
            CType::U8 => unsigned(8),
            CType::I16 => signed(16),
            CType::U16 => unsigned(16),
            CType::I32 => signed(32),
            CType::U32 => unsigned(32),
            CType::I64 => signed(64),
            CType::U64 => unsigned(64),
            CType::Fixnum => FIXNUM_MIN.into()..=FIXNUM_MAX.into(),
            _ => return None,
        })
    }
}

impl Foreign {
    /// A function that may have any effect, and keeps no pointer.
    pub fn new(symbol: &str, params: impl Into<Vec<CType>>, result: CType) -> Foreign {
        let (symbol, params) = (symbol.to_owned(), params.into());
        Foreign { symbol, params, result, effect: Effect::Writes, keeps_pointers: false }
    }

    /// The same function, with a lesser effect.
    pub fn with_effect(self, effect: Effect) -> Foreign {
        Foreign { effect, ..self }
    }

    /// What is wrong with the declaration, if anything.
    pub fn verify(&self) -> Result<(), String> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.$".contains(c);
        let mut types = self.params.iter().chain([&self.result]);
        let fault = if self.symbol.is_empty() || !self.symbol.chars().all(is_plain) {
            "is not the name of a C function"
        } else if self.params.contains(&CType::Void) {
            "has a parameter of type void"
        } else if self.effect == Effect::Pure
            && types.any(|ty| matches!(ty, CType::String | CType::Bytes))
        {
            "takes or gives a pointer, so it cannot be pure"
        } else if self.keeps_pointers && self.effect != Effect::Writes {
            "keeps its pointers, so it writes"
        } else {
            return Ok(());
        };
        Err(format!("`{}` {fault}", self.symbol.escape_debug()))
    }
}
