//! The symbol table. Its first entries are the program's own names, and no entry is ever removed.

use super::{utf8, with_scratch};
use crate::global::Global;
use crate::program;
use crate::word::{View, Word};
use rustc_hash::{FxBuildHasher, FxHashMap};

static NAMES: Global<Vec<&str>> = Global::new(Vec::new());
/// Filled on demand: most programs never look a name up.
static INDICES: Global<FxHashMap<&str, usize>> = Global::new(FxHashMap::with_hasher(FxBuildHasher));

fn with_names<R>(action: impl FnOnce(&mut Vec<&'static str>) -> R) -> R {
    NAMES.with(|names| {
        if names.is_empty() {
            names.extend(program::symbol_names());
        }
        action(names)
    })
}

pub(super) fn name(index: usize) -> &'static str {
    with_names(|names| names[index])
}

fn intern(name: &str) -> Word {
    INDICES.with(|indices| {
        if indices.is_empty() {
            with_names(|names| indices.extend(names.iter().copied().zip(0..)));
        }
        Word::symbol(indices.get(name).copied().unwrap_or_else(|| {
            let name: &str = name.to_owned().leak();
            with_names(|names| {
                indices.insert(name, names.len());
                names.push(name);
                names.len() - 1
            })
        }))
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_symbol_to_string(symbol: Word) -> Word {
    let View::Symbol(index) = symbol.view() else { unreachable!("the row takes a symbol") };
    utf8::string_from_utf8(name(index).as_bytes())
}

#[unsafe(no_mangle)]
extern "C" fn untag_string_to_symbol(string: Word) -> Word {
    with_scratch(|text| {
        text.extend(string.as_string());
        intern(text)
    })
}

#[unsafe(no_mangle)]
extern "C" fn untag_utf8_to_symbol(bytes: Word, start: usize, end: usize) -> Word {
    intern(&utf8::decode(&bytes.as_bytes()[start..end]))
}
