//! What the text forms of both IRs share: tokens, names and constants.

mod cursor;
mod datum_reader;
mod datum_writer;
mod declarations;
mod word;

pub(crate) use cursor::{Cursor, Parsed, Token};
pub(crate) use datum_reader::DatumReader;
pub(crate) use datum_writer::DatumWriter;
pub(crate) use declarations::{read_effect, read_foreign, read_type_name};
pub(crate) use declarations::{write_effect, write_foreign, write_type_names};
pub(crate) use word::{Labels, Scope, escape, quote};

use crate::{FileId, SourceFile, Sources};

/// What follows the keyword and the label in a file's declaration. The text is not kept.
pub(crate) fn write_file(file: &SourceFile) -> String {
    format!("{}{}", quote(&file.name), if file.is_library { " library" } else { "" })
}

pub(crate) fn read_file(cursor: &mut Cursor, sources: &mut Sources) -> Parsed<FileId> {
    let name = cursor.string()?;
    Ok(sources.alloc(SourceFile::new(name, "", cursor.eat_word("library"))))
}

/// Sources whose file 0 is the text being parsed.
pub(crate) fn sources_of(name: &str, text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.alloc(SourceFile::new(name, text, false));
    sources
}
