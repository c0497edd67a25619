//! The labels of one function's values, and the links between labels, whatever the order of events.

use super::signature::LEVELS;
use crate::analysis::flow::Place;
use fixedbitset::FixedBitSet;
use untag_ir::ssa::{Function, Value};
use untag_ir::{HashMap, IdMap};

pub(crate) type Labels = FixedBitSet;

/// Constants, and all that has been within reach of a global.
pub(super) const OUTER: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Link {
    /// The cdr of a pair.
    Spine,
    /// Any other field.
    Element,
}

/// Where the objects of a local label come from.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) place: Place,
    pub(crate) is_warm: bool,
    /// Garbage that a callee leaves behind.
    pub(crate) is_leftover: bool,
}

/// An instruction, or a call, that may put one of `values` into one of `targets`.
#[derive(Clone)]
pub(crate) struct Store {
    pub(crate) place: Place,
    pub(crate) targets: Labels,
    pub(crate) values: Labels,
}

#[derive(Clone, Default)]
pub(crate) struct Labelled {
    pub(super) values: IdMap<Value, Labels>,
    /// By label, then by [`Link`]. Without the links that any parameter has.
    pub(super) links: Vec<[Labels; 2]>,
    pub(super) params: usize,
    /// For the labels from [`Self::first_local`] on.
    pub(crate) sites: Vec<Site>,
    pub(crate) results: Vec<Labels>,
    /// Stored, directly or not, where a global reaches.
    pub(crate) escaped: Labels,
    /// For each parameter, the local labels that are stored into it, directly or not.
    pub(super) leaked: Vec<Labels>,
    /// Reaches a handler or a continuation. Control leaves for good then, which voids every mark but
    /// also ends frames.
    pub(crate) exposed: Labels,
    /// Stored into.
    pub(crate) assigned: Labels,
    /// Taken for dead by `reuse`.
    pub(crate) rebuilt: Labels,
    /// The stores that no pin follows.
    pub(crate) stores: Vec<Store>,
    /// Pins to come after these instructions. One with a value is needed only if that is a pointer.
    pub(crate) pins: HashMap<Place, Option<Value>>,
    /// A tail call needs a pin after it.
    pub(super) leaves_pin: bool,
}

pub(crate) fn param_label(index: usize, level: usize) -> usize {
    OUTER + 1 + index * LEVELS + level
}

impl Labelled {
    /// With these local labels, and nothing known of them yet.
    pub(super) fn empty(function: &Function, sites: Vec<Site>) -> Labelled {
        let (params, count) = (function.params().len(), sites.len());
        let none = Labels::with_capacity(param_label(params, 0) + count);
        Labelled {
            values: IdMap::filled(none.clone()),
            links: vec![[none.clone(), none.clone()]; none.len()],
            params,
            sites,
            results: vec![none.clone(); function.returns.len()],
            leaked: vec![none.clone(); params],
            escaped: none.clone(),
            exposed: none.clone(),
            assigned: none.clone(),
            rebuilt: none,
            ..Labelled::default()
        }
    }

    pub(crate) fn first_local(&self) -> usize {
        param_label(self.params, 0)
    }

    pub(super) fn label_count(&self) -> usize {
        self.first_local() + self.sites.len()
    }

    pub(crate) fn no_labels(&self) -> Labels {
        Labels::with_capacity(self.label_count())
    }

    pub(crate) fn only(&self, label: usize) -> Labels {
        let mut labels = self.no_labels();
        labels.insert(label);
        labels
    }

    /// The objects that any of `values` can be.
    pub(crate) fn of(&self, values: impl IntoIterator<Item = Value>) -> Labels {
        let mut labels = self.no_labels();
        values.into_iter().for_each(|value| labels.union_with(&self.values[value]));
        labels
    }

    pub(crate) fn local_sites(&self) -> impl Iterator<Item = (usize, &Site)> {
        (self.first_local()..).zip(&self.sites)
    }

    pub(super) fn links(&self, label: usize, link: Link) -> &Labels {
        &self.links[label][link as usize]
    }

    /// The labels whose objects some object can have in a field.
    pub(crate) fn held(&self) -> Labels {
        let mut held = self.no_labels();
        self.links.iter().flatten().for_each(|linked| held.union_with(linked));
        held
    }

    /// All that the function's results lead to.
    pub(crate) fn returned(&self) -> Labels {
        let mut results = self.no_labels();
        self.results.iter().for_each(|result| results.union_with(result));
        self.reach(results)
    }

    pub(crate) fn is_leaked(&self, label: usize) -> bool {
        self.leaked.iter().any(|leaked| leaked[label])
    }

    /// Whether code outside this call can reach objects of the label while it runs, or after.
    pub(crate) fn is_shared(&self, label: usize) -> bool {
        label < self.first_local() || self.escaped[label] || self.is_leaked(label)
    }

    /// What following `link` from `objects` can give. Others may have stored into shared objects.
    pub(super) fn load(&self, objects: &Labels, link: Link) -> Labels {
        let mut loaded = self.no_labels();
        for label in objects.ones().filter(|&label| label != OUTER) {
            loaded.union_with(self.links(label, link));
            if label < self.first_local() {
                let is_deepest = (label - OUTER).is_multiple_of(LEVELS);
                loaded.insert(label + usize::from(link == Link::Element && !is_deepest));
            }
        }
        if objects[OUTER] || !objects.is_disjoint(&self.escaped) {
            loaded.insert(OUTER);
        }
        for index in (0..self.params).filter(|&index| !objects.is_disjoint(&self.leaked[index])) {
            loaded.insert_range(param_label(index, 0)..param_label(index + 1, 0));
        }
        loaded
    }

    fn close(&self, mut all: Labels, links: &[Link]) -> Labels {
        let mut newest = all.clone();
        while !newest.is_clear() {
            let mut next = self.no_labels();
            links.iter().for_each(|&link| next.union_with(&self.load(&newest, link)));
            next.difference_with(&all);
            all.union_with(&next);
            newest = next;
        }
        all
    }

    /// `objects`, and the rest of the lists that they begin.
    pub(crate) fn spine(&self, objects: Labels) -> Labels {
        self.close(objects, &[Link::Spine])
    }

    /// `objects`, and all that they lead to other than by way of a global.
    pub(crate) fn reach(&self, objects: Labels) -> Labels {
        self.close(objects, &[Link::Spine, Link::Element])
    }

    /// As [`Self::reach`], with all that is stored where a global reaches.
    pub(super) fn reach_all(&self, mut objects: Labels) -> Labels {
        [Link::Spine, Link::Element]
            .into_iter()
            .for_each(|link| objects.union_with(self.links(OUTER, link)));
        self.reach(objects)
    }

    /// All that the elements of a spine lead to.
    pub(crate) fn below(&self, spine: &Labels) -> Labels {
        self.reach(self.load(spine, Link::Element))
    }

    pub(super) fn levels(&self, objects: Labels) -> [Labels; LEVELS] {
        let spine = self.spine(objects);
        let elements = self.spine(self.load(&spine, Link::Element));
        let deeper = self.below(&elements);
        [spine, elements, deeper]
    }
}
