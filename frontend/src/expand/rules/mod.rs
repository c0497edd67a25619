//! `syntax-rules`: defines macros and rewrites their uses.

mod pattern;
mod template;

use super::keyword::{Form, Keyword};
use super::scope::{Env, Expansion, Meaning};
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Ident, Syntax};
use pattern::{Pattern, PatternCompiler};
use std::cell::OnceCell;
use template::Transcription;
use untag_ir::{Diagnostic, HashSet, define_id};

define_id!(pub MacroId, "macro");

pub struct Macro<'a> {
    env: Env,
    ellipsis: Option<Ident>,
    literals: &'a [Ident],
    source: &'a [Syntax<'a>],
    /// Compiled on first use, so that a standard macro costs nothing until then.
    rules: OnceCell<&'a [Rule<'a>]>,
}

#[derive(Clone, Copy)]
struct Rule<'a> {
    pattern: &'a Pattern<'a>,
    variable_count: usize,
    transcription: Transcription<'a>,
}

/// The identifiers that are special in the rules of one macro.
struct Vocabulary {
    env: Env,
    ellipsis: Option<Ident>,
    literals: HashSet<Ident>,
}

impl Vocabulary {
    fn is_ellipsis(&self, expander: &Expander<'_>, form: Syntax<'_>) -> bool {
        form.ident().is_some_and(|ident| match self.ellipsis {
            _ if self.literals.contains(&ident) => false,
            Some(ellipsis) => ident == ellipsis,
            None => self.spells(expander, ident, Keyword::Ellipsis),
        })
    }

    /// It goes by the binding where the macro is defined. A keyword need not have been imported.
    fn spells(&self, expander: &Expander<'_>, ident: Ident, keyword: Keyword) -> bool {
        match expander.scopes.meaning_in(ident, self.env) {
            Some(meaning) => meaning == Meaning::Keyword(keyword),
            None => expander.text(ident) == keyword.name(),
        }
    }
}

fn malformed(part: Syntax<'_>, problem: &str) -> Box<Diagnostic> {
    error_at(part, format!("malformed `syntax-rules`: {problem}")).into()
}

impl<'a> Expander<'a> {
    pub fn define_syntax(&mut self, form: Form<'a>) -> Result<()> {
        let [name, spec] = *form.operands else {
            return Err(form.malformed("it takes a name and a transformer"));
        };
        let ident = form.name(name, "what is defined")?;
        let meaning = self.transformer(form, spec)?;
        self.scopes.bind(ident, meaning);
        Ok(())
    }

    /// What `spec` makes a keyword mean. It may also be the name of another keyword.
    pub fn transformer(&mut self, form: Form<'a>, spec: Syntax<'a>) -> Result<Meaning> {
        let (spec, head) = self.expand_head(spec)?;
        if head == Some(Meaning::Keyword(Keyword::SyntaxRules)) {
            let id = self.syntax_rules(spec)?;
            self.rules(self.macros[id])?;
            return Ok(Meaning::Macro(id));
        }
        let named = spec.ident().and_then(|ident| self.scopes.meaning(ident));
        named.filter(|meaning| meaning.is_syntax()).ok_or_else(|| {
            form.malformed_at(spec, "the only kind of macro in R7RS is syntax-rules")
        })
    }

    /// Makes a macro of a `syntax-rules` form, but does not look at its rules yet.
    pub fn syntax_rules(&mut self, spec: Syntax<'a>) -> Result<MacroId> {
        let form = self.form(Keyword::SyntaxRules, spec)?;
        let ellipsis = form.operands.first().and_then(|first| first.ident());
        let [literals, rules @ ..] = &form.operands[usize::from(ellipsis.is_some())..] else {
            return Err(form.malformed("it has no list of literals"));
        };
        let literals = self.list_in(form, literals, "its literals")?;
        self.budget.spend(literals.len(), spec.span)?;
        let literals = literals.iter().map(|literal| form.name(literal, "a literal"));
        Ok(self.add_macro(ellipsis, &literals.collect::<Result<Vec<_>>>()?, rules))
    }

    pub fn add_macro(
        &mut self,
        ellipsis: Option<Ident>,
        literals: &[Ident],
        source: &'a [Syntax<'a>],
    ) -> MacroId {
        let literals = self.heap.0.alloc_slice_copy(literals);
        let definition =
            Macro { env: self.scopes.env, ellipsis, literals, source, rules: OnceCell::new() };
        self.macros.alloc(self.heap.0.alloc(definition))
    }

    fn rules(&mut self, definition: &Macro<'a>) -> Result<&'a [Rule<'a>]> {
        if let Some(rules) = definition.rules.get() {
            return Ok(rules);
        }
        let Macro { env, ellipsis, literals, source, .. } = *definition;
        let vocabulary = Vocabulary { env, ellipsis, literals: literals.iter().copied().collect() };
        let rules =
            source.iter().map(|rule| self.rule(&vocabulary, rule)).collect::<Result<Vec<_>>>()?;
        Ok(definition.rules.get_or_init(|| self.heap.0.alloc_slice_copy(&rules)))
    }

    fn rule(&mut self, vocabulary: &Vocabulary, rule: Syntax<'a>) -> Result<Rule<'a>> {
        let Some(&[pattern, template]) = self.heap.items(rule) else {
            return Err(Keyword::SyntaxRules.malformed(rule, "a rule is a pattern and a template"));
        };
        let Some((_keyword, operands)) = pattern.pair() else {
            return Err(malformed(pattern, "a pattern is a list that starts with the keyword"));
        };
        let mut compiler = PatternCompiler::new(vocabulary);
        let pattern = compiler.compile(self, operands, None)?;
        let transcription =
            Transcription::compile(self, vocabulary, &compiler.variables, template)?;
        Ok(Rule { pattern, variable_count: compiler.variables.by_name.len(), transcription })
    }

    pub fn expand_macro(&mut self, id: MacroId, form: Syntax<'a>) -> Result<Syntax<'a>> {
        self.apply_rules(id, form)?.ok_or_else(|| self.no_match(self.macros[id], form))
    }

    /// Rewrites `form` by the first rule that matches it.
    pub fn apply_rules(&mut self, id: MacroId, form: Syntax<'a>) -> Result<Option<Syntax<'a>>> {
        let definition = self.macros[id];
        let (Some(keyword), Some((_, operands))) = (form.head(), form.pair()) else {
            return Ok(None);
        };
        let is_standard = definition.env.top == Env::standard().top;
        let expansion = Expansion {
            env: definition.env,
            site: self.scopes.macro_use(keyword).unwrap_or(form.span),
            operation: is_standard.then(|| self.scopes.operation(keyword)),
        };
        self.budget.spend(8, form.span)?;
        for rule in self.rules(definition)? {
            if let Some(matched) = self.match_rule(rule, operands, definition.env)? {
                return rule.transcription.run(self, &matched, expansion, form).map(Some);
            }
        }
        Ok(None)
    }

    fn no_match(&self, definition: &Macro<'a>, form: Syntax<'a>) -> Box<Diagnostic> {
        const SHOWN: usize = 4;
        let word = form.head().map_or("", |head| &self.program.names[self.scopes.operation(head)]);
        let mut error = match definition.env.top == Env::standard().top {
            true => error_at(form, format!("malformed `{word}`")),
            false => error_at(form, format!("no rule of `{word}` matches {}", self.show(form))),
        };
        // The patterns of a helper of a standard macro would mean nothing to the user.
        if form.head().is_some_and(|head| self.text(head) == word) {
            let patterns = definition.source.iter().filter_map(|rule| rule.pair()?.0.pair());
            for (_, operands) in patterns.take(SHOWN) {
                let keyword: Vec<_> = form.elements().take(1).collect();
                let usage = self.heap.dotted(&keyword, operands, form.span);
                error = error.with_help(format!("it can be written {}", self.show(usage)));
            }
        }
        error.into()
    }
}
