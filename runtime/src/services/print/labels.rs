//! Finds the pairs, vectors and records that need a datum label, by one depth-first search.

use super::{Style, records};
use crate::word::{View, Word};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A value that unfolds into a tree this small has no cycle, and needs no table to show it.
const SMALL_TREE: usize = 4096;

pub(super) enum Label {
    None,
    Definition(usize),
    Reference(usize),
}

#[derive(Default)]
pub(super) struct Labels {
    /// An object gets its number when it is first printed.
    numbers: FxHashMap<Word, Option<usize>>,
    defined: usize,
}

enum Visit {
    Enter(Word),
    Leave(Word),
}

// Every program holds the printer, so its size counts for more than its speed.
#[inline(never)]
pub(super) fn has_parts(value: Word, style: Style) -> bool {
    value.is_pair()
        || value.view().vector_length().is_some_and(|length| length > 0)
        || records::field(value, 0, style).is_some()
}

/// From the last part to the first, so that a stack visits them in the order of printing.
#[inline(never)]
fn push_parts(value: Word, style: Style, stack: &mut Vec<Word>) {
    let start = stack.len();
    for index in 0.. {
        let part = match (value.view(), index) {
            (View::Pair(part, _), 0) | (View::Pair(_, part), 1) => Some(Ok(part)),
            (View::Vector(parts), _) => parts.get(index).copied().map(Ok),
            _ => records::field(value, index, style).map(|field| field.1),
        };
        match part {
            Some(Ok(part)) if has_parts(part, style) => stack.push(part),
            Some(_) => {}
            None => break,
        }
    }
    stack[start..].reverse();
}

fn is_small_tree(root: Word, style: Style) -> bool {
    let mut pending = vec![root];
    let mut size = 0;
    while let Some(value) = pending.pop().filter(|_| size <= SMALL_TREE) {
        size += value.view().vector_length().unwrap_or(1);
        push_parts(value, style, &mut pending);
    }
    size <= SMALL_TREE
}

impl Labels {
    pub fn find(root: Word, style: Style) -> Labels {
        let mut labels = Labels::default();
        let labels_sharing = style == Style::WriteShared;
        if !labels_sharing && is_small_tree(root, style) {
            return labels;
        }
        let mut is_ancestor = FxHashMap::default();
        let (mut visits, mut parts) = (vec![Visit::Enter(root)], Vec::new());
        while let Some(visit) = visits.pop() {
            match visit {
                Visit::Leave(value) => _ = is_ancestor.insert(value, false),
                Visit::Enter(value) => match is_ancestor.entry(value) {
                    Entry::Vacant(entry) => {
                        entry.insert(true);
                        visits.push(Visit::Leave(value));
                        push_parts(value, style, &mut parts);
                        visits.extend(parts.drain(..).map(Visit::Enter));
                    }
                    Entry::Occupied(entry) if *entry.get() || labels_sharing => {
                        labels.numbers.insert(value, None);
                    }
                    Entry::Occupied(_) => {}
                },
            }
        }
        labels
    }

    pub fn contains(&self, value: Word) -> bool {
        self.numbers.contains_key(&value)
    }

    pub fn visit(&mut self, value: Word) -> Label {
        match self.numbers.get_mut(&value) {
            None => Label::None,
            Some(Some(number)) => Label::Reference(*number),
            Some(unnumbered) => {
                self.defined += 1;
                Label::Definition(*unnumbered.insert(self.defined - 1))
            }
        }
    }
}
