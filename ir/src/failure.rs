//! What a failed check says: its cause, and a front end's own names for types.

use crate::Kinds;

/// Why a check failed. [`Prim::FailureCause`](crate::Prim::FailureCause) gives its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The program's own failure, with a message that fits none of the others.
    Stated = 0,
    /// The value is not what was expected.
    Type = 1,
    /// The value is an index, or another small integer, that is out of range.
    Range = 2,
    /// The value is a number of arguments that the procedure does not take.
    Arity = 3,
    /// A divisor is an exact zero.
    Division = 4,
    /// The operation is a variable that is unbound, or whose definition has not run.
    Undefined = 5,
}

impl Cause {
    /// The message for [`Cause::Range`].
    pub const OUT_OF_RANGE: &str = "index out of range:";
    /// The message for [`Cause::Division`].
    pub const BY_ZERO: &str = "division by zero";

    /// The cause that a failure with this message has, and what was expected, or else "".
    ///
    /// Passes turn checks into failures that hold only a message, so the message alone decides. One
    /// of the form "expected X, got" is a [`Cause::Type`], whoever wrote it.
    pub fn of(message: &str) -> (Cause, &str) {
        match (message, message.strip_prefix("expected ").and_then(|it| it.strip_suffix(", got"))) {
            (_, Some(expected)) => (Cause::Type, expected),
            (Cause::OUT_OF_RANGE, _) => (Cause::Range, ""),
            (Cause::BY_ZERO, _) => (Cause::Division, ""),
            ("unbound variable" | "used before its definition", _) => (Cause::Undefined, ""),
            _ => (Cause::Stated, ""),
        }
    }
}

/// What errors call types, where that is not what Scheme calls them.
///
/// ```
/// use untag_ir::{Kinds, failure::TypeNames};
///
/// let mut names = TypeNames::default();
/// names.name_kinds(Kinds::VECTOR, "an array");
/// assert_eq!(names.of_kinds(Kinds::VECTOR | Kinds::STRING), "an array or a string");
/// ```
#[derive(Clone, Debug, Default)]
pub struct TypeNames {
    /// Larger sets come first.
    pub(crate) kinds: Vec<(Kinds, String)>,
    pub(crate) records: Vec<(String, String)>,
}

impl TypeNames {
    /// Calls a set of kinds `phrase`, alone or as part of a larger set.
    pub fn name_kinds(&mut self, kinds: Kinds, phrase: &str) {
        self.kinds.retain(|named| named.0 != kinds);
        let place = self.kinds.partition_point(|named| named.0.count() >= kinds.count());
        self.kinds.insert(place, (kinds, phrase.to_owned()));
    }

    /// Calls the records of each type with this name `phrase`.
    pub fn name_record(&mut self, name: &str, phrase: &str) {
        self.records.retain(|named| named.0 != name);
        self.records.push((name.to_owned(), phrase.to_owned()));
    }

    /// A phrase for a value of one of these kinds.
    pub fn of_kinds(&self, kinds: Kinds) -> String {
        let (mut left, mut phrases) = (kinds, Vec::new());
        for (named, phrase) in &self.kinds {
            if !named.is_empty() && named.is_within(left) {
                left = left - *named;
                phrases.push(phrase.clone());
            }
        }
        if !left.is_empty() || phrases.is_empty() {
            phrases.push(left.describe());
        }
        phrases.join(" or ")
    }

    /// A phrase for a record of the type with this name.
    pub fn of_record(&self, name: &str) -> String {
        let named = self.records.iter().find(|named| named.0 == name);
        named.map_or_else(|| format!("a record of type {name}"), |named| named.1.clone())
    }
}
