//! Abstract values. Sets of objects are interned, so a value is a few small numbers.

use super::heap::Object;
use super::signs::Sign;
use std::rc::Rc;
use untag_ir::{Arena, HashMap, Kinds, define_id};

define_id!(pub(crate) Members, "m");

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Set {
    pub(crate) kinds: Kinds,
    pub(crate) hints: Hints,
    pub(super) sign: Sign,
    /// `None` for no objects. A kind of object is in `kinds` exactly when one is here.
    pub(crate) members: Option<Members>,
}

/// Which numbers the program's own text makes, leaving overflow aside. It guides guesses only.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Hints {
    pub(crate) fixnum: bool,
    pub(crate) flonum: bool,
    pub(crate) complex: bool,
    /// A number of which the text says nothing, such as one that was read.
    pub(crate) unknown: bool,
}

impl Set {
    pub(super) const EMPTY: Set =
        Set { kinds: Kinds::NONE, hints: Hints::NONE, sign: Sign::Zero, members: None };

    /// The set with all its numbers counted as one kind.
    pub(crate) fn with_numbers_as(self, kind: Kinds) -> Set {
        let numbers = if self.kinds.meets(Kinds::NUMBER) { kind } else { Kinds::NONE };
        Set {
            kinds: (self.kinds - Kinds::NUMBER) | numbers,
            hints: Hints::NONE,
            sign: Sign::Any,
            ..self
        }
    }

    pub(super) fn atoms(kinds: Kinds) -> Set {
        let numbers = kinds & Kinds::NUMBER;
        let hints = Hints {
            fixnum: numbers.meets(Kinds::FIXNUM) && !numbers.meets(Kinds::FLONUM),
            flonum: numbers.meets(Kinds::FLONUM) && !numbers.meets(Kinds::FIXNUM),
            complex: numbers == Kinds::COMPNUM,
            unknown: (Kinds::FIXNUM | Kinds::FLONUM).is_within(numbers),
        };
        Set { kinds, hints, sign: Sign::Any.within(kinds), members: None }
    }

    pub(super) fn with_sign(self, sign: Sign) -> Set {
        Set { sign: sign.within(self.kinds), ..self }
    }
}

impl Hints {
    pub(super) const NONE: Hints =
        Hints { fixnum: false, flonum: false, complex: false, unknown: false };

    pub(crate) fn is_only_complex(self) -> bool {
        self == Hints { complex: true, ..Hints::NONE }
    }

    pub(super) fn or(self, other: Hints) -> Hints {
        Hints {
            fixnum: self.fixnum | other.fixnum,
            flonum: self.flonum | other.flonum,
            complex: self.complex | other.complex,
            unknown: self.unknown | other.unknown,
        }
    }

    /// For the result of arithmetic on the two.
    pub(super) fn combined(self, other: Hints) -> Hints {
        if let Some(complex) = [self, other].into_iter().find(|hints| hints.is_only_complex()) {
            return complex;
        }
        let is_open = |a: Hints, b: Hints| a.unknown && (b.unknown || b.fixnum);
        Hints {
            fixnum: self.fixnum && other.fixnum,
            flonum: self.flonum || other.flonum,
            complex: self.complex || other.complex,
            unknown: is_open(self, other) || is_open(other, self),
        }
    }

    pub(super) fn within(self, kinds: Kinds) -> Hints {
        Hints {
            fixnum: self.fixnum && kinds.meets(Kinds::FIXNUM),
            flonum: self.flonum && kinds.meets(Kinds::FLONUM),
            complex: self.complex && kinds.meets(Kinds::COMPNUM),
            unknown: self.unknown && kinds.meets(Kinds::NUMBER),
        }
    }
}

#[derive(Default)]
pub(super) struct Interner {
    all: Arena<Members, Rc<[Object]>>,
    ids: HashMap<Rc<[Object]>, Members>,
}

impl Interner {
    /// `objects` is in order of sort, then of number, and has no repeats.
    pub(super) fn intern(&mut self, objects: &[Object]) -> Option<Members> {
        if objects.is_empty() {
            return None;
        }
        Some(self.ids.get(objects).copied().unwrap_or_else(|| {
            let objects: Rc<[Object]> = objects.into();
            let id = self.all.alloc(objects.clone());
            self.ids.insert(objects, id);
            id
        }))
    }

    pub(super) fn get(&self, members: Option<Members>) -> &[Object] {
        members.map_or(&[], |members| &self.all[members])
    }
}
