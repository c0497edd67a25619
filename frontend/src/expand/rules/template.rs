//! Compiles the templates of `syntax-rules`, and fills them in.
//!
//! Each occurrence of a pattern variable has a cursor of its own into what the variable matched, and
//! each ellipsis steps some of the cursors under it. An occurrence with ellipses to spare is stepped
//! by the innermost ones, except that it keeps pace with deeper variables that it was matched with:
//! after the pattern `((a b ...) ...)`, the template `(((a b) ...) ...)` pairs each `b` with its `a`.

use super::pattern::{Match, Repetition, Variables};
use super::{Vocabulary, malformed};
use crate::Result;
use crate::expand::scope::Expansion;
use crate::expand::{Expander, error_at};
use crate::syntax::{Datum, Ident, Syntax};
use untag_ir::{HashMap, HashSet, Span, recurse};

#[derive(Clone, Copy)]
enum Template<'a> {
    Cursor(usize),
    /// An index into the identifiers that the template introduces.
    Introduced(usize, Span),
    Datum(Syntax<'a>),
    List {
        elements: &'a [Template<'a>],
        tail: &'a Template<'a>,
        span: Span,
    },
    Vector(&'a Template<'a>, Span),
    /// Only among the elements of a list.
    Repeat {
        template: &'a Template<'a>,
        cursors: &'a [usize],
    },
}

#[derive(Clone, Copy)]
pub struct Transcription<'a> {
    template: Template<'a>,
    /// The pattern variable of each cursor.
    variables: &'a [usize],
    introduced: &'a [Ident],
}

impl<'a> Transcription<'a> {
    pub(super) fn compile(
        expander: &mut Expander<'a>,
        vocabulary: &Vocabulary,
        variables: &Variables,
        form: Syntax<'a>,
    ) -> Result<Self> {
        let (occurrences, introduced, index_of) = Default::default();
        let mut compiler = Compiler { vocabulary, variables, occurrences, introduced, index_of };
        let template = compiler.compile(expander, form, false)?;
        if let Some(Occurrence { form, .. }) =
            compiler.occurrences.iter().find(|found| found.under.is_some())
        {
            let problem =
                format!("`{}` needs as many ellipses as in the pattern", expander.show(form));
            return Err(malformed(form, &problem));
        }
        let arena = expander.heap.0;
        let variables =
            arena.alloc_slice_fill_iter(compiler.occurrences.iter().map(|found| found.variable));
        Ok(Self { template, variables, introduced: arena.alloc_slice_copy(&compiler.introduced) })
    }

    /// The expansion of `form`, a use of the macro in which the pattern variables `matched`.
    pub(super) fn run(
        &self,
        expander: &mut Expander<'a>,
        matched: &[Match<'a>],
        expansion: Expansion,
        form: Syntax<'a>,
    ) -> Result<Syntax<'a>> {
        // An alias costs more with each renaming, because every look-up follows them all.
        let renamings: usize =
            self.introduced.iter().map(|&ident| expander.scopes.renamings(ident) + 1).sum();
        expander.budget.spend(renamings + self.variables.len(), form.span)?;
        let aliases = self.introduced.iter().map(|&ident| expander.scopes.rename(ident, expansion));
        let aliases = aliases.collect();
        let cursors = self.variables.iter().map(|&variable| matched[variable]).collect();
        let hides_source = expansion.operation.is_some();
        let mut output = Vec::new();
        Filler { expander, cursors, aliases, form, hides_source }
            .fill(&self.template, &mut output)?;
        Ok(output[0])
    }
}

struct Occurrence<'a> {
    form: Syntax<'a>,
    variable: usize,
    /// The innermost ellipsis of the pattern that none of the template has been paired with yet.
    under: Option<Repetition>,
}

struct Compiler<'a, 'v> {
    vocabulary: &'v Vocabulary,
    variables: &'v Variables,
    occurrences: Vec<Occurrence<'a>>,
    introduced: Vec<Ident>,
    index_of: HashMap<Ident, usize>,
}

impl<'a> Compiler<'a, '_> {
    /// Within `(... template)`, which is `escaped`, an ellipsis is an identifier like any other.
    fn compile(
        &mut self,
        expander: &mut Expander<'a>,
        form: Syntax<'a>,
        escaped: bool,
    ) -> Result<Template<'a>> {
        let vocabulary = self.vocabulary;
        let is_ellipsis =
            |expander: &Expander<'a>, form| !escaped && vocabulary.is_ellipsis(expander, form);
        expander.nested(form, |expander| match form.datum {
            _ if is_ellipsis(expander, form) => {
                Err(malformed(form, "an ellipsis must follow a template"))
            }
            Datum::Ident(ident) => Ok(self.identifier(ident, form)),
            Datum::Pair { car, .. }
                if is_ellipsis(expander, car)
                    && let Some([_, inner]) = expander.heap.items(form) =>
            {
                self.compile(expander, inner, true)
            }
            Datum::Pair { .. } => self.list(expander, form, escaped),
            Datum::Vector(elements) => {
                let elements = self.list(expander, elements, escaped)?;
                Ok(Template::Vector(expander.heap.0.alloc(elements), form.span))
            }
            _ => Ok(Template::Datum(form)),
        })
    }

    fn identifier(&mut self, ident: Ident, form: Syntax<'a>) -> Template<'a> {
        if let Some(&(variable, under)) = self.variables.by_name.get(&ident) {
            self.occurrences.push(Occurrence { form, variable, under });
            return Template::Cursor(self.occurrences.len() - 1);
        }
        let index = self.index_of.entry(ident).or_insert_with(|| {
            self.introduced.push(ident);
            self.introduced.len() - 1
        });
        Template::Introduced(*index, form.span)
    }

    fn list(
        &mut self,
        expander: &mut Expander<'a>,
        list: Syntax<'a>,
        escaped: bool,
    ) -> Result<Template<'a>> {
        let arena = expander.heap.0;
        let (mut elements, mut forms) = (Vec::new(), list.elements().peekable());
        while let Some(form) = forms.next() {
            let first = self.occurrences.len();
            let mut template = self.compile(expander, form, escaped)?;
            while let Some(ellipsis) =
                forms.next_if(|next| !escaped && self.vocabulary.is_ellipsis(expander, next))
            {
                expander.budget.spend(self.occurrences.len() - first, ellipsis.span)?;
                let cursors = self.pair_with_ellipsis(first);
                if cursors.is_empty() {
                    return Err(malformed(
                        ellipsis,
                        "no pattern variable before this ellipsis repeats",
                    ));
                }
                let cursors = arena.alloc_slice_copy(&cursors);
                template = Template::Repeat { template: arena.alloc(template), cursors };
            }
            elements.push(template);
        }
        let tail = arena.alloc(self.compile(expander, list.tail(), escaped)?);
        Ok(Template::List { elements: arena.alloc_slice_copy(&elements), tail, span: list.span })
    }

    /// Chooses the cursors, from `first` on, that an ellipsis after them steps.
    fn pair_with_ellipsis(&mut self, first: usize) -> Vec<usize> {
        let enclosing = &self.variables.enclosing;
        let mut outer = HashSet::default();
        for occurrence in &self.occurrences[first..] {
            let mut repetition = occurrence.under;
            while let Some(next) =
                repetition.and_then(|inner| enclosing[inner]).filter(|&next| outer.insert(next))
            {
                repetition = Some(next);
            }
        }
        let mut cursors = Vec::new();
        for (cursor, occurrence) in self.occurrences.iter_mut().enumerate().skip(first) {
            if let Some(repetition) = occurrence.under.filter(|under| !outer.contains(under)) {
                occurrence.under = enclosing[repetition];
                cursors.push(cursor);
            }
        }
        cursors
    }
}

struct Filler<'a, 'e> {
    expander: &'e mut Expander<'a>,
    cursors: Vec<Match<'a>>,
    aliases: Vec<Ident>,
    form: Syntax<'a>,
    /// What a standard macro makes has the span of its use, not of its template.
    hides_source: bool,
}

impl<'a> Filler<'a, '_> {
    fn span(&self, own: Span) -> Span {
        if self.hides_source { self.form.span } else { own }
    }

    fn node(&self, datum: Datum<'a>, span: Span) -> Syntax<'a> {
        self.expander.heap.node(datum, self.span(span))
    }

    /// Adds one form to `output`, or for a repetition any number.
    fn fill(&mut self, template: &Template<'a>, output: &mut Vec<Syntax<'a>>) -> Result<()> {
        self.expander.budget.spend(2, self.form.span)?;
        match *template {
            Template::Cursor(cursor) => {
                if let Match::One(form) = self.cursors[cursor] {
                    output.push(form);
                }
            }
            Template::Introduced(index, span) => {
                output.push(self.node(Datum::Ident(self.aliases[index]), span))
            }
            Template::Datum(form) => output.push(self.node(form.datum, form.span)),
            Template::List { elements, tail, span } => {
                recurse(|| self.list(elements, tail, span, output))?
            }
            Template::Vector(elements, span) => {
                self.fill(elements, output)?;
                let last = output.len() - 1;
                output[last] = self.node(Datum::Vector(output[last]), span);
            }
            Template::Repeat { template, cursors } => {
                recurse(|| self.repeat(template, cursors, output))?
            }
        }
        Ok(())
    }

    fn list(
        &mut self,
        mut elements: &[Template<'a>],
        tail: &Template<'a>,
        span: Span,
        output: &mut Vec<Syntax<'a>>,
    ) -> Result<()> {
        let mut shared = None;
        if let (
            [before @ .., Template::Repeat { template: Template::Cursor(cursor), .. }],
            Template::Datum(end),
        ) = (elements, tail)
            && let Match::Each(list) = self.cursors[*cursor]
            && end.is_null()
        {
            (elements, shared) = (before, Some(list));
        }
        let start = output.len();
        elements.iter().try_for_each(|element| self.fill(element, output))?;
        let end = output.len();
        match shared {
            Some(list) if elements.is_empty() => output.push(self.node(list.datum, span)),
            Some(list) => output.push(list),
            None => self.fill(tail, output)?,
        }
        let list = self.expander.heap.dotted(&output[start..end], output[end], self.span(span));
        output.truncate(start);
        output.push(list);
        Ok(())
    }

    fn repeat(
        &mut self,
        template: &Template<'a>,
        cursors: &[usize],
        output: &mut Vec<Syntax<'a>>,
    ) -> Result<()> {
        let whole: Vec<_> = cursors.iter().map(|&cursor| self.cursors[cursor]).collect();
        let count = whole[0].count();
        if whole.iter().any(|sequence| sequence.count() != count) {
            let message = "this macro repeats sequences of different lengths with one ellipsis";
            return Err(error_at(self.form, message).into());
        }
        let mut remaining = whole.clone();
        for _ in 0..count {
            for (&cursor, sequence) in cursors.iter().zip(&mut remaining) {
                (self.cursors[cursor], *sequence) = sequence.split_first();
            }
            self.fill(template, output)?;
        }
        cursors.iter().zip(whole).for_each(|(&cursor, sequence)| self.cursors[cursor] = sequence);
        Ok(())
    }
}

impl<'a> Match<'a> {
    fn count(self) -> usize {
        match self {
            Match::One(_) => 1,
            Match::Many(matches) => matches.len(),
            Match::Each(list) => list.pair_count(),
        }
    }

    /// The first match of a sequence, and the others.
    fn split_first(self) -> (Match<'a>, Match<'a>) {
        match self {
            Match::Many([first, others @ ..]) => (*first, Match::Many(others)),
            Match::Each(list) if let Some((first, others)) = list.pair() => {
                (Match::One(first), Match::Each(others))
            }
            _ => (self, Match::Many(&[])),
        }
    }
}
