//! What a function does with liveness labels, as its callers see it.

use super::labelled::{Labelled, Labels, Link, OUTER};
use std::collections::BTreeSet;
use untag_ir::ssa;

/// An object's own spine, the spines of its elements, and everything deeper.
pub(crate) const LEVELS: usize = 3;
/// The level of new objects that nothing reaches once the call is over.
pub(super) const TEMPORARY: usize = LEVELS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Label {
    Outer,
    /// A parameter, and a level of it.
    Param(usize, usize),
    /// Made during the call, at this level of a result, or else at the deepest.
    Fresh(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Clause {
    /// The result with this index can be an object of the label.
    Returns(usize, Label),
    /// A new object starts with, or any object is given, this link.
    Links(Label, Link, Label),
    /// Objects of the label are stored to.
    Assigns(Label),
    /// `reuse` takes objects of the label for dead.
    Rebuilds(Label),
    /// Objects of the label can reach a handler or a continuation.
    Exposes(Label),
    /// It makes objects at this level; with `true`, on a path that is not cold.
    Makes(usize, bool),
    /// It may leave new objects within reach of a global, for its caller to pin.
    NeedsPin,
}

/// The empty signature is that of a function that never returns, and the least.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature {
    pub(crate) clauses: BTreeSet<Clause>,
}

impl Signature {
    /// For a callee of which nothing is known: it keeps all that it is given.
    pub(super) fn worst(params: usize) -> Signature {
        let keeps = (0..params)
            .map(|index| Clause::Links(Label::Outer, Link::Element, Label::Param(index, 0)));
        let returns =
            (0..ssa::Function::MAX_RESULTS).map(|index| Clause::Returns(index, Label::Outer));
        Signature { clauses: keeps.chain(returns).chain([Clause::NeedsPin]).collect() }
    }

    /// For a call of `clause` through its closure with `count` further operands, or with none, the
    /// elements of a list. The cells of a rest list are new.
    pub(super) fn called_as(&self, clause: &ssa::Clause, count: Option<usize>) -> Signature {
        let rest = 1 + clause.required as usize;
        let below = |level: usize| (level + 1).min(LEVELS - 1);
        let operands = |label: Label| -> Vec<Label> {
            match (label, count) {
                (Label::Param(index, 0), _) if index == rest => vec![Label::Fresh(0)],
                (Label::Param(index, level), None) if index == rest => vec![Label::Param(1, level)],
                (Label::Param(1.., level), None) => vec![Label::Param(1, below(level))],
                (Label::Param(index, level), Some(count)) if index == rest => {
                    let levels = level - 1..if level == LEVELS - 1 { LEVELS } else { level };
                    (rest..=count)
                        .flat_map(|index| {
                            levels.clone().map(move |level| Label::Param(index, level))
                        })
                        .collect()
                }
                _ => vec![label],
            }
        };
        let (cells, elements) = (Label::Param(rest, 0), Label::Param(rest, 1));
        let made = [
            Clause::Makes(0, true),
            Clause::Links(cells, Link::Spine, cells),
            Clause::Links(cells, Link::Element, elements),
        ];
        let mut clauses = BTreeSet::new();
        for &original in self.clauses.iter().chain(made.iter().filter(|_| clause.has_rest)) {
            match original {
                Clause::Returns(index, label) => clauses
                    .extend(operands(label).into_iter().map(|label| Clause::Returns(index, label))),
                Clause::Assigns(label) => {
                    clauses.extend(operands(label).into_iter().map(Clause::Assigns))
                }
                Clause::Rebuilds(label) => {
                    clauses.extend(operands(label).into_iter().map(Clause::Rebuilds))
                }
                Clause::Exposes(label) => {
                    clauses.extend(operands(label).into_iter().map(Clause::Exposes))
                }
                Clause::Links(from, link, to) => {
                    for from in operands(from) {
                        clauses.extend(
                            operands(to).into_iter().map(|to| Clause::Links(from, link, to)),
                        );
                    }
                }
                Clause::Makes(..) | Clause::NeedsPin => drop(clauses.insert(original)),
            }
        }
        Signature { clauses }
    }

    /// Returns whether it grew.
    pub(super) fn absorb(&mut self, other: &Signature) -> bool {
        let before = self.clauses.len();
        self.clauses.append(&mut other.clauses.clone());
        self.clauses.len() > before
    }

    pub(super) fn of(function: &Labelled) -> Signature {
        let names = public_names(function);
        let mut clauses = BTreeSet::new();
        for (index, result) in function.results.iter().enumerate() {
            clauses.extend(result.ones().map(|label| Clause::Returns(index, names[label])));
        }
        for (label, &name) in names.iter().enumerate() {
            if let Label::Fresh(level) = name {
                clauses.insert(Clause::Makes(
                    level,
                    function.sites[label - function.first_local()].is_warm,
                ));
            }
            if name == Label::Fresh(TEMPORARY) {
                continue;
            }
            for link in [Link::Spine, Link::Element] {
                clauses.extend(
                    function
                        .links(label, link)
                        .ones()
                        .map(|to| Clause::Links(name, link, names[to])),
                );
            }
            if function.exposed[label] && matches!(name, Label::Param(..)) {
                clauses.insert(Clause::Exposes(name));
            }
            clauses.extend(function.assigned[label].then_some(Clause::Assigns(name)));
            clauses.extend(function.rebuilt[label].then_some(Clause::Rebuilds(name)));
        }
        clauses.extend(function.leaves_pin.then_some(Clause::NeedsPin));
        Signature { clauses }
    }
}

/// Folds a function's own labels into levels by their distance from its results.
fn public_names(function: &Labelled) -> Vec<Label> {
    let mut names = vec![Label::Fresh(TEMPORARY); function.label_count()];
    let mut spine = function.no_labels();
    function.results.iter().for_each(|result| spine.union_with(result));
    let mut lasting: Labels = spine.clone();
    lasting.insert_range(..function.first_local());
    let spine = function.spine(spine);
    let elements = function.spine(function.load(&spine, Link::Element));
    for (level, labels) in [spine, elements, function.reach_all(lasting)].iter().enumerate().rev() {
        labels.ones().for_each(|label| names[label] = Label::Fresh(level));
    }
    names[OUTER] = Label::Outer;
    for (offset, name) in names[OUTER + 1..function.first_local()].iter_mut().enumerate() {
        *name = Label::Param(offset / LEVELS, offset % LEVELS);
    }
    names
}
