//! Finds the words of memory that one turn stores and the next loads, so that a register can carry
//! them: a global or a field that is updated, and `v[i]` after a store to `v[i + 1]`.
//!
//! The stores stay. They hold up nothing, and memory is then right wherever the loop is left.

use super::counters::Counters;
use super::invariants::{Access, Invariants, Scope};
use crate::support::graph::Position;
use untag_ir::ssa::{BlockId, Value, ValueData};
use untag_ir::{Kinds, Rep};

/// More would only be spilled.
const MAX_CARRIED: usize = 6;

pub(super) struct Carried {
    pub(super) data: ValueData,
    /// The loads that find the word as the last turn left it.
    pub(super) loads: Vec<Position>,
    /// In order, each value that the next turn's word takes. Every turn meets the first.
    pub(super) sources: Vec<(BlockId, Value)>,
}

pub(super) fn find(
    scope: &Scope,
    invariants: &mut Invariants,
    counters: &Counters,
) -> Vec<Carried> {
    let accesses = invariants.accesses.clone();
    let mut found: Vec<Carried> = Vec::new();
    for (order, load) in accesses.iter().enumerate() {
        let is_wanted = !load.is_store
            && invariants.holds(load.object.unwrap_or(load.value)) == load.object.is_some()
            && !invariants.insts.contains_key(&load.at);
        if !is_wanted || found.len() == MAX_CARRIED {
            continue;
        }
        let is_fixed = load.index.is_none_or(|index| invariants.holds(index));
        let is_beside = |other: &Access| (other.place, other.object) == (load.place, load.object);
        // How far the index of `other` is past that of the load, in this turn or in the next.
        let distance = |other: &Access, is_next: bool| match (load.index, other.index) {
            (a, b) if is_fixed && a == b => Some(0),
            (Some(a), Some(b)) if is_fixed => {
                let constant = |index| scope.definitions.fixnum(index, scope.constants);
                Some(constant(b)? - constant(a)?)
            }
            (a, b) => counters.distance(a?, b?, is_next),
        };
        let mut earlier = accesses[..order].iter().filter(|one| one.is_store && is_beside(one));
        let is_untouched = earlier.all(|store| distance(store, false).is_some_and(|by| by != 0));
        let mut stores = accesses.iter().filter(|one| one.is_store && is_beside(one));
        if !is_untouched || !stores.all(|store| distance(store, true).is_some()) {
            continue;
        }
        let is_next = |other: &&Access| is_beside(other) && distance(other, true) == Some(0);
        let next: Vec<&Access> = accesses.iter().filter(is_next).collect();
        let certain = |is_store: bool| {
            next.iter().rposition(|one| one.is_store == is_store && scope.always_runs(one.at.0))
        };
        let Some(first) = certain(true).or(certain(false)) else { continue };
        let later = next[first + 1..].iter().filter(|one| one.is_store);
        let sources: Vec<(BlockId, Value)> =
            std::iter::once(&next[first]).chain(later).map(|one| (one.at.0, one.value)).collect();
        if !next.iter().any(|one| one.is_store)
            || !invariants.keeps_apart(load, |store| !is_beside(store))
        {
            continue;
        }
        match found.iter_mut().find(|known| known.sources == sources) {
            Some(known) => known.loads.push(load.at),
            None => {
                let data = holder(scope, load.value, &sources);
                found.push(Carried { data, loads: vec![load.at], sources });
            }
        }
    }
    found
}

/// Raw if every source is of one kind, so that the load's guard and its untagging go too.
fn holder(scope: &Scope, loaded: Value, sources: &[(BlockId, Value)]) -> ValueData {
    let mut data = scope.function.values[loaded];
    data.kinds =
        sources.iter().fold(Kinds::NONE, |all, source| all | scope.function.kinds(source.1));
    if data.rep == Rep::Dyn {
        data.rep = Rep::best_for(data.kinds);
    }
    data
}
