//! The fields that a record shows.

use super::Style;
use crate::program;
use crate::word::{View, Word};

/// A field's name, and its value: tagged, or else taken apart.
pub(super) type Field = (&'static str, Result<Word, View<'static>>);

/// `None` past the last, and for a value that is no record.
pub(super) fn field(value: Word, index: usize, style: Style) -> Option<Field> {
    let View::Record { shape } = value.view() else { return None };
    let row = program::printed_fields(shape).get(index).filter(|_| style != Style::Brief)?;
    // SAFETY: the row is of the record's shape.
    Some((program::text(row.name), unsafe { value.record_field(row) }))
}

/// The name of a record's type, without the brackets that it often has.
pub(super) fn type_name(shape: usize) -> &'static str {
    let name = program::shape_name(shape);
    name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name)
}
