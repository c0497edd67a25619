//! The standard library: the Scheme files that this crate carries.
//!
//! They share one scope, which users see only through the `library` forms of `exports.scm`. Loading
//! reads them and notes what each form defines. A definition is expanded only once it is reached.

use super::body::Value;
use super::integrable::Integrable;
use super::keyword::Keyword;
use super::library::{Exports, LibraryName};
use super::scope::{Env, Imported, Meaning};
use super::unbound::UNSUPPORTED;
use super::{Expander, error_at};
use crate::syntax::Syntax;
use crate::{Result, reader};
use untag_ir::core::{Var, VarId};
use untag_ir::{Arena, Diagnostic, Name, Prim, SourceFile, Span, define_id};

/// The path and text of each file, in order of path.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/standard_files.rs"));

define_id!(pub StandardId, "standard");

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: Name,
    pub span: Span,
    pub value: Value<'a>,
    pub integrable: Option<Integrable<'a>>,
    /// Whether the program has referred to it, if only by a call that was expanded in place.
    pub is_used: bool,
    var: Option<VarId>,
}

#[derive(Default)]
pub struct Standard<'a> {
    pub definitions: Arena<StandardId, Definition<'a>>,
    /// Each library with its export specs.
    pub libraries: Vec<(LibraryName, &'a [Syntax<'a>])>,
    /// The definitions that have a variable but have not been expanded.
    pub pending: Vec<(StandardId, VarId)>,
}

impl<'a> Standard<'a> {
    pub fn export_specs(&self, name: &LibraryName) -> Option<&'a [Syntax<'a>]> {
        self.libraries.iter().find(|(known, _)| known == name).map(|&(_, specs)| specs)
    }
}

impl<'a> Expander<'a> {
    pub fn load_standard_library(&mut self) -> Result<()> {
        let names = &mut self.program.names;
        let imports = &mut self.scopes.top().imports;
        let mut add = |name, meaning| imports.insert(name, (meaning, Imported::Explicitly));
        for &keyword in Keyword::ALL {
            add(names.intern(keyword.name()), Meaning::Keyword(keyword));
        }
        for &prim in Prim::ALL {
            add(names.intern(&format!("%{}", prim.info().name)), Meaning::Primitive(prim));
        }
        for name in UNSUPPORTED.map(|name| names.intern(name)) {
            add(name, Meaning::Unsupported(name));
        }
        for &(path, text) in FILES {
            let file = self.program.sources.alloc(SourceFile::new(path, text, true));
            for form in reader::read(self.heap, &mut self.program, file, false)? {
                self.note_standard_form(form)?;
            }
        }
        Ok(())
    }

    fn note_standard_form(&mut self, whole: Syntax<'a>) -> Result<()> {
        match self.clause(whole) {
            Some(("define", _)) => {
                let (name, value) = self.definition(self.form(Keyword::Define, whole)?)?;
                self.add_standard(name, value, None)
            }
            Some(("define-integrable", _)) => {
                let form = self.form(Keyword::DefineIntegrable, whole)?;
                let (name, value, integrable) = self.integrable_definition(form)?;
                self.add_standard(name, value, Some(integrable))
            }
            Some(("define-syntax", [name, spec])) => {
                let id = self.syntax_rules(spec)?;
                self.bind_standard(name, Meaning::Macro(id))
            }
            Some(("define-record-type", _)) => {
                let procedures =
                    self.record_type(self.form(Keyword::DefineRecordType, whole)?, None)?;
                procedures
                    .into_iter()
                    .try_for_each(|(name, value)| self.add_standard(name, value, None))
            }
            Some(("library", [name, specs @ ..])) => {
                let name = self.library_name(name)?;
                self.standard.libraries.push((name, specs));
                Ok(())
            }
            _ => Err(error_at(whole, "the standard library holds only definitions").into()),
        }
    }

    fn add_standard(
        &mut self,
        name: Syntax<'a>,
        value: Value<'a>,
        integrable: Option<Integrable<'a>>,
    ) -> Result<()> {
        let (span, text) = (name.span, defined_name(name)?);
        let definition =
            Definition { name: text, span, value, integrable, is_used: false, var: None };
        let id = self.standard.definitions.alloc(definition);
        self.bind_standard(name, Meaning::Standard(id))
    }

    fn bind_standard(&mut self, name: Syntax<'a>, meaning: Meaning) -> Result<()> {
        match self.scopes.top().imports.insert(defined_name(name)?, (meaning, Imported::Explicitly))
        {
            None => Ok(()),
            Some(_) => {
                Err(error_at(name, format!("`{}` is already defined", self.show(name))).into())
            }
        }
    }

    pub fn standard_exports(&mut self, specs: &[Syntax<'a>]) -> Result<Exports> {
        self.within(Env::standard().top, |this| this.exports(specs))
    }

    /// A definition that the expander itself relies on.
    pub fn required_standard(&mut self, name: &str) -> Result<StandardId> {
        let ident = self.program.names.intern(name).into();
        match self.scopes.meaning_in(ident, Env::standard()) {
            Some(Meaning::Standard(id)) => Ok(id),
            _ => Err(Diagnostic::error(format!("the standard library lacks `{name}`")).into()),
        }
    }

    /// The variable of a definition, which thereby joins the program.
    pub fn standard_variable(&mut self, id: StandardId) -> VarId {
        let definition = &mut self.standard.definitions[id];
        definition.is_used = true;
        *definition.var.get_or_insert_with(|| {
            let var = self.program.vars.alloc(Var { name: definition.name, span: definition.span });
            self.standard.pending.push((id, var));
            var
        })
    }
}

fn defined_name(name: Syntax<'_>) -> Result<Name> {
    Ok(name.ident().ok_or_else(|| error_at(name, "expected an identifier"))?.name)
}
