//! `import`.

use super::dialects::is_foreign;
use super::keyword::Form;
use super::library::Exports;
use super::scope::Imported;
use super::standard::index::Library;
use super::unbound::closest;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::Syntax;
use untag_ir::{Diagnostic, HashMap, HashSet, Name};

impl<'a> Expander<'a> {
    pub fn import(&mut self, form: Form<'a>) -> Result<()> {
        for set in form.operands {
            let exports = self.import_set(form, set)?;
            if let Some(library) = self.built_in_source(set).filter(|library| is_foreign(library)) {
                let top = self.scopes.top();
                top.is_lenient = true;
                top.foreign.extend((library.name[0] != "untag").then(|| library.to_string()));
                self.import_weakly(exports);
                continue;
            }
            for (name, meaning) in exports {
                let earlier = self.scopes.top().imports.get(&name).copied();
                let earlier = earlier.filter(|earlier| earlier.1 == Imported::Explicitly);
                if earlier.is_some_and(|(other, _)| self.extends(other, meaning)) {
                    continue;
                }
                self.scopes.top().imports.insert(name, (meaning, Imported::Explicitly));
                if earlier
                    .is_some_and(|(other, _)| other != meaning && !self.extends(meaning, other))
                {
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

    /// The word, the inner set and the other operands of a set that is not just a library's name.
    fn modified_set(&self, set: Syntax<'a>) -> Option<(String, Syntax<'a>, &'a [Syntax<'a>])> {
        match self.clause(set)? {
            // In R6RS, a name may end with a version, which is a list of numbers.
            (word, [inner, operands @ ..]) if inner.head().is_some() => {
                Some((word.to_owned(), inner, operands))
            }
            _ => None,
        }
    }

    /// The library that the names of an import set come from, if it is built in.
    pub fn built_in_source(&self, mut set: Syntax<'a>) -> Option<&'static Library> {
        while let Some((_, inner, _)) = self.modified_set(set) {
            set = inner;
        }
        self.built_in(&self.library_name(set).ok()?)
    }

    pub fn add_prefix(
        &mut self,
        prefix: &str,
        exports: &mut Exports,
        set: Syntax<'a>,
    ) -> Result<()> {
        for (name, _) in exports {
            let prefixed = prefix.to_owned() + &self.program.names[*name];
            self.budget.spend(prefixed.len(), set.span)?;
            *name = self.program.names.intern(&prefixed);
        }
        Ok(())
    }

    fn import_set(&mut self, form: Form<'a>, set: Syntax<'a>) -> Result<Exports> {
        let Some((modifier, inner, operands)) = self.modified_set(set) else {
            return self.library_exports(set);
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
                self.add_prefix(&prefix, &mut exports, set)?;
            }
            ("rename", pairs) => {
                let new_names = self.renamings(form, &exports, inner, pairs)?;
                exports
                    .iter_mut()
                    .for_each(|(name, _)| *name = *new_names.get(name).unwrap_or(name));
            }
            ("prefix", _) => return Err(form.malformed_at(set, "`prefix` takes one identifier")),
            // R6RS names phases, which mean nothing where no code runs while compiling.
            ("for", _) | ("library", []) => {}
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
            let partial = self.built_in_source(set).filter(|library| is_foreign(library));
            error.help.extend(
                partial.map(|of| format!("untag has only part of {of}, and lacks `{text}`")),
            );
            let similar = || closest(text, available.iter().map(|&name| &self.program.names[name]));
            error.help.extend(self.where_to_import(ident.name).or_else(similar));
            Err(error.into())
        };
        names.iter().map(check).collect()
    }
}
