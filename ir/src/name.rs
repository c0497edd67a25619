//! Interned strings: identifiers, symbols and failure messages.

use crate::{Arena, HashMap, define_id};
use std::sync::Arc;

define_id!(
    /// An interned string.
    pub Name, "n"
);

/// The strings of a program. Equal strings have equal names.
#[derive(Clone, Debug, Default)]
pub struct Names {
    texts: Arena<Name, Arc<str>>,
    by_text: HashMap<Arc<str>, Name>,
}

impl Names {
    /// The name of a string, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Name {
        if let Some(&name) = self.by_text.get(text) {
            return name;
        }
        let text: Arc<str> = text.into();
        let name = self.texts.alloc(text.clone());
        self.by_text.insert(text, name);
        name
    }

    /// `None` for a name that does not exist, where indexing panics.
    pub fn get(&self, name: Name) -> Option<&str> {
        self.texts.get(name).map(|text| &**text)
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.texts[name]
    }
}
