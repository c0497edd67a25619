//! Thatte's Simplify, Eliminate and Resolve, on a store of constraints kept in normal form.
//!
//! `a ⊑ b` says that `a` holds less information than `b`: a value of type `b` can be used as an
//! `a`. In normal form every constraint is an upper bound on a variable, and is kept there; Ω for
//! every variable solves such a set. Substitution is in place, with a trail to take it back.

use super::automaton;
use crate::typing::common::term::Head;
use untag_ir::{Arena, HashSet, define_id};

define_id!(pub(crate) Ty, "t");

#[derive(Clone, Debug)]
pub(super) enum Term {
    Var { value: Option<Ty>, bounds: Vec<Ty>, level: u32 },
    Con(Head, Vec<Ty>),
}

/// `less ⊑ more`.
pub(super) type Constraint = (Ty, Ty);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Inconsistency {
    /// A use that needs the first type, and a value of the second.
    Clash(Ty, Ty),
    /// Only data of infinite type would do.
    InfiniteData,
    /// Only a procedure of infinite type would do.
    InfiniteProcedure,
    /// The smallest solution is finite, but too large to build.
    TooLarge,
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    Bound(Ty, Ty),
    Substituted(Ty),
}

/// How many constraints Resolve takes up before the automaton is asked whether it will end.
const PATIENCE: usize = 5000;
const STEP_LIMIT: usize = 1 << 21;

#[derive(Default)]
pub(super) struct Store {
    pub terms: Arena<Ty, Term>,
    pub trail: Vec<Change>,
    /// The depth in `let`s of new variables.
    pub level: u32,
}

impl Store {
    pub fn variable(&mut self) -> Ty {
        self.variable_at(self.level)
    }

    fn variable_at(&mut self, level: u32) -> Ty {
        self.terms.alloc(Term::Var { value: None, bounds: Vec::new(), level })
    }

    pub fn constructor(&mut self, head: Head, children: Vec<Ty>) -> Ty {
        self.terms.alloc(Term::Con(head, children))
    }

    pub fn omega(&mut self) -> Ty {
        self.constructor(Head::Dynamic, Vec::new())
    }

    /// Applies the substitution at the root.
    pub fn find(&self, ty: Ty) -> Ty {
        match self.terms[ty] {
            Term::Var { value: Some(value), .. } => value,
            _ => ty,
        }
    }

    pub fn structure(&self, ty: Ty) -> Option<(Head, &[Ty])> {
        match &self.terms[self.find(ty)] {
            Term::Con(head, children) => Some((*head, children)),
            Term::Var { .. } => None,
        }
    }

    pub fn bounds(&self, ty: Ty) -> &[Ty] {
        match &self.terms[self.find(ty)] {
            Term::Var { bounds, .. } => bounds,
            Term::Con(..) => &[],
        }
    }

    pub fn level_of(&self, var: Ty) -> u32 {
        match self.terms[var] {
            Term::Var { level, .. } => level,
            Term::Con(..) => 0,
        }
    }

    pub fn roll_back(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            let (Change::Bound(var, _) | Change::Substituted(var)) = change;
            match (&mut self.terms[var], change) {
                (Term::Var { bounds, .. }, Change::Bound(..)) => _ = bounds.pop(),
                (Term::Var { value, .. }, Change::Substituted(_)) => *value = None,
                (Term::Con(..), _) => {}
            }
        }
    }

    /// Adds `less ⊑ more` if the set stays consistent, and otherwise changes nothing.
    ///
    /// Resolve alone may loop on a set that has no finite solution; the automaton decides that.
    pub fn require(&mut self, less: Ty, more: Ty) -> Result<(), Inconsistency> {
        let mark = self.trail.len();
        let mut outcome = self.resolve((less, more), PATIENCE);
        if let Err(Inconsistency::TooLarge | Inconsistency::InfiniteData) = outcome {
            self.roll_back(mark);
            outcome = automaton::is_finite(self, (less, more))
                .and_then(|()| self.resolve((less, more), STEP_LIMIT));
        }
        if outcome.is_err() {
            self.roll_back(mark);
        }
        outcome
    }

    pub(super) fn resolve(
        &mut self,
        constraint: Constraint,
        steps: usize,
    ) -> Result<(), Inconsistency> {
        let (mut work, mut done) =
            (std::collections::VecDeque::from([constraint]), HashSet::default());
        while let Some((less, more)) = work.pop_front() {
            let (less, more) = (self.find(less), self.find(more));
            if done.len() > steps {
                return Err(Inconsistency::TooLarge);
            } else if less == more || !done.insert((less, more)) {
                continue;
            }
            match (self.structure(less), self.structure(more)) {
                (None, _) => self.add_bound(less, more),
                (Some((Head::Dynamic, _)), _) => {}
                (Some(_), None) if self.occurs_monotonically(more, less) => {
                    return Err(Inconsistency::InfiniteData);
                }
                (Some(_), None) => work.extend(self.eliminate(more, less)),
                (Some(_), Some(_)) => {
                    work.extend(self.simplify(less, more).ok_or(Inconsistency::Clash(less, more))?)
                }
            }
        }
        Ok(())
    }

    fn add_bound(&mut self, var: Ty, bound: Ty) {
        if let Term::Var { bounds, .. } = &mut self.terms[var] {
            bounds.push(bound);
            self.trail.push(Change::Bound(var, bound));
        }
    }

    /// The constraints on the parts of two constructors that are equivalent to `less ⊑ more`.
    pub fn simplify(&self, less: Ty, more: Ty) -> Option<Vec<Constraint>> {
        let ((head, wanted), (other, given)) = (self.structure(less)?, self.structure(more)?);
        match (head, other) {
            (Head::Dynamic, _) => Some(Vec::new()),
            (Head::List, Head::Pair) => Some(vec![(wanted[0], given[0]), (less, given[1])]),
            (Head::Pair, Head::List) => Some(vec![(wanted[0], given[0]), (wanted[1], more)]),
            _ if head != other || wanted.len() != given.len() => None,
            _ => {
                let parts = wanted.iter().zip(given).enumerate();
                Some(
                    parts
                        .map(
                            |(index, (a, b))| {
                                if is_monotonic(head, index, wanted) { (*a, *b) } else { (*b, *a) }
                            },
                        )
                        .collect(),
                )
            }
        }
    }

    fn occurs_monotonically(&self, var: Ty, ty: Ty) -> bool {
        let (mut stack, mut seen) = (vec![ty], HashSet::default());
        while let Some(ty) = stack.pop() {
            match self.structure(ty) {
                None if ty == var => return true,
                Some((head, children)) if seen.insert(ty) => {
                    stack.extend(monotonic_parts(head, children).map(|part| self.find(part)))
                }
                _ => {}
            }
        }
        false
    }

    /// One level of Eliminate(`var ⊒ ty`): gives the variable the constructor of `ty`, with new
    /// variables as parts. What is left is the same constraint on that form, and the old bounds.
    fn eliminate(&mut self, var: Ty, ty: Ty) -> Vec<Constraint> {
        let Some((head, children)) = self.structure(ty) else { return Vec::new() };
        let level = self.level_of(var);
        let parts = (0..children.len()).map(|_| self.variable_at(level)).collect();
        let form = self.constructor(head, parts);
        let left =
            self.bounds(var).iter().map(|bound| (form, *bound)).chain([(ty, form)]).collect();
        if let Term::Var { value, .. } = &mut self.terms[var] {
            *value = Some(form);
            self.trail.push(Change::Substituted(var));
        }
        left
    }
}

/// Every part of a constructor keeps the order but a procedure's parameters, which reverse it.
pub(super) fn is_monotonic(head: Head, index: usize, children: &[Ty]) -> bool {
    head != Head::Fun || index + 1 == children.len()
}

pub(super) fn monotonic_parts(head: Head, children: &[Ty]) -> impl Iterator<Item = Ty> {
    children
        .iter()
        .enumerate()
        .filter(move |(index, _)| is_monotonic(head, *index, children))
        .map(|(_, child)| *child)
}
