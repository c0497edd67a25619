//! Expands syntax into Core.
//!
//! One [`Expander`] holds the state, and each file here gives it the methods for one job. [`scope`]
//! explains hygiene, [`top_level`] the order of the work, and [`standard`] how the standard library
//! joins the program.

mod binding;
mod body;
mod build;
mod conditional;
mod dialects;
mod expression;
mod features;
mod files;
mod foreign;
mod import;
mod integrable;
mod keyword;
mod library;
mod link;
mod quote;
mod record;
mod redefinition;
mod rules;
mod scope;
mod standard;
mod top_level;
mod unbound;

use crate::limits::{Budget, MAX_ERRORS};
use crate::syntax::{Heap, Ident, Node, Syntax};
use crate::{Options, Output, Result};
use bumpalo::Bump;
use redefinition::CopiedImports;
use std::path::Path;
use untag_ir::core::{Program, VarId};
use untag_ir::{Arena, ConstId, Diagnostic, HashMap, HashSet, Name, Severity, recurse};

/// Expands the program at `path`, which holds `bytes`.
pub fn expand_program(path: &Path, bytes: &[u8], options: &Options) -> Output {
    let mut copied_imports = CopiedImports::new();
    loop {
        let known = copied_imports.len();
        let arena = Bump::new();
        let mut expander = Expander::new(Heap(&arena), options, copied_imports);
        let result = expander.main_file(path, bytes, options);
        expander.report(result);
        if expander.error_count > 0 || expander.copied_imports.len() == known {
            return expander.finish();
        }
        // Calls of an import that turned out to be assigned may have been expanded in place.
        copied_imports = expander.copied_imports;
    }
}

struct Expander<'a> {
    heap: Heap<'a>,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    error_count: usize,
    budget: Budget,
    scopes: scope::Scopes,
    macros: Arena<rules::MacroId, &'a rules::Macro<'a>>,
    files: files::Files,
    libraries: library::Libraries<'a>,
    standard: standard::Standard<'a>,
    attribution: build::Attribution,
    assigned: HashSet<VarId>,
    /// The constant of each labelled datum that has been quoted.
    labelled_constants: HashMap<*const Node<'a>, ConstId>,
    record_procedures: HashMap<VarId, record::RecordProcedure<'a>>,
    copied_imports: CopiedImports,
    reported_unbound: HashSet<Name>,
    /// Those that the user has added.
    features: Vec<String>,
}

impl<'a> Expander<'a> {
    fn new(heap: Heap<'a>, options: &Options, copied_imports: CopiedImports) -> Self {
        Self {
            heap,
            program: Program::default(),
            diagnostics: Vec::new(),
            error_count: 0,
            budget: Budget::default(),
            scopes: scope::Scopes::new(),
            macros: Arena::default(),
            files: files::Files::new(options),
            libraries: library::Libraries::default(),
            standard: standard::Standard::default(),
            attribution: build::Attribution::default(),
            assigned: HashSet::default(),
            labelled_constants: HashMap::default(),
            record_procedures: HashMap::default(),
            copied_imports,
            reported_unbound: HashSet::default(),
            features: options.features.clone(),
        }
    }

    fn finish(mut self) -> Output {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.0));
        self.diagnostics.dedup();
        let failed = self.diagnostics.iter().any(|found| found.severity == Severity::Error);
        Output {
            sources: self.program.sources.clone(),
            diagnostics: self.diagnostics,
            program: (!failed).then_some(self.program),
        }
    }

    /// Records an error, so that the work can go on with the next top-level form.
    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| {
                self.error_count += 1;
                self.diagnostics.push(*error);
            })
            .ok()
    }

    /// Takes back an error that was reported, so that it can end a larger piece of work as well.
    fn retract_last_error(&mut self) -> Box<Diagnostic> {
        let is_error = |diagnostic: &Diagnostic| diagnostic.severity == Severity::Error;
        let last = self.diagnostics.iter().rposition(is_error).expect("an error has been reported");
        self.error_count -= 1;
        self.diagnostics.remove(last).into()
    }

    fn should_stop(&self) -> bool {
        self.error_count >= MAX_ERRORS || (self.error_count > 0 && self.budget.is_spent())
    }

    /// Runs one level of a recursion over `form`, within the limits.
    fn nested<T>(
        &mut self,
        form: Syntax<'a>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.budget.enter(form.span)?;
        let result = recurse(|| work(self));
        self.budget.leave();
        result
    }

    fn text(&self, ident: Ident) -> &str {
        &self.program.names[ident.name]
    }

    /// The spelling of an identifier, for the words that are known by it and not by their binding.
    fn word(&self, form: Syntax<'a>) -> Option<&str> {
        form.ident().map(|ident| self.text(ident))
    }

    fn starts_with(&self, form: Syntax<'a>, word: &str) -> bool {
        form.head().is_some_and(|head| self.text(head) == word)
    }

    /// The spelling of the first element of a proper list, and the other elements.
    fn clause(&self, form: Syntax<'a>) -> Option<(&str, &'a [Syntax<'a>])> {
        let (head, operands) = form.pair()?;
        Some((self.word(head)?, self.heap.items(operands)?))
    }

    fn show(&self, form: Syntax<'a>) -> String {
        form.show(&self.program)
    }

    /// Adds to an error the macro use that made `form`, unless the error already points there.
    fn noting_macro_use(&self, mut error: Box<Diagnostic>, form: Syntax<'a>) -> Box<Diagnostic> {
        const REMARK: &str = "in this macro use";
        let Some(site) = form.head().and_then(|head| self.scopes.macro_use(head)) else {
            return error;
        };
        let is_known = error.labels.iter().any(|(span, remark)| {
            remark == REMARK
                || (span.file == site.file && site.start <= span.start && span.end <= site.end)
        });
        if !is_known {
            error.labels.push((site, REMARK.into()));
        }
        error
    }
}

fn error_at(form: Syntax<'_>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(form.span, "")
}
