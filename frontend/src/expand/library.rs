//! `define-library`, and finding a library by its name. A library is expanded when first imported.

use super::dialects::other_name;
use super::files::{canonical, looked_for};
use super::keyword::{Form, Keyword};
use super::scope::Meaning;
use super::standard::index;
use super::unbound::closest;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Datum, Syntax};
use std::path::{Path, PathBuf};
use untag_ir::{Constant, Diagnostic, HashMap, Name};

pub type Exports = Vec<(Name, Meaning)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LibraryName {
    pub parts: Vec<String>,
}

impl LibraryName {
    pub fn is_under(&self, family: &str) -> bool {
        self.parts[0] == family
    }

    fn relative_path(&self) -> PathBuf {
        format!("{}.sld", self.parts.join("/")).into()
    }
}

impl std::fmt::Display for LibraryName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({})", self.parts.join(" "))
    }
}

struct Library<'a> {
    form: Form<'a>,
    exports: Option<Exports>,
}

/// The libraries of the user.
#[derive(Default)]
pub struct Libraries<'a> {
    by_name: HashMap<LibraryName, Library<'a>>,
    /// Those being expanded, each imported by the one before.
    open: Vec<LibraryName>,
}

impl<'a> Libraries<'a> {
    /// The names in the definitions seen so far, in source order.
    pub fn registered(&self) -> Vec<Syntax<'a>> {
        let mut names: Vec<_> =
            self.by_name.values().map(|library| library.form.operands[0]).collect();
        names.sort_by_key(|name| name.span);
        names
    }
}

impl<'a> Expander<'a> {
    pub fn library_name(&self, name: Syntax<'a>) -> Result<LibraryName> {
        let part = |part: &Syntax<'a>| match part.datum {
            Datum::Atom(atom)
                if let Constant::Fixnum(number @ 0..) = self.program.constants[atom] =>
            {
                Some(number.to_string())
            }
            _ => self.word(part).map(String::from),
        };
        let parts = self.heap.items(name).filter(|parts| !parts.is_empty());
        let parts = parts.map(|parts| match parts {
            [parts @ .., version] if !parts.is_empty() && version.is_list() => parts,
            _ => parts,
        });
        match parts.and_then(|parts| parts.iter().map(part).collect()) {
            Some(parts) => Ok(LibraryName { parts }),
            None => Err(error_at(
                name,
                format!("{} is not the name of a library", self.show(name)),
            )
            .with_help(
                "a name is a list of identifiers and integers, such as (scheme base) or (srfi 1)",
            )
            .into()),
        }
    }

    pub fn register_library(&mut self, definition: Syntax<'a>) -> Result<()> {
        let form = self.form(Keyword::DefineLibrary, definition)?;
        let name = form.operands.first().ok_or_else(|| form.malformed("it has no name"))?;
        let key = self.library_name(name)?;
        if let Some(first) = self.libraries.by_name.get(&key) {
            let error = error_at(name, format!("the library {key} is defined twice"));
            return Err(error.at(first.form.operands[0].span, "first defined here").into());
        }
        self.libraries.by_name.insert(key, Library { form, exports: None });
        Ok(())
    }

    /// If the main file is `root/foo/bar.sld` and defines `(foo bar)`, its siblings are under `root`.
    pub fn search_above(&mut self, path: &Path, definition: Syntax<'a>) -> Result<()> {
        let Some(name) = definition.elements().nth(1) else { return Ok(()) };
        let (name, path) = (self.library_name(name)?, canonical(path));
        if name.parts.len() > 1 && path.ends_with(name.relative_path()) {
            self.files
                .search_path
                .extend(path.ancestors().nth(name.parts.len()).map(PathBuf::from));
        }
        Ok(())
    }

    fn library_file(&self, name: &LibraryName) -> Option<PathBuf> {
        let paths = ["sld", "sls"].map(|extension| name.relative_path().with_extension(extension));
        paths.iter().flat_map(|path| self.files.candidates(path, None)).find(|path| path.is_file())
    }

    /// The built-in library that `name` means, unless it means one of the user's.
    pub fn built_in(&self, name: &LibraryName) -> Option<&'static index::Library> {
        if self.libraries.by_name.contains_key(name) {
            return None;
        }
        index::Library::named(&name.parts)
            .or_else(|| other_name(name).filter(|_| self.library_file(name).is_none()))
    }

    pub fn library_exists(&self, name: &LibraryName) -> bool {
        self.libraries.by_name.contains_key(name)
            || self.built_in(name).is_some()
            || self.library_file(name).is_some()
    }

    pub fn library_exports(&mut self, request: Syntax<'a>) -> Result<Exports> {
        let name = self.library_name(request)?;
        if let Some(library) = self.built_in(&name) {
            return self.standard_exports(library);
        }
        if !self.libraries.by_name.contains_key(&name) {
            self.load_library_file(&name, request)?;
        }
        let Library { form, exports } = &self.libraries.by_name[&name];
        if let Some(exports) = exports {
            return Ok(exports.clone());
        }
        let form = *form;
        self.refuse_cycle(&name, request)?;
        self.libraries.open.push(name.clone());
        let top = self.scopes.tops.alloc(Default::default());
        let exports =
            self.nested(request, |this| this.within(top, |this| this.expand_library(form)));
        self.libraries.open.pop();
        let kept = exports.clone().unwrap_or_default();
        self.libraries.by_name.insert(name, Library { form, exports: Some(kept) });
        exports
    }

    fn refuse_cycle(&self, name: &LibraryName, request: Syntax<'a>) -> Result<()> {
        let Some(start) = self.libraries.open.iter().position(|open| open == name) else {
            return Ok(());
        };
        let cycle: Vec<_> =
            self.libraries.open[start..].iter().chain([name]).map(ToString::to_string).collect();
        let error = Diagnostic::error(format!("the library {name} imports itself"));
        Err(error
            .at(request.span, "this closes the cycle")
            .with_help(cycle.join(" imports "))
            .into())
    }

    fn load_library_file(&mut self, name: &LibraryName, request: Syntax<'a>) -> Result<()> {
        let path = self.library_file(name).ok_or_else(|| self.missing_library(name, request))?;
        let mut pending = self.read_file(&path, request, None, false)?;
        while let Some(form) = pending.pop() {
            match self.clause(form) {
                Some(("define-library", _)) => self.register_library(form)?,
                _ if self.is_r6rs_library(form) => self.register_library(form)?,
                Some(("cond-expand", _)) => {
                    pending.extend(self.cond_expand(self.form(Keyword::CondExpand, form)?)?)
                }
                _ => {
                    let error = error_at(form, "a library file holds only `define-library` forms");
                    return Err(Keyword::DefineLibrary.explaining(error));
                }
            }
        }
        if !self.libraries.by_name.contains_key(name) {
            return Err(
                error_at(request, format!("{} does not define {name}", path.display())).into()
            );
        }
        Ok(())
    }

    fn missing_library(&self, name: &LibraryName, request: Syntax<'a>) -> Diagnostic {
        let mut error = error_at(request, format!("cannot find the library {name}"));
        if name.is_under("srfi") {
            let numbers: Vec<_> = index::Library::under("srfi").map(|srfi| srfi.name[1]).collect();
            error.help.push(format!("untag has SRFIs {}", numbers.join(", ")));
        } else {
            let own = self.libraries.by_name.keys().map(ToString::to_string);
            let known: Vec<_> = index::Library::all().map(ToString::to_string).chain(own).collect();
            error.help.extend(closest(&name.to_string(), known.iter().map(String::as_str)));
        }
        error.with_help(looked_for(&self.files.candidates(&name.relative_path(), None)))
    }

    fn expand_library(&mut self, library: Form<'a>) -> Result<Exports> {
        let mut pending = match self.is_r6rs_library(library.whole) {
            true => self.r6rs_declarations(library.operands),
            false => library.operands[1..].to_vec(),
        };
        pending.reverse();
        let (mut specs, mut forms) = (Vec::new(), Vec::new());
        while let Some(declaration) = pending.pop() {
            self.budget.spend(declaration.pair_count(), declaration.span)?;
            let form = |this: &Self, keyword| this.form(keyword, declaration);
            match self.clause(declaration) {
                Some(("export", names)) => specs.extend(names),
                Some(("import", _)) => self.import(form(self, Keyword::Import)?)?,
                Some(("begin", body)) => forms.extend(body),
                Some(("include", _)) => forms.extend(self.include(form(self, Keyword::Include)?)?),
                Some(("include-ci", _)) => {
                    forms.extend(self.include(form(self, Keyword::IncludeCi)?)?)
                }
                Some(("include-library-declarations", _)) => {
                    pending.extend(self.include(form(self, Keyword::Include)?)?.into_iter().rev());
                }
                Some(("cond-expand", _)) => {
                    pending
                        .extend(self.cond_expand(form(self, Keyword::CondExpand)?)?.iter().rev());
                }
                _ => {
                    let problem = "expected export, import, begin, include or cond-expand";
                    return Err(library.malformed_at(declaration, problem));
                }
            }
        }
        let errors_before = self.error_count;
        self.top_level(&forms, false);
        if self.error_count > errors_before {
            return Err(self.retract_last_error());
        }
        self.exports(&specs)
    }

    /// What export `specs` give from the current top level.
    fn exports(&self, specs: &[Syntax<'a>]) -> Result<Exports> {
        let (mut exports, mut seen) = (Vec::new(), HashMap::default());
        for spec in specs {
            let (internal, external) = self.export_spec(spec)?;
            let meaning = internal.ident().and_then(|ident| self.scopes.meaning(ident));
            let meaning = meaning.ok_or_else(|| self.undefined_export(internal))?;
            match seen.insert(external, meaning) {
                None => exports.push((external, meaning)),
                Some(earlier) if earlier == meaning => {}
                Some(_) => {
                    let message = format!(
                        "`{}` is exported with two meanings",
                        &self.program.names[external]
                    );
                    return Err(error_at(spec, message).into());
                }
            }
        }
        Ok(exports)
    }

    /// The identifier within the library, and the name that importers see.
    fn export_spec(&self, spec: Syntax<'a>) -> Result<(Syntax<'a>, Name)> {
        let (internal, external) = match self.clause(spec) {
            Some(("rename", &[internal, external])) => (internal, external),
            _ => (spec, spec),
        };
        match (internal.ident(), external.ident()) {
            (Some(_), Some(external)) => Ok((internal, external.name)),
            _ => Err(error_at(spec, "an export is a name or (rename internal external)").into()),
        }
    }

    fn undefined_export(&self, name: Syntax<'a>) -> Diagnostic {
        let message =
            format!("`{}` is exported, but neither defined nor imported", self.show(name));
        let mut error = error_at(name, message);
        error.help.extend(name.ident().and_then(|ident| self.advice_for_unbound(ident)));
        error
    }
}
