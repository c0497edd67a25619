//! `import`, and what a file sees when it has none.

use super::keyword::Form;
use super::library::Exports;
use super::scope::Imported;
use super::unbound::closest;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::Syntax;
use untag_ir::{Diagnostic, HashMap, HashSet, Name};

impl<'a> Expander<'a> {
    pub fn import(&mut self, form: Form<'a>) -> Result<()> {
        for set in form.operands {
            for (name, meaning) in self.import_set(form, set)? {
                let earlier =
                    self.scopes.top().imports.insert(name, (meaning, Imported::Explicitly));
                if matches!(earlier, Some((other, Imported::Explicitly)) if other != meaning) {
                    let name = &self.program.names[name];
                    let warning =
                        Diagnostic::warning(format!("`{name}` is imported with two meanings"))
                            .at(set.span, "this one is used")
                            .with_help(format!("leave one out with (except library {name})"));
                    self.diagnostics.push(warning);
                }
            }
        }
        Ok(())
    }

    /// Imports every library of R7RS, and from the SRFIs the names that are still free.
    pub fn import_everything(&mut self) -> Result<()> {
        for (family, how) in [("scheme", Imported::Implicitly), ("srfi", Imported::AsExtra)] {
            let libraries =
                self.standard.libraries.iter().filter(|(name, _)| name.is_under(family));
            for specs in libraries.map(|&(_, specs)| specs).collect::<Vec<_>>() {
                for (name, meaning) in self.standard_exports(specs)? {
                    self.scopes.top().imports.entry(name).or_insert((meaning, how));
                }
            }
        }
        Ok(())
    }

    fn import_set(&mut self, form: Form<'a>, set: Syntax<'a>) -> Result<Exports> {
        if self.starts_with(set, "rnrs") || self.starts_with(set, "chezscheme") {
            let message =
                format!("{} is an R6RS library, and untag compiles R7RS Scheme", self.show(set));
            let help =
                "import (scheme base) and the like, or import nothing to see every standard name";
            return Err(error_at(set, message).with_help(help).into());
        }
        let (modifier, inner, operands) = match self.clause(set) {
            Some((word, [inner, operands @ ..])) if inner.pair().is_some() => {
                (word.to_owned(), inner, operands)
            }
            _ => return self.library_exports(set),
        };
        let mut exports = self.nested(set, |this| this.import_set(form, inner))?;
        self.budget.spend(exports.len(), set.span)?;
        match (modifier.as_str(), operands) {
            ("only" | "except", names) => {
                let listed: HashSet<_> =
                    self.exported_names(form, &exports, inner, names)?.into_iter().collect();
                exports.retain(|(name, _)| listed.contains(name) == (modifier == "only"));
            }
            ("prefix", [prefix]) => {
                let prefix = self.text(form.name(prefix, "a prefix")?).to_owned();
                for (name, _) in &mut exports {
                    let prefixed = prefix.clone() + &self.program.names[*name];
                    self.budget.spend(prefixed.len(), set.span)?;
                    *name = self.program.names.intern(&prefixed);
                }
            }
            ("rename", pairs) => {
                let new_names = self.renamings(form, &exports, inner, pairs)?;
                exports
                    .iter_mut()
                    .for_each(|(name, _)| *name = *new_names.get(name).unwrap_or(name));
            }
            ("prefix", _) => return Err(form.malformed_at(set, "`prefix` takes one identifier")),
            ("for" | "library", _) => return Err(form.malformed_at(set, "this is R6RS, not R7RS")),
            _ => {
                return Err(
                    form.malformed_at(set, "expected only, except, prefix, rename or a library")
                );
            }
        }
        Ok(exports)
    }

    fn renamings(
        &self,
        form: Form<'a>,
        exports: &Exports,
        set: Syntax<'a>,
        pairs: &[Syntax<'a>],
    ) -> Result<HashMap<Name, Name>> {
        let (mut old_names, mut new_names) = (Vec::new(), Vec::new());
        for pair in pairs {
            let Some(&[old, new]) = self.heap.items(pair) else {
                return Err(form.malformed_at(pair, "a renaming is (old-name new-name)"));
            };
            old_names.push(old);
            new_names.push(form.name(new, "a new name")?.name);
        }
        Ok(self
            .exported_names(form, exports, set, &old_names)?
            .into_iter()
            .zip(new_names)
            .collect())
    }

    /// Checks that `names` are among the `exports` of `set`.
    fn exported_names(
        &self,
        form: Form<'a>,
        exports: &Exports,
        set: Syntax<'a>,
        names: &[Syntax<'a>],
    ) -> Result<Vec<Name>> {
        let available: HashSet<_> = exports.iter().map(|&(name, _)| name).collect();
        let check = |name: &Syntax<'a>| {
            let ident = form.name(name, "an imported name")?;
            if available.contains(&ident.name) {
                return Ok(ident.name);
            }
            let text = self.text(ident);
            let mut error = error_at(name, format!("{} does not export `{text}`", self.show(set)));
            let similar = || closest(text, available.iter().map(|&name| &self.program.names[name]));
            error.help.extend(self.where_to_import(ident.name).or_else(similar));
            Err(error.into())
        };
        names.iter().map(check).collect()
    }
}
