//! Decides whether constraints have a finite solution, as Kozen, Palsberg and Schwartzbach do.
//!
//! Close the constraint graph. An automaton then accepts exactly the paths that every solution
//! must have. Its states are single types, for "a type that is used as this one", and pairs, for "a
//! type between these two". The least solution is finite exactly when it has no cycle. The cost is
//! cubic at worst. Constructors that clash are left for Resolve to find.

use super::resolve::{Constraint, Inconsistency, Store, Ty, monotonic_parts};
use crate::typing::common::term::Head;
use indexmap::IndexSet;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use untag_ir::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    /// Above a type in information, and the same for a constructor.
    Above(Ty),
    AboveConstructor(Ty),
    /// Between two types. The two further states move first one pebble to a constructor, then the
    /// other, which keeps the transitions cubic.
    Between(Ty, Ty),
    HalfMoved(Ty, Ty),
    BetweenConstructors(Ty, Ty),
}

/// For each type, the constructors that the closed graph puts on one side of it.
#[derive(Default)]
struct Side {
    neighbours: HashMap<Ty, Vec<Ty>>,
    constructors: HashMap<Ty, Vec<Ty>>,
    known: HashSet<(Ty, Ty)>,
}

impl Side {
    fn of(&self, ty: Ty) -> &[Ty] {
        self.constructors.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// Passes constructors on from `ty`, and reports each type that gains one.
    fn spread(&mut self, ty: Ty, constructors: &[Ty], mut gained: impl FnMut(Ty, Ty)) {
        let mut work: Vec<(Ty, Ty)> =
            constructors.iter().map(|constructor| (ty, *constructor)).collect();
        while let Some((ty, constructor)) = work.pop() {
            if self.known.insert((ty, constructor)) {
                self.constructors.entry(ty).or_default().push(constructor);
                gained(ty, constructor);
                work.extend(
                    self.neighbours.get(&ty).into_iter().flatten().map(|next| (*next, constructor)),
                );
            }
        }
    }

    fn connect(&mut self, from: Ty, to: Ty, gained: impl FnMut(Ty, Ty)) {
        self.neighbours.entry(from).or_default().push(to);
        let constructors = self.of(from).to_vec();
        self.spread(to, &constructors, gained);
    }
}

/// The constructors with less information than each type, and those with more.
fn close(store: &Store, constraint: Constraint) -> (Side, Side) {
    let (mut below, mut above) = (Side::default(), Side::default());
    let (mut work, mut stack, mut seen) =
        (vec![constraint], vec![constraint.0, constraint.1], HashSet::default());
    while let Some(ty) = stack.pop().map(|ty| store.find(ty)) {
        if !seen.insert(ty) {
            continue;
        }
        work.extend(store.bounds(ty).iter().map(|bound| (ty, *bound)));
        stack.extend(store.bounds(ty));
        if let Some((_, children)) = store.structure(ty).filter(|structure| !structure.1.is_empty())
        {
            stack.extend(children);
            below.spread(ty, &[ty], |_, _| {});
            above.spread(ty, &[ty], |_, _| {});
        }
    }
    let mut edges = HashSet::default();
    while let Some((less, more)) = work.pop() {
        let (less, more) = (store.find(less), store.find(more));
        if less != more && edges.insert((less, more)) {
            above.connect(more, less, |_, _| {});
            below.connect(less, more, |ty, lower| {
                work.extend(store.simplify(lower, ty).unwrap_or_default())
            });
        }
    }
    (below, above)
}

/// Whether the store has a finite solution once `constraint` is added, clashes aside.
pub(super) fn is_finite(store: &Store, constraint: Constraint) -> Result<(), Inconsistency> {
    let (below, above) = close(store, constraint);
    let mut states = IndexSet::new();
    for (&more, lesser) in
        below.constructors.iter().filter(|(ty, _)| store.structure(**ty).is_some())
    {
        states.insert(State::AboveConstructor(more));
        states.extend(lesser.iter().map(|less| State::BetweenConstructors(*less, more)));
    }
    // A transition that reads a letter is labelled with the constructor that it enters.
    let (mut transitions, mut from) = (Vec::new(), 0);
    while let Some(&state) = states.get_index(from) {
        let (letter, successors) = moves(store, &below, &above, state);
        transitions.extend(
            successors.into_iter().map(|to| (from as u32, states.insert_full(to).0 as u32, letter)),
        );
        from += 1;
    }
    let has_cycle = |reads: fn(Head) -> bool| {
        let edges = transitions.iter().filter(|edge| edge.2.is_none_or(reads));
        toposort(&DiGraph::<(), ()>::from_edges(edges.map(|edge| (edge.0, edge.1))), None).is_err()
    };
    if has_cycle(|head| head == Head::Fun) {
        Err(Inconsistency::InfiniteProcedure)
    } else if has_cycle(|_| true) {
        Err(Inconsistency::InfiniteData)
    } else {
        Ok(())
    }
}

fn moves(store: &Store, below: &Side, above: &Side, state: State) -> (Option<Head>, Vec<State>) {
    let head = |ty: Ty| store.structure(ty).map(|structure| structure.0);
    match state {
        State::Above(ty) => {
            (None, below.of(ty).iter().map(|less| State::AboveConstructor(*less)).collect())
        }
        State::AboveConstructor(ty) => {
            let parts = store
                .structure(ty)
                .into_iter()
                .flat_map(|(head, children)| monotonic_parts(head, children));
            (head(ty), parts.map(|part| State::Above(store.find(part))).collect())
        }
        State::Between(less, more) => {
            (None, below.of(less).iter().map(|less| State::HalfMoved(*less, more)).collect())
        }
        State::HalfMoved(less, more) => (
            None,
            above.of(more).iter().map(|more| State::BetweenConstructors(less, *more)).collect(),
        ),
        State::BetweenConstructors(less, more) => {
            // The tail of a list is the list again, and no deeper a path.
            let parts = store.simplify(less, more).unwrap_or_default().into_iter();
            let deeper = parts.take(if head(less) == Some(Head::List) { 1 } else { usize::MAX });
            (
                head(less),
                deeper
                    .map(|(less, more)| State::Between(store.find(less), store.find(more)))
                    .collect(),
            )
        }
    }
}
