//! What a file sees by default, and the headers by which other systems' programs change that.

use crate::Result;
use crate::expand::keyword::{Form, Keyword};
use crate::expand::library::{Exports, LibraryName};
use crate::expand::scope::{Imported, Meaning};
use crate::expand::standard::index::Library;
use crate::expand::{Expander, error_at};
use crate::syntax::Syntax;
use untag_ir::{Diagnostic, HashSet, Name};

/// Whether a built-in library stands for one of another system, of which it has only a part.
pub fn is_foreign(library: &Library) -> bool {
    !matches!(library.name[0], "scheme" | "srfi")
}

/// The built-in library that another system calls `name`.
pub fn other_name(name: &LibraryName) -> Option<&'static Library> {
    match (name.parts[0].as_str(), &name.parts[1..]) {
        ("rnrs", _) => Library::named(&["rnrs"]),
        ("scheme", []) => Library::named(&["chezscheme"]),
        ("srfi", [number, ..]) => {
            let bare = [":", "srfi-"].iter().find_map(|prefix| number.strip_prefix(prefix));
            Library::named(&["srfi", bare.unwrap_or(number)])
        }
        _ => None,
    }
}

impl<'a> Expander<'a> {
    /// Whether a program that starts with `forms` sees the default names. Other systems keep theirs
    /// after an `import`, so only one that could be of an R7RS program hides them.
    pub fn sees_defaults(&self, forms: &[Syntax<'a>]) -> bool {
        let imports = forms.iter().take_while(|form| self.starts_with(form, "import"));
        let sets = imports.flat_map(|form| form.elements().skip(1));
        let libraries: Vec<_> = sets.map(|set| self.built_in_source(set)).collect();
        let any = |test: fn(&Library) -> bool| libraries.iter().flatten().any(|found| test(found));
        !any(|library| library.name[0] == "scheme")
            && (any(is_foreign) || libraries.iter().all(Option::is_some))
    }

    pub fn import_defaults(&mut self) -> Result<()> {
        self.scopes.top().is_lenient = true;
        self.import_built_in(&["untag", "default"])
    }

    fn import_built_in(&mut self, name: &[&str]) -> Result<()> {
        let library = Library::named(name).expect("the library is built in");
        self.standard_exports(library).map(|exports| self.import_weakly(exports))
    }

    /// Imports names that yield to any of an ordinary import, with no warning.
    pub fn import_weakly(&mut self, exports: Exports) {
        let standard = Library::under("scheme").flat_map(Library::names);
        let standard: HashSet<&str> = standard.map(|(_, outer)| outer).collect();
        let imports = &mut self.scopes.top().imports;
        for (name, meaning) in exports {
            if imports.get(&name).is_none_or(|&(_, how)| how != Imported::Explicitly) {
                let is_standard = standard.contains(&self.program.names[name]);
                let how = if is_standard { Imported::Implicitly } else { Imported::AsExtra };
                imports.insert(name, (meaning, how));
            }
        }
    }

    /// Whether `meaning` is a standard procedure that takes all that `other` does, and more.
    pub fn extends(&self, meaning: Meaning, other: Meaning) -> bool {
        let (Meaning::Standard(id), Meaning::Standard(other)) = (meaning, other) else {
            return false;
        };
        id.entry().name.strip_prefix("%extended-") == Some(other.entry().name)
    }

    /// Guile's `use-modules`, and its `define-module`, of which only the modules that it uses matter.
    pub fn use_modules(&mut self, form: Form<'a>) -> Result<()> {
        if !self.scopes.top().foreign.iter().any(|header| header == "Guile") {
            self.scopes.top().foreign.insert(0, "Guile".into());
            self.import_built_in(&["guile"])?;
        }
        let specs = match form.keyword {
            Keyword::UseModules => form.operands.to_vec(),
            _ => {
                let is_use = |pair: &&[Syntax<'a>]| self.word(pair[0]) == Some("#:use-module");
                form.operands.windows(2).filter(is_use).map(|pair| pair[1]).collect()
            }
        };
        specs.into_iter().try_for_each(|spec| self.use_module(form, spec))
    }

    fn use_module(&mut self, form: Form<'a>, spec: Syntax<'a>) -> Result<()> {
        let (module, options) = match self.list_in(form, spec, "a module")? {
            [module, options @ ..] if module.pair().is_some() => (*module, options),
            _ => (spec, &[][..]),
        };
        let name = self.library_name(module)?;
        if ["ice-9", "srfi"].contains(&&*name.parts[0]) && !self.library_exists(&name) {
            let warning = Diagnostic::warning(format!("untag lacks Guile's module {name}"));
            self.diagnostics.push(warning.at(module.span, "its names are not defined"));
            return Ok(());
        }
        let mut exports = self.library_exports(module)?;
        let mut prefix = String::new();
        for option in options.chunks(2) {
            match (self.word(option[0]), option) {
                (Some("#:prefix"), [_, word]) => {
                    prefix = self.text(form.name(word, "a prefix")?).into();
                }
                (Some("#:select"), [_, names]) => exports = self.selected(form, names, &exports)?,
                (Some("#:hide"), [_, names]) => {
                    let hidden = self.selected(form, names, &exports)?;
                    exports.retain(|export| !hidden.contains(export));
                }
                _ => {
                    let problem = "the options of a module are #:select, #:hide and #:prefix";
                    return Err(form.malformed_at(option[0], problem));
                }
            }
        }
        self.add_prefix(&prefix, &mut exports, spec)?;
        self.import_weakly(exports);
        Ok(())
    }

    /// The `exports` in a list of names, and of pairs of an old name and a new one.
    fn selected(&self, form: Form<'a>, list: Syntax<'a>, exports: &Exports) -> Result<Exports> {
        let select = |item: &Syntax<'a>| -> Result<(Name, Meaning)> {
            let (old, new) = item.pair().unwrap_or((item, item));
            let name = form.name(old, "a selected name")?.name;
            let lacking =
                || error_at(old, format!("untag lacks `{}` of this module", self.show(old)));
            let found = exports.iter().find(|export| export.0 == name).ok_or_else(lacking)?;
            Ok((form.name(new, "a new name")?.name, found.1))
        };
        self.list_in(form, list, "the names")?.iter().map(select).collect()
    }

    /// What to say of a name that the system of a header may have.
    pub fn lacking(&self, name: &str) -> Option<String> {
        let header = self.scopes.tops[self.scopes.env.top].foreign.first()?;
        Some(format!("untag has only part of {header}, and lacks `{name}`"))
    }

    /// Whether `form` is a library of R6RS.
    pub fn is_r6rs_library(&self, form: Syntax<'a>) -> bool {
        self.starts_with(form, "library")
            && form.elements().nth(2).is_some_and(|exports| self.starts_with(exports, "export"))
    }

    /// The declarations that `define-library` would have for the `operands` of an R6RS library.
    pub fn r6rs_declarations(&mut self, operands: &[Syntax<'a>]) -> Vec<Syntax<'a>> {
        let [_, exports, imports, body @ ..] = operands else { return operands[1..].to_vec() };
        let mut specs = Vec::new();
        for spec in exports.elements().skip(1) {
            match spec.pair() {
                Some((rename, pairs)) if self.starts_with(spec, "rename") => {
                    specs.extend(
                        pairs.elements().map(|pair| self.heap.dotted(&[rename], pair, pair.span)),
                    );
                }
                _ => specs.push(spec),
            }
        }
        let exports = self.standard_form("export", &specs, exports.span);
        vec![exports, imports, self.standard_form("begin", body, imports.span)]
    }
}
