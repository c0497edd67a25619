//! Ways to store a field or an element in less than a word.

use super::{Elements, LayoutId, Op, Program};
use crate::{Prim, Rep};

macro_rules! formats {
    ($($(#[$doc:meta])* $format:ident $name:literal $rep:ident $bytes:literal;)*) => {
        /// How a field or an element is stored in less than a word. Whoever stores to it owes a value
        /// that fits.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Narrow {
            $($(#[$doc])* $format,)*
        }

        impl Narrow {
            pub(super) const ALL: &[Narrow] = &[$(Narrow::$format),*];

            /// Its name in the text form.
            pub const fn name(self) -> &'static str {
                match self { $(Narrow::$format => $name,)* }
            }

            /// The representation of what is stored and loaded.
            pub const fn rep(self) -> Rep {
                match self { $(Narrow::$format => Rep::$rep,)* }
            }

            /// The room that it takes.
            pub const fn bytes(self) -> u32 {
                match self { $(Narrow::$format => $bytes,)* }
            }
        }
    };
}

formats! {
    /// An integer from 0 to 255.
    U8 "u8" Int 1;
    /// An integer from -128 to 127.
    I8 "i8" Int 1;
    /// An unsigned integer of 16 bits.
    U16 "u16" Int 2;
    /// A signed integer of 16 bits.
    I16 "i16" Int 2;
    /// An unsigned integer of 32 bits.
    U32 "u32" Int 4;
    /// A signed integer of 32 bits.
    I32 "i32" Int 4;
    /// A boolean.
    Bool8 "bool8" Bool 1;
    /// A character whose code is below 256.
    Char8 "char8" Char 1;
    /// Any character.
    Char32 "char32" Char 4;
    /// A symbol that the program names, if it names at most 256.
    Symbol8 "symbol8" Symbol 1;
    /// A symbol that the program names, if it names at most 65,536.
    Symbol16 "symbol16" Symbol 2;
    /// A tagged value that is no pointer, and whose word is a signed integer of 16 bits.
    Dyn16 "dyn16" Dyn 2;
    /// The same in 32 bits.
    Dyn32 "dyn32" Dyn 4;
}

impl Narrow {
    pub(super) fn from_name(name: &str) -> Option<Narrow> {
        Self::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// Whether a load extends its sign.
    pub const fn is_signed(self) -> bool {
        matches!(self, Narrow::I8 | Narrow::I16 | Narrow::I32 | Narrow::Dyn16 | Narrow::Dyn32)
    }
}

impl Op {
    /// For an operation on a narrow vector, its like on a vector of tagged elements. Any other stays.
    ///
    /// An analysis that does not care how elements are stored matches on this.
    #[inline]
    pub fn widened(self) -> Op {
        match self {
            Op::NewNarrow(_) => Op::NewVector(Elements::Dyn),
            Op::MakeNarrow(_) => Op::MakeVector(Elements::Dyn),
            Op::NarrowGet(_) => Op::VectorGet(Elements::Dyn),
            Op::NarrowSet(_) => Op::VectorSet(Elements::Dyn),
            Op::NarrowLength => Op::Prim(Prim::VectorLength),
            other => other,
        }
    }
}

impl Program {
    /// How a field is stored, if in less than a word.
    pub fn narrow_field(&self, layout: LayoutId, field: u32) -> Option<Narrow> {
        *self.narrow_fields[layout].get(field as usize)?
    }

    /// The size of an object with this layout, with its header and padding.
    pub fn object_bytes(&self, layout: LayoutId) -> u32 {
        const WORD: u32 = 8;
        let fields = 0..self.layouts[layout].fields.len() as u32;
        let bytes =
            fields.map(|field| self.narrow_field(layout, field).map_or(WORD, Narrow::bytes));
        let header = if self.shape_of(layout).rep() == Rep::Pair { 0 } else { WORD };
        header + bytes.sum::<u32>().next_multiple_of(WORD)
    }
}
