//! Finds the structures that live on while they are taken apart and built again.
//!
//! Ownership of such a structure goes round a cycle that follows a link, makes one, and passes a loop
//! or a store. A *buffer* is a vector or a string that a loop or a store holds. Any other object tends
//! to die young, where a region or the nursery frees it for less. Nothing here bears on safety.

use super::Ownership;
use super::owners::{InstanceId, Owners};
use super::story::{Place, Story};
use crate::support::graph::components;
use untag_ir::Id;

/// How many handovers may lie between a new object that is no part of a growing one and the structure that it joins.
const MAX_STEPS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Life {
    /// The structure whose cycle has this number.
    Structure(usize),
    Buffer,
}

/// What happens to objects as their ownership goes round one cycle.
#[derive(Clone, Copy, Default)]
struct Round {
    follows_link: bool,
    makes_link: bool,
    is_carried: bool,
}

pub(crate) struct Lives<'a> {
    owners: &'a Owners,
    /// For each label, the life that its objects come from, and the one that they go into.
    leaving: Vec<[Option<Life>; 2]>,
    joining: Vec<[Option<Life>; 2]>,
}

impl Lives<'_> {
    pub(crate) fn new(ownership: &Ownership) -> Lives<'_> {
        let (owners, count) = (&ownership.owners, ownership.owners.labels.len());
        let is_owned = |label: usize| !owners.labels[label].shared.links.is_whole();
        let edges = || {
            let all = owners
                .labels
                .iter()
                .enumerate()
                .flat_map(|(from, label)| label.edges.iter().map(move |edge| (from, edge)));
            all.filter(|&(from, edge)| is_owned(from) && is_owned(edge.to))
        };
        let labels = |roots: fn(&Story) -> &[Place]| -> Vec<usize> {
            let each = owners
                .instances
                .values()
                .map(|instance| (instance.places, roots(&ownership.stories[instance.function])));
            each.flat_map(|(first, roots)| roots.iter().map(move |root| first + root.index()))
                .collect()
        };
        let (cycles, mut cycle) =
            (components(count, edges().map(|(from, edge)| (from, edge.to))), vec![0; count]);
        for (number, members) in cycles.iter().enumerate() {
            members.iter().for_each(|&member| cycle[member] = number);
        }
        let mut rounds = vec![Round::default(); cycles.len()];
        for label in labels(|story| &story.carried) {
            rounds[cycle[label]].is_carried = true;
        }
        let (mut forwards, mut backwards) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (from, edge) in edges() {
            if edge.path.is_empty() && edge.link.is_whole() {
                forwards[from].push(edge.to);
                backwards[edge.to].push(from);
            }
            if cycle[from] == cycle[edge.to] {
                rounds[cycle[from]].follows_link |= !edge.path.is_empty();
                rounds[cycle[from]].makes_link |= !edge.link.is_whole();
            }
        }
        let structure = |label: usize| {
            let Round { follows_link, makes_link, is_carried } = rounds[cycle[label]];
            (follows_link && makes_link && is_carried).then_some(Life::Structure(cycle[label]))
        };
        let mut joined: Vec<Option<Life>> = (0..count).map(structure).collect();
        for _ in 0..MAX_STEPS {
            let single = edges().filter(|&(from, _)| !rounds[cycle[from]].makes_link);
            let found: Vec<_> =
                single.filter_map(|(from, edge)| Some((from, joined[edge.to]?))).collect();
            found.into_iter().for_each(|(label, life)| _ = joined[label].get_or_insert(life));
        }
        let [after, before] = [forwards, backwards]
            .map(|neighbours| reached(&neighbours, labels(|story| &story.buffers)));
        Lives {
            owners,
            leaving: (0..count).map(|label| [structure(label), after[label]]).collect(),
            joining: (0..count).map(|label| [joined[label], before[label]]).collect(),
        }
    }

    /// The life of an object under this root. `is_buffer` says whether it is of a buffer's sort.
    pub(crate) fn left_by(
        &self,
        instance: InstanceId,
        root: Place,
        is_buffer: bool,
    ) -> Option<Life> {
        self.leaving[self.owners.instances[instance].places + root.index()][usize::from(is_buffer)]
    }

    pub(crate) fn joined_by(
        &self,
        instance: InstanceId,
        root: Place,
        is_buffer: bool,
    ) -> Option<Life> {
        self.joining[self.owners.instances[instance].places + root.index()][usize::from(is_buffer)]
    }
}

fn reached(neighbours: &[Vec<usize>], mut pending: Vec<usize>) -> Vec<Option<Life>> {
    let mut lives = vec![None; neighbours.len()];
    while let Some(label) = pending.pop() {
        if lives[label].replace(Life::Buffer).is_none() {
            pending.extend(&neighbours[label]);
        }
    }
    lives
}
