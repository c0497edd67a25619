//! Lets a program redefine or assign a name that it imports, as at an interactive top level.
//!
//! Usually a definition simply hides the import, which costs nothing. But if the name is assigned,
//! or may be used before its definition has run, it needs a variable that starts as a copy of the
//! import. That is known only after expansion, which then starts again with the name on record.

use super::Expander;
use super::scope::{Imported, Meaning, TopId};
use crate::syntax::Syntax;
use std::collections::BTreeSet;
use untag_ir::core::{Binding, VarId};
use untag_ir::{HashMap, HashSet, Name};

/// Top levels are numbered alike in every expansion of a program.
pub type CopiedImports = BTreeSet<(TopId, String)>;

impl<'a> Expander<'a> {
    /// The definitions that start the current top level, whose `forms` have had their first pass.
    pub fn copy_imports(&mut self, forms: &[Syntax<'a>]) -> Vec<Binding> {
        let top = self.scopes.env.top;
        let copied = self.copied_imports.iter().filter(|(owner, _)| *owner == top);
        let names: Vec<_> = copied.map(|(_, name)| self.program.names.intern(name)).collect();
        let copy = |name: Name| {
            let &(original, _) = self.scopes.top().imports.get(&name)?;
            let own = self.scopes.top().variable(name.into());
            let span = own
                .map(|var| self.program.vars[var].span)
                .or(forms.first().map(|form| form.span))?;
            let init = self.value_of(original, span);
            let init = self.report(init)??;
            let var = own.unwrap_or_else(|| self.new_var(name, span));
            self.scopes.top().imports.insert(name, (Meaning::Variable(var), Imported::Explicitly));
            Some(Binding { var: Some(var), init })
        };
        names.into_iter().filter_map(copy).collect()
    }

    /// Records each import that `items` redefine, if running them may use it before that.
    pub fn find_early_uses(&mut self, items: &[Binding]) {
        let hiding: HashSet<_> = items
            .iter()
            .filter_map(|item| item.var)
            .filter(|&var| self.hides_import(var))
            .collect();
        let Some(last) =
            items.iter().rposition(|item| item.var.is_some_and(|var| hiding.contains(&var)))
        else {
            return;
        };
        let mut reached = HashSet::default();
        let mut unreached_procedures = HashMap::default();
        for item in &items[..=last] {
            if let Some(var) =
                item.var.filter(|var| self.is_lambda(item.init) && !reached.contains(var))
            {
                unreached_procedures.insert(var, item.init);
                continue;
            }
            let mut may_run = vec![item.init];
            while let Some(expr) = may_run.pop() {
                let new = self.variables_in(expr).into_iter().filter(|&var| reached.insert(var));
                may_run.extend(new.filter_map(|var| unreached_procedures.remove(&var)));
            }
            if let Some(var) = item.var.filter(|var| hiding.contains(var) && reached.contains(var))
            {
                let name = &self.program.names[self.program.vars[var].name];
                self.copied_imports.insert((self.scopes.env.top, name.into()));
            }
        }
    }

    fn hides_import(&self, var: VarId) -> bool {
        let (top, name) = (&self.scopes.tops[self.scopes.env.top], self.program.vars[var].name);
        matches!(top.imports.get(&name), Some((Meaning::Standard(_) | Meaning::Variable(_), _)))
            && top.variable(name.into()) == Some(var)
    }
}
