//! Literal data. Atoms are interned; each compound constant is an object with its own identity.

use crate::ssa::ShapeId;
use crate::{Arena, HashMap, Kinds, Name, Names, define_id};

define_id!(
    /// Names a [`Constant`] of a program.
    pub ConstId, "c"
);

/// The largest integer that needs no bignum.
pub const FIXNUM_MAX: i64 = (1 << 60) - 1;
/// The least integer that needs no bignum.
pub const FIXNUM_MIN: i64 = -(1 << 60);

/// A literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// From [`FIXNUM_MIN`] to [`FIXNUM_MAX`].
    Fixnum(i64),
    /// The bits of a double.
    Flonum(u64),
    /// An integer that is no fixnum: its magnitude, least significant word first, with no zero last.
    Bignum {
        /// Whether it is below zero.
        negative: bool,
        /// The magnitude.
        words: Vec<u64>,
    },
    /// Exact integers in lowest terms; the denominator is above 1.
    Ratnum(ConstId, ConstId),
    /// Real and imaginary parts: both flonums, or both exact with the second not zero.
    Compnum(ConstId, ConstId),
    /// True or false.
    Bool(bool),
    /// A character.
    Char(char),
    /// A symbol, by its name.
    Symbol(Name),
    /// The empty list.
    Null,
    /// The end-of-file object.
    Eof,
    /// The value of what has no other.
    Unspecified,
    /// The content of a variable whose definition has not run.
    Undefined,
    /// A string.
    String(String),
    /// A bytevector.
    Bytevector(Vec<u8>),
    /// A car and a cdr.
    Pair(ConstId, ConstId),
    /// A vector of these elements.
    Vector(Vec<ConstId>),
    /// The one closure of a procedure that captures nothing. Only SSA has these.
    Procedure(ShapeId),
}

impl Constant {
    /// The flonum with this value.
    pub fn flonum(value: f64) -> Constant {
        Constant::Flonum(value.to_bits())
    }

    /// `None` when `value` needs a bignum.
    pub fn fixnum(value: i64) -> Option<Constant> {
        (FIXNUM_MIN..=FIXNUM_MAX).contains(&value).then_some(Constant::Fixnum(value))
    }

    /// Its one kind.
    pub fn kind(&self) -> Kinds {
        match self {
            Constant::Fixnum(_) => Kinds::FIXNUM,
            Constant::Flonum(_) => Kinds::FLONUM,
            Constant::Bignum { .. } => Kinds::BIGNUM,
            Constant::Ratnum(..) => Kinds::RATNUM,
            Constant::Compnum(..) => Kinds::COMPNUM,
            Constant::Bool(false) => Kinds::FALSE,
            Constant::Bool(true) => Kinds::TRUE,
            Constant::Char(_) => Kinds::CHAR,
            Constant::Symbol(_) => Kinds::SYMBOL,
            Constant::Null => Kinds::NULL,
            Constant::Eof => Kinds::EOF,
            Constant::Unspecified => Kinds::UNSPECIFIED,
            Constant::Undefined => Kinds::UNDEFINED,
            Constant::String(_) => Kinds::STRING,
            Constant::Bytevector(_) => Kinds::BYTEVECTOR,
            Constant::Pair(..) => Kinds::PAIR,
            Constant::Vector(_) => Kinds::VECTOR,
            Constant::Procedure(_) => Kinds::PROCEDURE,
        }
    }

    /// The one member of `kinds`, if it has only one.
    pub fn only_member_of(kinds: Kinds) -> Option<Constant> {
        Some(match kinds {
            Kinds::FALSE => Constant::Bool(false),
            Kinds::TRUE => Constant::Bool(true),
            Kinds::NULL => Constant::Null,
            Kinds::EOF => Constant::Eof,
            Kinds::UNSPECIFIED => Constant::Unspecified,
            Kinds::UNDEFINED => Constant::Undefined,
            _ => return None,
        })
    }

    /// The constants that this one holds.
    pub(crate) fn parts(&self) -> Vec<ConstId> {
        match self {
            Constant::Ratnum(a, b) | Constant::Compnum(a, b) | Constant::Pair(a, b) => vec![*a, *b],
            Constant::Vector(elements) => elements.clone(),
            _ => Vec::new(),
        }
    }

    /// Whether the program can change it. Literals are as mutable as other data.
    pub fn is_mutable(&self) -> bool {
        self.kind().meets(Kinds::STRING | Kinds::BYTEVECTOR | Kinds::PAIR | Kinds::VECTOR)
    }
}

/// The constants of a program. Two of them are `eq` exactly when their ids are equal, or both are NaNs.
#[derive(Clone, Debug, Default)]
pub struct Constants {
    all: Arena<ConstId, Constant>,
    atoms: HashMap<Constant, ConstId>,
}

impl Constants {
    /// Gives an atom the id of an equal one, if there is one, and anything else a new id.
    pub fn add(&mut self, constant: Constant) -> ConstId {
        if constant.is_mutable() {
            return self.all.alloc(constant);
        }
        *self.atoms.entry(constant).or_insert_with_key(|atom| self.all.alloc(atom.clone()))
    }

    /// Replaces one mutable constant by another, which is how cyclic data is tied.
    pub fn patch(&mut self, id: ConstId, constant: Constant) {
        debug_assert!(self.all[id].is_mutable() && constant.is_mutable());
        self.all[id] = constant;
    }

    /// `None` for an id that does not exist, where indexing panics.
    pub fn get(&self, id: ConstId) -> Option<&Constant> {
        self.all.get(id)
    }

    /// Each constant with its id.
    pub fn iter(&self) -> impl Iterator<Item = (ConstId, &Constant)> {
        self.all.iter()
    }

    /// Checks the ids in each constant, and that numbers are made of what their variants say.
    pub(crate) fn verify(&self, names: &Names) -> Result<(), String> {
        let is = |id, kinds| self.get(id).is_some_and(|part| part.kind().is_within(kinds));
        let both = |a, b, kinds| is(a, kinds) && is(b, kinds);
        let is_valid = |constant: &Constant| match *constant {
            Constant::Fixnum(value) => Constant::fixnum(value).is_some(),
            Constant::Bignum { negative, ref words } => match words[..] {
                [] | [.., 0] => false,
                [word] => word > FIXNUM_MAX as u64 + u64::from(negative),
                _ => true,
            },
            Constant::Ratnum(a, b) => both(a, b, Kinds::EXACT_INTEGER),
            Constant::Compnum(a, b) => {
                both(a, b, Kinds::FLONUM) || both(a, b, Kinds::REAL - Kinds::FLONUM)
            }
            Constant::Symbol(name) => names.get(name).is_some(),
            _ => constant.parts().into_iter().all(|part| is(part, Kinds::ANY)),
        };
        match self.iter().find(|(_, constant)| !is_valid(constant)) {
            Some((id, constant)) => Err(format!("constant {id} is malformed: {constant:?}")),
            None => Ok(()),
        }
    }
}

impl std::ops::Index<ConstId> for Constants {
    type Output = Constant;

    fn index(&self, id: ConstId) -> &Constant {
        &self.all[id]
    }
}
