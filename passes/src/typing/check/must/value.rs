//! Abstract values: supersets of what an expression can yield.

use smallvec::SmallVec;
use untag_ir::core::ExprId;
use untag_ir::{Kinds, define_id};

define_id!(pub(crate) ObjectId, "o");

/// The objects made at one place in one context, or one symbol or character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Object {
    pub id: ObjectId,
    pub kind: Kinds,
}

/// Where the user's code made a value of these kinds, or learnt that it was one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub expr: ExprId,
    pub kinds: Kinds,
    pub is_use: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Value {
    /// Any value of these kinds.
    pub unknown: Kinds,
    /// The only fixnum among them.
    pub integer: Option<i64>,
    /// In order.
    pub objects: SmallVec<[Object; 2]>,
    /// For messages only.
    pub origin: Option<Origin>,
}

impl Value {
    pub fn of(unknown: Kinds) -> Value {
        Value { unknown, ..Value::default() }
    }

    /// Any value that a program can hold.
    pub fn any() -> Value {
        Value::of(Kinds::ANY - Kinds::UNDEFINED)
    }

    pub fn integer(integer: i64) -> Value {
        Value { integer: Some(integer), ..Value::of(Kinds::FIXNUM) }
    }

    pub fn object(object: Object) -> Value {
        Value { objects: smallvec::smallvec![object], ..Value::default() }
    }

    pub fn kinds(&self) -> Kinds {
        self.objects.iter().fold(self.unknown, |kinds, object| kinds | object.kind)
    }

    pub fn is_empty(&self) -> bool {
        self.unknown.is_empty() && self.objects.is_empty()
    }

    pub fn non_empty(self) -> Option<Value> {
        (!self.is_empty()).then_some(self)
    }

    /// The integer, if the value can be nothing else.
    pub fn only_integer(&self) -> Option<i64> {
        self.integer.filter(|_| self.kinds() == Kinds::FIXNUM)
    }

    pub fn objects_of(&self, kind: Kinds) -> impl Iterator<Item = Object> {
        self.objects.iter().copied().filter(move |object| object.kind == kind)
    }

    pub fn within(&self, kinds: Kinds) -> Value {
        self.filter(kinds, |object| object.kind.meets(kinds))
    }

    pub fn filter(&self, unknown: Kinds, keep: impl Fn(Object) -> bool) -> Value {
        let unknown = self.unknown & unknown;
        Value {
            unknown,
            integer: self.integer.filter(|_| unknown.meets(Kinds::FIXNUM)),
            objects: self.objects.iter().copied().filter(|object| keep(*object)).collect(),
            origin: self.origin,
        }
    }

    /// Says whether the value grew.
    pub fn join(&mut self, other: &Value) -> bool {
        let before = (self.unknown, self.integer, self.objects.len());
        if other.unknown.meets(Kinds::FIXNUM) {
            let agrees = !self.unknown.meets(Kinds::FIXNUM) || self.integer == other.integer;
            self.integer = other.integer.filter(|_| agrees);
        }
        self.unknown |= other.unknown;
        for object in &other.objects {
            if let Err(index) = self.objects.binary_search(object) {
                self.objects.insert(index, *object);
            }
        }
        self.origin = self.origin.or(other.origin);
        before != (self.unknown, self.integer, self.objects.len())
    }
}
