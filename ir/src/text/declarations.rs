//! The declarations that both text forms spell alike: foreign functions, and names for types.

use super::{Cursor, Parsed, Token, quote};
use crate::Kinds;
use crate::failure::TypeNames;
use crate::foreign::{CType, Foreign};
use crate::prim::Effect;

const EFFECTS: [(Effect, &str); 3] =
    [(Effect::Pure, "pure"), (Effect::Reads, "reads"), (Effect::Writes, "writes")];

pub(crate) fn write_effect(effect: Effect) -> &'static str {
    EFFECTS[effect as usize].1
}

pub(crate) fn read_effect(cursor: &mut Cursor) -> Parsed<Effect> {
    let meaning = |word| EFFECTS.iter().find(|row| row.1 == word).map(|row| row.0);
    cursor.word_as("`pure`, `reads` or `writes`", meaning)
}

/// What follows the keyword and the label.
pub(crate) fn write_foreign(foreign: &Foreign) -> String {
    let params: Vec<&str> = foreign.params.iter().map(|param| param.name()).collect();
    let (symbol, params, result) =
        (quote(&foreign.symbol), params.join(" "), foreign.result.name());
    let keeps = if foreign.keeps_pointers { " keeps" } else { "" };
    format!("{symbol} ({params}) {result} {}{keeps}", write_effect(foreign.effect))
}

pub(crate) fn read_foreign(cursor: &mut Cursor) -> Parsed<Foreign> {
    let c_type =
        |cursor: &mut Cursor| cursor.word_as("a C type such as `i32` or `f64`", CType::from_name);
    let (first, symbol, mut params) = (cursor.at, cursor.string()?, Vec::new());
    cursor.expect('(')?;
    while !cursor.eat(')') {
        params.push(c_type(cursor)?);
    }
    let mut foreign = Foreign::new(&symbol, params, c_type(cursor)?);
    (foreign.effect, foreign.keeps_pointers) = (read_effect(cursor)?, cursor.eat_word("keeps"));
    let verdict = foreign.verify();
    verdict
        .map(|()| foreign)
        .map_err(|why| crate::Diagnostic::error(why).at(cursor.span_from(first), ""))
}

/// For each name, what follows the keyword.
pub(crate) fn write_type_names(names: &TypeNames) -> Vec<String> {
    let kinds = names.kinds.iter().map(|(kinds, phrase)| format!("{kinds} {}", quote(phrase)));
    let records =
        names.records.iter().map(|(name, phrase)| format!("{} {}", quote(name), quote(phrase)));
    kinds.chain(records).collect()
}

pub(crate) fn read_type_name(cursor: &mut Cursor, names: &mut TypeNames) -> Parsed<()> {
    if let Token::String(_) = cursor.peek() {
        names.name_record(&cursor.string()?, &cursor.string()?);
    } else {
        let kinds =
            cursor.word_as("kinds like `pair|null`, or a record's name in quotes", Kinds::parse)?;
        names.name_kinds(kinds, &cursor.string()?);
    }
    Ok(())
}
