//! `cond-expand`, and the features that it tests.

use super::Expander;
use super::keyword::Form;
use super::standard::index::Library;
use crate::Result;
use crate::syntax::{Datum, Syntax};
use untag_ir::Span;
use untag_ir::core::ExprId;

const LANGUAGE: [&str; 7] =
    ["r7rs", "untag", "exact-closed", "exact-complex", "ieee-float", "full-unicode", "ratios"];
const PROCESSOR: &str = if cfg!(target_arch = "aarch64") { "aarch64" } else { "x86-64" };
const TARGET: [&str; 7] =
    ["posix", "unix", "linux", "gnu-linux", PROCESSOR, "lp64", "little-endian"];

impl<'a> Expander<'a> {
    fn features(&self) -> impl Iterator<Item = String> {
        let srfis = Library::under("srfi").map(|library| library.name.join("-"));
        let fixed = LANGUAGE.into_iter().chain(TARGET).map(String::from);
        fixed.chain(srfis).chain(self.features.iter().cloned())
    }

    pub fn feature_list(&mut self, span: Span) -> Result<ExprId> {
        let features: Vec<_> = self.features().collect();
        let symbol = |feature: &String| {
            self.heap.node(Datum::Ident(self.program.names.intern(feature).into()), span)
        };
        let symbols: Vec<_> = features.iter().map(symbol).collect();
        self.quotation(self.heap.list(&symbols, span), span)
    }

    /// The forms of the first clause whose requirement holds, and none if there is no such clause.
    pub fn cond_expand(&mut self, form: Form<'a>) -> Result<&'a [Syntax<'a>]> {
        for clause in form.operands {
            let [requirement, forms @ ..] = self.list_in(form, clause, "each clause")? else {
                return Err(form.malformed_at(clause, "this clause is empty"));
            };
            if self.word(requirement) == Some("else") || self.holds(form, requirement)? {
                return Ok(forms);
            }
        }
        Ok(&[])
    }

    fn holds(&mut self, form: Form<'a>, requirement: Syntax<'a>) -> Result<bool> {
        if let Some(word) = self.word(requirement) {
            let holds = self.features().any(|feature| feature == word);
            return self
                .budget
                .spend(LANGUAGE.len() + TARGET.len(), requirement.span)
                .map(|()| holds);
        }
        self.nested(requirement, |this| match this.clause(requirement) {
            Some(("and", parts)) => Ok(!this.any_is(false, form, parts)?),
            Some(("or", parts)) => this.any_is(true, form, parts),
            Some(("not", parts @ [_])) => this.any_is(false, form, parts),
            Some(("library", [name])) => Ok(this.library_exists(&this.library_name(name)?)),
            _ => Err(form.malformed_at(
                requirement,
                "a requirement is a feature, (library name), or made with and, or and not",
            )),
        })
    }

    fn any_is(
        &mut self,
        wanted: bool,
        form: Form<'a>,
        requirements: &[Syntax<'a>],
    ) -> Result<bool> {
        for requirement in requirements {
            if self.holds(form, requirement)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
