//! Thatte's partial types: inference with a type Ω that says nothing, and the dynamic checks and
//! plausibility test of his section 6 for definitions that have no static type.

mod automaton;
mod best;
mod generate;
mod resolve;
mod scheme;
#[cfg(test)]
mod tests;

use super::simple::Library;
use super::{Entry, Options, Report};
use crate::typing::common::completion::{self, Wrappers};
use crate::typing::common::outline::Outline;
use crate::typing::common::term::Type;
use best::{Best, is_plausible};
use generate::{Generator, Pass, Typed};
use resolve::Ty;
use untag_ir::core::{Binding, VarId};
use untag_ir::{Diagnostic, HashMap, HashSet};

pub(super) fn infer(outline: &Outline, options: &Options) -> Report {
    let mut generator = Generator::new(outline, Library::new(outline, &options.check));
    let (mut report, mut types) = (Report::default(), HashMap::default());
    let items = outline.user_items();
    for group in outline.groups(&items) {
        let mut typed = generator.attempt(&group, Pass::Static);
        if typed.is_err() && options.dynamic_checks {
            typed = generator.with_dynamic_checks(&group);
        }
        match typed {
            Ok(typed) => types.extend(group.iter().map(|item| item.init).zip(typed)),
            Err(rejection) => report.rejections.push(rejection),
        }
    }
    let wrappers = generator.test_plausibility(&mut report.rejections);
    for (item, ty) in items.iter().filter_map(|item| Some((item, types.get(&item.init)?))) {
        let ty = Best::show(&generator.store, *ty, &mut generator.printer());
        let has_checks = crate::typing::common::outline::subexpressions(outline.program, item.init)
            .any(|expr| wrappers.contains_key(&expr));
        let completion = has_checks.then(|| completion::show(outline, item, &wrappers));
        report.entries.push(Entry { completion, ..Entry::new(outline, item, ty) });
    }
    if !wrappers.is_empty() {
        report.notes.push(format!("dynamic checks inserted: {}", wrappers.len()));
    }
    report.notes.extend(generator.library.note("and have the type Ω where they have no other"));
    report
}

impl Generator<'_> {
    /// Types a top-level group, or leaves everything as it was.
    fn attempt(&mut self, group: &[Binding], pass: Pass) -> Typed<Vec<Ty>> {
        let (mark, checks) = (self.store.trail.len(), self.checks.len());
        self.pass = pass;
        let typed = self.group(group);
        if typed.is_err() {
            self.undo(group, mark, checks);
        }
        typed
    }

    fn undo(&mut self, group: &[Binding], mark: usize, checks: usize) {
        self.store.roll_back(mark);
        self.store.level = 0;
        self.checks.truncate(checks);
        group.iter().filter_map(|item| item.var).for_each(|var| _ = self.schemes.remove(&var));
    }

    fn with_dynamic_checks(&mut self, group: &[Binding]) -> Typed<Vec<Ty>> {
        let (mark, checks) = (self.store.trail.len(), self.checks.len());
        self.attempt(group, Pass::Uses(HashMap::default()))?;
        let Pass::Uses(uses) = &self.pass else { return Ok(Vec::new()) };
        let form =
            |(var, uses): (&VarId, &Vec<Ty>)| (*var, Best::closed(&self.store).shared_form(uses));
        let forms: HashMap<VarId, Type> = uses.iter().map(form).collect();
        self.undo(group, mark, checks);
        self.attempt(group, Pass::Checked(forms))
    }

    /// Rejects each check that cannot succeed, and returns the words for all of them.
    fn test_plausibility(&self, rejections: &mut Vec<Diagnostic>) -> Wrappers {
        let (mut wrappers, mut rejected) = (Wrappers::default(), HashSet::default());
        for check in &self.checks {
            let known = Best::closed(&self.store).meet(&[check.known]);
            let wanted = Best::closed(&self.store).join(&[check.wanted]);
            wrappers
                .entry(check.expr)
                .or_insert_with(|| vec![format!("↑ [{}]", self.printer().show(&wanted))]);
            let is_ours = !self.library.expansions.contains(&self.outline.span(check.expr));
            if is_ours && !is_plausible(&known, &wanted) && rejected.insert(check.expr) {
                let remark = self.mismatch(check.known, check.wanted);
                rejections.push(
                    Diagnostic::error("a dynamic check here could not succeed")
                        .at(self.outline.span(check.expr), remark),
                );
            }
        }
        wrappers
    }
}
