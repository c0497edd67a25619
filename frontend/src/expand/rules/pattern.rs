//! Compiles the patterns of `syntax-rules`, and matches forms against them.

use super::{Rule, Vocabulary, malformed};
use crate::Result;
use crate::expand::Expander;
use crate::expand::keyword::Keyword;
use crate::expand::scope::{Env, Meaning};
use crate::syntax::{Datum, Elements, Ident, Syntax};
use std::ops::Range;
use untag_ir::{Arena, HashMap, define_id};

define_id!(
    /// An ellipsis of a pattern.
    pub Repetition, "repetition"
);

pub enum Pattern<'a> {
    Anything,
    Variable(usize),
    Literal(Ident),
    Datum(Syntax<'a>),
    List { before: &'a [&'a Pattern<'a>], repeated: Option<Repeated<'a>>, tail: &'a Pattern<'a> },
    Vector(&'a Pattern<'a>),
}

/// A pattern with an ellipsis, and the elements that follow it.
pub struct Repeated<'a> {
    pattern: &'a Pattern<'a>,
    variables: Range<usize>,
    after: &'a [&'a Pattern<'a>],
}

/// What a pattern variable matched.
#[derive(Clone, Copy)]
pub enum Match<'a> {
    One(Syntax<'a>),
    Many(&'a [Match<'a>]),
    /// Each element of a proper list, which a template can then share.
    Each(Syntax<'a>),
}

#[derive(Default)]
pub struct Variables {
    /// The index of each, and the innermost ellipsis that it is under.
    pub by_name: HashMap<Ident, (usize, Option<Repetition>)>,
    /// The ellipsis that each ellipsis is under.
    pub enclosing: Arena<Repetition, Option<Repetition>>,
}

pub struct PatternCompiler<'v> {
    vocabulary: &'v Vocabulary,
    pub variables: Variables,
}

impl<'v> PatternCompiler<'v> {
    pub fn new(vocabulary: &'v Vocabulary) -> Self {
        Self { vocabulary, variables: Variables::default() }
    }

    pub fn compile<'a>(
        &mut self,
        expander: &mut Expander<'a>,
        form: Syntax<'a>,
        under: Option<Repetition>,
    ) -> Result<&'a Pattern<'a>> {
        let pattern = expander.nested(form, |expander| match form.datum {
            Datum::Ident(ident) => self.identifier(expander, ident, form, under),
            Datum::Pair { .. } => self.list(expander, form, under),
            Datum::Vector(elements) => {
                Ok(Pattern::Vector(self.compile(expander, elements, under)?))
            }
            _ => Ok(Pattern::Datum(form)),
        })?;
        Ok(expander.heap.0.alloc(pattern))
    }

    fn identifier<'a>(
        &mut self,
        expander: &Expander<'a>,
        ident: Ident,
        form: Syntax<'a>,
        under: Option<Repetition>,
    ) -> Result<Pattern<'a>> {
        let index = self.variables.by_name.len();
        if self.vocabulary.literals.contains(&ident) {
            Ok(Pattern::Literal(ident))
        } else if self.vocabulary.is_ellipsis(expander, form) {
            Err(malformed(form, "an ellipsis must follow a pattern, at most once in a list"))
        } else if self.vocabulary.spells(expander, ident, Keyword::Underscore) {
            Ok(Pattern::Anything)
        } else if self.variables.by_name.insert(ident, (index, under)).is_some() {
            Err(malformed(form, &format!("`{}` comes twice in one pattern", expander.text(ident))))
        } else {
            Ok(Pattern::Variable(index))
        }
    }

    fn list<'a>(
        &mut self,
        expander: &mut Expander<'a>,
        list: Syntax<'a>,
        under: Option<Repetition>,
    ) -> Result<Pattern<'a>> {
        let elements: Vec<_> = list.elements().collect();
        let repeated_at =
            elements[1..].iter().position(|next| self.vocabulary.is_ellipsis(expander, next));
        let before =
            self.all(expander, &elements[..repeated_at.unwrap_or(elements.len())], under)?;
        let mut repeated = None;
        if let Some(at) = repeated_at {
            let first = self.variables.by_name.len();
            let repetition = self.variables.enclosing.alloc(under);
            let pattern = self.compile(expander, elements[at], Some(repetition))?;
            let variables = first..self.variables.by_name.len();
            let after = self.all(expander, &elements[at + 2..], under)?;
            repeated = Some(Repeated { pattern, variables, after });
        }
        Ok(Pattern::List { before, repeated, tail: self.compile(expander, list.tail(), under)? })
    }

    fn all<'a>(
        &mut self,
        expander: &mut Expander<'a>,
        forms: &[Syntax<'a>],
        under: Option<Repetition>,
    ) -> Result<&'a [&'a Pattern<'a>]> {
        let patterns = forms.iter().map(|form| self.compile(expander, form, under));
        let patterns = patterns.collect::<Result<Vec<_>>>()?;
        Ok(expander.heap.0.alloc_slice_copy(&patterns))
    }
}

impl<'a> Expander<'a> {
    /// What each variable of `rule`, a rule of a macro defined in `env`, matches in `operands`.
    pub(super) fn match_rule(
        &mut self,
        rule: &Rule<'a>,
        operands: Syntax<'a>,
        env: Env,
    ) -> Result<Option<Vec<Match<'a>>>> {
        let matched = vec![Match::Many(&[]); rule.variable_count];
        let mut matcher = Matcher { expander: self, env, matched, steps: rule.variable_count };
        let is_match = matcher.matches(rule.pattern, operands);
        let Matcher { matched, steps, .. } = matcher;
        self.budget.spend(steps, operands.span)?;
        Ok(is_match.then_some(matched))
    }
}

struct Matcher<'a, 'e> {
    expander: &'e Expander<'a>,
    env: Env,
    matched: Vec<Match<'a>>,
    steps: usize,
}

impl<'a> Matcher<'a, '_> {
    fn matches(&mut self, pattern: &Pattern<'a>, form: Syntax<'a>) -> bool {
        self.steps += 1;
        match (pattern, form.datum) {
            // Shared syntax can be far larger than it looks. The caller reports the spent budget.
            _ if !self.expander.budget.allows(self.steps) => false,
            (Pattern::Anything, _) => true,
            (&Pattern::Variable(index), _) => {
                self.matched[index] = Match::One(form);
                true
            }
            (&Pattern::Literal(literal), Datum::Ident(ident)) => self.is_same(literal, ident),
            (Pattern::Datum(expected), found) => is_equal_atom(expected.datum, found),
            (Pattern::Vector(pattern), Datum::Vector(elements)) => self.matches(pattern, elements),
            (Pattern::List { before, repeated, tail }, _) => {
                untag_ir::recurse(|| self.list(before, repeated.as_ref(), tail, form))
            }
            _ => false,
        }
    }

    /// Whether both have one binding, or no binding and one name. As in the built-in forms, a
    /// keyword such as `else` need not have been imported.
    fn is_same(&self, literal: Ident, ident: Ident) -> bool {
        let scopes = &self.expander.scopes;
        match (scopes.meaning_in(literal, self.env), scopes.meaning(ident)) {
            (None | Some(Meaning::Keyword(_)), None) => literal.name == ident.name,
            (expected, found) => expected == found,
        }
    }

    fn list(
        &mut self,
        before: &[&Pattern<'a>],
        repeated: Option<&Repeated<'a>>,
        tail: &Pattern<'a>,
        form: Syntax<'a>,
    ) -> bool {
        let fixed = before.len() + repeated.map_or(0, |repeated| repeated.after.len());
        let Some(spare) = form.pair_count().checked_sub(fixed) else { return false };
        let mut elements = form.elements();
        if !self.each(before, &mut elements) {
            return false;
        }
        let Some(repeated) = repeated else { return self.matches(tail, elements.rest) };
        if let (&Pattern::Variable(index), [], Pattern::Datum(end)) =
            (repeated.pattern, repeated.after, tail)
            && end.is_null()
        {
            self.matched[index] = Match::Each(elements.rest);
            return form.is_list();
        }
        self.repeat(repeated, spare, &mut elements)
            && self.each(repeated.after, &mut elements)
            && self.matches(tail, elements.rest)
    }

    fn each(&mut self, patterns: &[&Pattern<'a>], elements: &mut Elements<'a>) -> bool {
        patterns.iter().zip(elements).all(|(pattern, element)| self.matches(pattern, element))
    }

    fn repeat(
        &mut self,
        repeated: &Repeated<'a>,
        count: usize,
        elements: &mut Elements<'a>,
    ) -> bool {
        let mut columns = vec![Vec::new(); repeated.variables.len()];
        for element in elements.take(count) {
            self.steps += columns.len();
            if !self.matches(repeated.pattern, element) {
                return false;
            }
            for (column, index) in columns.iter_mut().zip(repeated.variables.clone()) {
                column.push(self.matched[index]);
            }
        }
        for (column, index) in columns.iter().zip(repeated.variables.clone()) {
            self.matched[index] = Match::Many(self.expander.heap.0.alloc_slice_copy(column));
        }
        true
    }
}

fn is_equal_atom<'a>(one: Datum<'a>, other: Datum<'a>) -> bool {
    match (one, other) {
        (Datum::Null, Datum::Null) => true,
        (Datum::Atom(one), Datum::Atom(other)) => one == other,
        (Datum::String(one), Datum::String(other)) => one == other,
        (Datum::Bytevector(one), Datum::Bytevector(other)) => one == other,
        _ => false,
    }
}
