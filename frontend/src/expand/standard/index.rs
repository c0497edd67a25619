//! What the build script found in the standard library: its definitions and its libraries.

use crate::expand::library::LibraryName;

/// The path and text of each file, in order of path.
pub static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/standard_files.rs"));
/// In source order.
pub static ENTRIES: &[Entry] = include!(concat!(env!("OUT_DIR"), "/standard_entries.rs"));
/// Those of R7RS, then the SRFIs by number, then the rest.
static LIBRARIES: &[Library] = include!(concat!(env!("OUT_DIR"), "/standard_libraries.rs"));

/// A name, and where the form that defines it starts.
pub struct Entry {
    pub name: &'static str,
    pub kind: Kind,
    pub file: u16,
    pub offset: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Value,
    /// An integrable procedure whose calls are rewritten by rules.
    ValueWithRules,
    Macro,
}

pub struct Library {
    pub name: &'static [&'static str],
    exports: &'static [Export],
}

enum Export {
    /// The name within the standard library, and the one that importers see.
    Name(&'static str, &'static str),
    From(&'static [&'static str]),
}

impl Library {
    /// Those that a program can import. The others are parts of them.
    pub fn all() -> impl Iterator<Item = &'static Library> {
        LIBRARIES.iter().filter(|library| !library.name[0].starts_with('%'))
    }

    pub fn under(family: &str) -> impl Iterator<Item = &'static Library> {
        Self::all().filter(move |library| library.name[0] == family)
    }

    pub fn named(parts: &[impl AsRef<str>]) -> Option<&'static Library> {
        Self::all().find(|library| parts.iter().map(AsRef::as_ref).eq(library.name.iter().copied()))
    }

    /// Each inner name with the outer one. Of several with one outer name, the first counts.
    pub fn names(&self) -> Vec<(&'static str, &'static str)> {
        let mut names = Vec::new();
        for export in self.exports {
            match *export {
                Export::Name(inner, outer) => names.push((inner, outer)),
                Export::From(name) => {
                    let part = LIBRARIES.iter().find(|library| library.name == name);
                    names.extend(part.expect("a library exports from a built-in one").names());
                }
            }
        }
        names
    }
}

impl std::fmt::Display for Library {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        LibraryName { parts: self.name.iter().map(|&part| part.into()).collect() }.fmt(f)
    }
}
