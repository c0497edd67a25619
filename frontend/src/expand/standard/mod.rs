//! The standard library: the Scheme files that this crate carries.
//!
//! They share one scope, which users see only through its `library` forms. The [`index`] names every
//! definition, so one is read only once it is used, and expanded only once it is reached.

pub mod index;

use super::body::Value;
use super::integrable::Integrable;
use super::keyword::Keyword;
use super::library::Exports;
use super::rules::MacroId;
use super::scope::{Env, Expansion, Imported, Meaning};
use super::unbound::UNSUPPORTED;
use super::{Expander, error_at};
use crate::syntax::{Datum, Syntax};
use crate::{Result, reader};
use index::{ENTRIES, Entry, FILES, Kind, Library};
use untag_ir::core::{Var, VarId};
use untag_ir::{Diagnostic, FileId, HashMap, HashSet, Id, Name, Prim, SourceFile, Span, define_id};

define_id!(pub StandardId, "standard");

impl StandardId {
    pub fn entry(self) -> &'static Entry {
        &ENTRIES[self.index()]
    }
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: Name,
    pub span: Span,
    pub value: Value<'a>,
    pub integrable: Option<Integrable<'a>>,
}

/// The part of the library that the program has used, if only by calls that were expanded in place.
#[derive(Default)]
pub struct Standard<'a> {
    files: HashMap<u16, FileId>,
    definitions: HashMap<StandardId, Definition<'a>>,
    macros: HashMap<StandardId, MacroId>,
    vars: HashMap<StandardId, VarId>,
    /// The definitions that have a variable but have not been expanded.
    pub pending: Vec<(StandardId, VarId)>,
}

impl Standard<'_> {
    pub fn is_used(&self, id: StandardId) -> bool {
        self.definitions.contains_key(&id)
    }
}

impl<'a> Expander<'a> {
    pub fn bind_standard_names(&mut self) {
        let names = &mut self.program.names;
        let imports = &mut self.scopes.top().imports;
        let mut add = |name, meaning| {
            let earlier = imports.insert(name, (meaning, Imported::Explicitly));
            debug_assert!(earlier.is_none(), "{meaning:?} has the name of {earlier:?}");
        };
        for &keyword in Keyword::ALL {
            add(names.intern(keyword.name()), Meaning::Keyword(keyword));
        }
        for &prim in Prim::ALL {
            add(names.intern(&format!("%{}", prim.info().name)), Meaning::Primitive(prim));
        }
        for name in UNSUPPORTED.map(|name| names.intern(name)) {
            add(name, Meaning::Unsupported(name));
        }
        for (index, entry) in ENTRIES.iter().enumerate() {
            let is_macro = entry.kind == Kind::Macro;
            let meaning = if is_macro { Meaning::StandardMacro } else { Meaning::Standard };
            add(names.intern(entry.name), meaning(StandardId::from_index(index)));
        }
    }

    fn read_standard(&mut self, id: StandardId) -> Result<Syntax<'a>> {
        let entry = id.entry();
        let file = *self.standard.files.entry(entry.file).or_insert_with(|| {
            let (path, text) = FILES[usize::from(entry.file)];
            self.program.sources.alloc(SourceFile::new(path, text, true))
        });
        reader::read_one(self.heap, &mut self.program, file, entry.offset as usize)
    }

    pub fn standard_macro(&mut self, id: StandardId) -> Result<MacroId> {
        if let Some(&known) = self.standard.macros.get(&id) {
            return Ok(known);
        }
        let whole = self.read_standard(id)?;
        let spec = whole.elements().last().unwrap_or(whole);
        let made = self.within_standard(|this| this.syntax_rules(spec))?;
        self.standard.macros.insert(id, made);
        Ok(made)
    }

    pub fn standard_definition(&mut self, id: StandardId) -> Result<Definition<'a>> {
        if !self.standard.is_used(id) {
            let whole = self.read_standard(id)?;
            self.within_standard(|this| this.note_definitions(whole))?;
        }
        Ok(self.standard.definitions[&id])
    }

    fn note_definitions(&mut self, whole: Syntax<'a>) -> Result<()> {
        if self.starts_with(whole, "define-record-type") {
            let procedures =
                self.record_type(self.form(Keyword::DefineRecordType, whole)?, None)?;
            procedures.into_iter().try_for_each(|(name, value)| self.note(name, value, None))
        } else if self.starts_with(whole, "define-integrable") {
            let form = self.form(Keyword::DefineIntegrable, whole)?;
            let (name, value, integrable) = self.integrable_definition(form)?;
            self.note(name, value, Some(integrable))
        } else {
            let (name, value) = self.definition(self.form(Keyword::Define, whole)?)?;
            self.note(name, value, None)
        }
    }

    fn note(
        &mut self,
        defined: Syntax<'a>,
        value: Value<'a>,
        integrable: Option<Integrable<'a>>,
    ) -> Result<()> {
        let ident = defined.ident().ok_or_else(|| error_at(defined, "expected an identifier"))?;
        let Some(Meaning::Standard(id)) = self.scopes.meaning(ident) else {
            return Err(error_at(defined, "the index of the standard library lacks this").into());
        };
        let definition = Definition { name: ident.name, span: defined.span, value, integrable };
        self.standard.definitions.insert(id, definition);
        Ok(())
    }

    fn standard_meaning(&mut self, name: &str) -> Result<Meaning> {
        let ident = self.program.names.intern(name).into();
        let meaning = self.scopes.meaning_in(ident, Env::standard());
        Ok(meaning
            .ok_or_else(|| Diagnostic::error(format!("the standard library lacks `{name}`")))?)
    }

    pub fn standard_exports(&mut self, library: &Library) -> Result<Exports> {
        let (mut exports, mut seen) = (Vec::new(), HashSet::default());
        for (inner, outer) in library.names().into_iter().filter(|names| seen.insert(names.1)) {
            exports.push((self.program.names.intern(outer), self.standard_meaning(inner)?));
        }
        Ok(exports)
    }

    /// A definition that the expander itself relies on.
    pub fn required_standard(&mut self, name: &str) -> Result<StandardId> {
        match self.standard_meaning(name)? {
            Meaning::Standard(id) => Ok(id),
            _ => Err(Diagnostic::error(format!("the standard `{name}` is no variable")).into()),
        }
    }

    /// A list that starts with `name`, which means what it does in the standard library.
    pub fn standard_form(&mut self, name: &str, operands: &[Syntax<'a>], span: Span) -> Syntax<'a> {
        let head = self.standard_identifier(name, span);
        self.heap.dotted(&[head], self.heap.list(operands, span), span)
    }

    /// A fresh identifier, as if a standard macro had introduced it.
    pub fn standard_identifier(&mut self, name: &str, span: Span) -> Syntax<'a> {
        let expansion = Expansion { env: Env::standard(), site: span, operation: None };
        let ident = self.scopes.rename(self.program.names.intern(name).into(), expansion);
        self.heap.node(Datum::Ident(ident), span)
    }

    /// The variable of a definition, which thereby joins the program.
    pub fn standard_variable(&mut self, id: StandardId) -> Result<VarId> {
        let Definition { name, span, .. } = self.standard_definition(id)?;
        Ok(*self.standard.vars.entry(id).or_insert_with(|| {
            let var = self.program.vars.alloc(Var { name, span });
            self.standard.pending.push((id, var));
            var
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Heap;

    #[test]
    fn every_definition_expands_and_every_export_exists() {
        let arena = bumpalo::Bump::new();
        let mut expander = Expander::new(Heap(&arena), &Default::default(), Default::default());
        expander.bind_standard_names();
        for library in Library::all() {
            expander.standard_exports(library).unwrap();
        }
        for id in (0..ENTRIES.len()).map(StandardId::from_index) {
            if id.entry().kind == Kind::Macro {
                let id = expander.standard_macro(id).unwrap();
                expander.check_rules(id).unwrap();
            } else {
                expander.standard_variable(id).unwrap();
            }
        }
        expander.link().unwrap();
        let messages: Vec<_> = expander.diagnostics.iter().map(|found| &found.message).collect();
        assert_eq!(messages, [""; 0]);
    }
}
