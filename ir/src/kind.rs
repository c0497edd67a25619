//! What a tag can say about a value, and how a value can be held.

use std::fmt;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub};

/// A set of run-time kinds. Every value is of exactly one kind.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kinds(u32);

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident = $bits:expr, $word:literal, $phrase:literal;)*) => {
        impl Kinds {
            $(
                #[doc = concat!("`", $word, "`: ", $phrase, ".")]
                $(#[$doc])*
                pub const $name: Kinds = Kinds($bits);
            )*

            /// Each set with a name, as a word and as a phrase. Larger sets come first.
            const NAMED: &[(Kinds, &str, &str)] = &[$((Self::$name, $word, $phrase)),*];
        }
    };
}

kinds! {
    ANY = (1 << 21) - 1, "any", "any value";
    NUMBER = 0b11111, "number", "a number";
    REAL = 0b1111, "real", "a real number";
    EXACT_INTEGER = 0b101, "exact-integer", "an exact integer";
    BOOLEAN = 0b11 << 5, "boolean", "a boolean";
    FIXNUM = 1, "fixnum", "a small exact integer";
    FLONUM = 1 << 1, "flonum", "an inexact real";
    BIGNUM = 1 << 2, "bignum", "a large exact integer";
    RATNUM = 1 << 3, "ratnum", "a fraction";
    COMPNUM = 1 << 4, "compnum", "a complex number";
    FALSE = 1 << 5, "false", "#f";
    TRUE = 1 << 6, "true", "#t";
    CHAR = 1 << 7, "char", "a character";
    SYMBOL = 1 << 8, "symbol", "a symbol";
    NULL = 1 << 9, "null", "the empty list";
    EOF = 1 << 10, "eof", "the end-of-file object";
    UNSPECIFIED = 1 << 11, "unspecified", "the unspecified value";
    /// The content of a variable whose definition has not run. Programs never see it.
    UNDEFINED = 1 << 12, "undefined", "an undefined value";
    PAIR = 1 << 13, "pair", "a pair";
    VECTOR = 1 << 14, "vector", "a vector";
    STRING = 1 << 15, "string", "a string";
    BYTEVECTOR = 1 << 16, "bytevector", "a bytevector";
    PROCEDURE = 1 << 17, "procedure", "a procedure";
    RECORD = 1 << 18, "record", "a record";
    /// The home of an assigned variable. Programs never see it.
    CELL = 1 << 19, "cell", "a variable's cell";
    /// A captured stack. A language wraps it in a procedure.
    CONTINUATION = 1 << 20, "continuation", "a continuation";
}

impl Kinds {
    /// The empty set: what code that never runs gives.
    pub const NONE: Kinds = Kinds(0);
    /// Kinds with a single member, so that `eq` with one is a test of kind.
    pub const SINGLETON: Kinds = Kinds(0b11 << 5 | 0b1111 << 9);
    /// Kinds that are never a pointer. A tagged flonum may be one.
    pub const IMMEDIATE: Kinds = Self::SINGLETON.or(Self::FIXNUM).or(Self::CHAR).or(Self::SYMBOL);
    /// Kinds of objects that can hold other values.
    pub const STRUCTURED: Kinds = Kinds(0b11 << 13 | 0b1111 << 17);
    /// Kinds for which `eqv` is more than `eq`.
    pub const HEAP_NUMBER: Kinds = Self::BIGNUM.or(Self::RATNUM).or(Self::COMPNUM);

    /// The union, as `|` gives it, for constants.
    pub const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    /// Whether it has no member.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `other` has each of its members.
    pub const fn is_within(self, other: Kinds) -> bool {
        self.0 & !other.0 == 0
    }

    /// Whether the two have a member in common.
    pub const fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    /// How many members it has.
    pub const fn count(self) -> u32 {
        self.0.count_ones()
    }

    /// Each member, as a set of one.
    pub fn iter(self) -> impl Iterator<Item = Kinds> {
        (0..Self::ANY.count()).map(|bit| Kinds(1 << bit)).filter(move |kind| self.meets(*kind))
    }

    /// The set in English, such as "a pair or the empty list".
    pub fn describe(self) -> String {
        let phrases: Vec<&str> = self.named_parts().map(|part| part.2).collect();
        if phrases.is_empty() { "no value".to_owned() } else { phrases.join(" or ") }
    }

    /// Reads what `Display` writes.
    pub fn parse(text: &str) -> Option<Kinds> {
        if text == "none" {
            return Some(Self::NONE);
        }
        if let Some(excluded) = text.strip_prefix('~') {
            return Self::parse_union(excluded).map(|kinds| Self::ANY - kinds);
        }
        Self::parse_union(text)
    }

    fn parse_union(text: &str) -> Option<Kinds> {
        text.split('|').try_fold(Self::NONE, |all, word| {
            Self::NAMED.iter().find(|named| named.1 == word).map(|named| all | named.0)
        })
    }

    fn named_parts(self) -> impl Iterator<Item = &'static (Kinds, &'static str, &'static str)> {
        let mut left = self;
        Self::NAMED.iter().filter(move |named| {
            let is_part = named.0.is_within(left);
            if is_part {
                left = left - named.0;
            }
            is_part
        })
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = |kinds: Kinds| kinds.named_parts().map(|part| part.1).collect::<Vec<&str>>();
        let (members, others) = (words(*self), words(Self::ANY - *self));
        match (members.len(), others.len()) {
            (0, _) => f.write_str("none"),
            (inside, outside @ 1..) if outside < inside => write!(f, "~{}", others.join("|")),
            _ => f.write_str(&members.join("|")),
        }
    }
}

impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl BitOr for Kinds {
    type Output = Kinds;
    fn bitor(self, other: Kinds) -> Kinds {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;
    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;
    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Kinds) {
        self.0 |= other.0;
    }
}

impl BitAndAssign for Kinds {
    fn bitand_assign(&mut self, other: Kinds) {
        self.0 &= other.0;
    }
}

/// How a value is held: tagged, or untagged because its kind is known.
///
/// The four scalar representations are plain machine values. The others keep the bits of the tagged
/// value, because the collector reads them and addressing hides them, so their coercions are free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rep {
    /// Tagged: any value.
    Dyn,
    /// A 64-bit integer within the range of fixnums.
    Int,
    /// A double.
    Float,
    /// True or false.
    Bool,
    /// A Unicode scalar value.
    Char,
    /// A symbol.
    Symbol,
    /// A pair.
    Pair,
    /// A vector.
    Vector,
    /// A string.
    String,
    /// A bytevector.
    Bytevector,
    /// A closure.
    Procedure,
    /// A record of any type.
    Record,
    /// The home of an assigned variable.
    Cell,
    /// A captured stack.
    Continuation,
}

impl Rep {
    const TABLE: [(Rep, &str, Kinds); 14] = [
        (Rep::Dyn, "dyn", Kinds::ANY),
        (Rep::Int, "int", Kinds::FIXNUM),
        (Rep::Float, "float", Kinds::FLONUM),
        (Rep::Bool, "bool", Kinds::BOOLEAN),
        (Rep::Char, "char", Kinds::CHAR),
        (Rep::Symbol, "symbol", Kinds::SYMBOL),
        (Rep::Pair, "pair", Kinds::PAIR),
        (Rep::Vector, "vector", Kinds::VECTOR),
        (Rep::String, "string", Kinds::STRING),
        (Rep::Bytevector, "bytevector", Kinds::BYTEVECTOR),
        (Rep::Procedure, "fun", Kinds::PROCEDURE),
        (Rep::Record, "record", Kinds::RECORD),
        (Rep::Cell, "cell", Kinds::CELL),
        (Rep::Continuation, "continuation", Kinds::CONTINUATION),
    ];

    /// As the text form spells it.
    pub const fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// Reads what [`Self::name`] gives.
    pub fn from_name(name: &str) -> Option<Rep> {
        Self::TABLE.iter().find(|row| row.1 == name).map(|row| row.0)
    }

    /// The kinds that this representation can hold.
    pub const fn kinds(self) -> Kinds {
        Self::TABLE[self as usize].2
    }

    /// The untagged representation that holds all of `kinds`, or else `Dyn`.
    pub fn best_for(kinds: Kinds) -> Rep {
        let fits = |row: &&(Rep, &str, Kinds)| !kinds.is_empty() && kinds.is_within(row.2);
        Self::TABLE[1..].iter().find(fits).map_or(Rep::Dyn, |row| row.0)
    }

    /// Whether the bits differ from the tagged value's, so that a coercion is machine work.
    pub const fn is_scalar(self) -> bool {
        matches!(self, Rep::Int | Rep::Float | Rep::Bool | Rep::Char)
    }
}

impl fmt::Display for Rep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_read_back_as_they_print() {
        for bits in (0..=Kinds::ANY.0).step_by(997).chain([Kinds::ANY.0]) {
            assert_eq!(Kinds::parse(&Kinds(bits).to_string()), Some(Kinds(bits)));
        }
    }

    #[test]
    fn descriptions_use_the_largest_names() {
        assert_eq!((Kinds::NUMBER | Kinds::FALSE).describe(), "a number or #f");
    }

    #[test]
    fn only_a_single_kind_goes_untagged() {
        assert_eq!(Rep::best_for(Kinds::TRUE), Rep::Bool);
        assert_eq!(Rep::best_for(Kinds::PAIR | Kinds::NULL), Rep::Dyn);
    }
}
