//! Names that have no value to give: each is a warning now, and an error if it is reached.

use super::Expander;
use super::scope::{Env, Meaning};
use super::standard::index::Library;
use crate::syntax::Ident;
use untag_ir::core::{Clause, ExprId, ExprKind};
use untag_ir::{Diagnostic, Name, Span};

/// The standard procedures that need a compiler at run time.
pub const UNSUPPORTED: [&str; 8] = [
    "environment",
    "eval",
    "interaction-environment",
    "load",
    "null-environment",
    "scheme-report-environment",
    "system-global-environment",
    "user-initial-environment",
];

/// Syntax of other Schemes, and what R7RS has in its place.
const FOREIGN_SYNTAX: [(&[&str], &str); 3] = [
    (&["define-macro", "defmacro", "syntax-case"], "define-syntax with syntax-rules"),
    (&["require", "require-extension", "use"], "import"),
    (&["define-struct", "struct"], "define-record-type"),
];

/// A suggestion looks at every name in scope, so only this many unbound names get one.
const MAX_SUGGESTIONS: usize = 50;

/// Suggests the candidate that is nearest to `text`, if one is near enough to be a slip.
pub fn closest<'t>(text: &str, candidates: impl Iterator<Item = &'t str>) -> Option<String> {
    const MAX_LENGTH: usize = 100;
    let tolerance = (text.len() / 3).min(3);
    let lowered = text.to_lowercase();
    let (distance, nearest) = candidates
        .filter(|other| *other != text && other.len() <= MAX_LENGTH)
        .filter(|other| other.len().abs_diff(text.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&lowered, &other.to_lowercase()), other))
        .min()?;
    (distance <= tolerance).then(|| format!("did you mean `{nearest}`?"))
}

fn replacement_for(text: &str) -> Option<&'static str> {
    FOREIGN_SYNTAX.iter().find(|(names, _)| names.contains(&text)).map(|&(_, instead)| instead)
}

impl Expander<'_> {
    pub fn unbound(&mut self, ident: Ident, span: Span) -> ExprId {
        if self.reported_unbound.insert(ident.name) {
            let mut warning = Diagnostic::warning(format!("`{}` is not defined", self.text(ident)))
                .at(span, "an error if this is reached");
            if self.reported_unbound.len() <= MAX_SUGGESTIONS {
                warning.help.extend(self.advice_for_unbound(ident));
                let is_nowhere = self.where_to_import(ident.name).is_none();
                warning.help.extend(self.lacking(self.text(ident)).filter(|_| is_nowhere));
            }
            self.diagnostics.push(warning);
        }
        self.add(ExprKind::Unbound(ident.name), span)
    }

    pub fn advice_for_unbound(&self, ident: Ident) -> Option<String> {
        let text = self.text(ident);
        if let Some(instead) = replacement_for(text) {
            return Some(format!("`{text}` is not in R7RS, which has {instead}"));
        }
        if text.contains(['“', '”', '‘', '’']) {
            return Some("Scheme's quotation marks are the straight ones, \" and '".into());
        }
        self.where_to_import(ident.name).or_else(|| {
            let visible = self.scopes.candidate_names();
            let visible = visible.filter(|&name| self.scopes.meaning(name.into()).is_some());
            closest(text, visible.map(|name| &self.program.names[name]))
        })
    }

    pub fn where_to_import(&self, name: Name) -> Option<String> {
        let text = &self.program.names[name];
        let has_it = |library: &&Library| library.names().iter().any(|names| names.1 == text);
        let library = Library::all().find(has_it)?;
        Some(format!("it is in {library}: add (import {library})"))
    }

    /// Whether the unbound `ident` is known as a keyword, from some library or some other Scheme.
    pub fn is_missing_syntax(&self, ident: Ident) -> bool {
        let standard = self.scopes.meaning_in(ident.name.into(), Env::standard());
        standard.is_some_and(Meaning::is_syntax) || replacement_for(self.text(ident)).is_some()
    }

    pub fn warn_unsupported(&mut self, name: Name, span: Span) {
        let name = &self.program.names[name];
        let instead = match name {
            "load" => "(load \"file\") works with a constant name, at the top level",
            _ => "to call procedures by name, look them up in a list such as `((+ . ,+) (- . ,-))",
        };
        let warning = Diagnostic::warning(format!("`{name}` is not supported"))
            .at(span, "an error if this is called")
            .with_help(
                "untag compiles the whole program before it runs, so no code can be added later",
            );
        self.diagnostics.push(warning.with_help(instead));
    }

    pub fn unsupported_call(&mut self, name: Name, span: Span) -> ExprId {
        let message = self.program.names.intern("not supported in a compiled program");
        self.add_named(ExprKind::Fail(message, None), span, name)
    }

    pub fn unsupported_procedure(&mut self, name: Name, span: Span) -> ExprId {
        let rest = Some(self.temporary("arguments", span));
        let body = self.unsupported_call(name, span);
        self.procedure(vec![Clause { params: Vec::new(), rest, body }], span)
    }
}
