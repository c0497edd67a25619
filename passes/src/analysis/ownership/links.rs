//! Sets of links, which say what part of a structure is meant.

use smallvec::SmallVec;
use std::ops::{BitOr, BitOrAssign};
use untag_ir::ssa::SiteId;

/// The objects that a value reaches by a path with one of these links, and all that they lead to.
///
/// A large program has more links than there are bits. Two that share a bit are told apart no more,
/// which only makes a set say too much.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Links(u128);

impl Links {
    pub(crate) const NONE: Links = Links(0);
    /// The value's own object, and so everything.
    pub(crate) const WHOLE: Links = Links(1);

    pub(super) fn numbered(number: usize) -> Links {
        Links(2 << (number % 127))
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Links::NONE
    }

    pub(crate) fn is_whole(self) -> bool {
        self.meets(Links::WHOLE)
    }

    pub(super) fn meets(self, other: Links) -> bool {
        self.0 & other.0 != 0
    }

    /// What this says that `known` does not.
    pub(super) fn beyond(self, known: Links) -> Links {
        if known.is_whole() { Links::NONE } else { Links(self.0 & !known.0) }
    }

    /// The same objects, as seen from one that holds the value by `link`.
    pub(super) fn under(self, link: Links) -> Links {
        if self.is_whole() { link | Links(self.0 & !1) } else { self }
    }

    /// Those of the objects that are seen from the end of a path with these links.
    pub(super) fn past(self, path: Links) -> Links {
        if self.meets(Links::WHOLE | path) { Links::WHOLE } else { self }
    }
}

impl BitOr for Links {
    type Output = Links;

    fn bitor(self, other: Links) -> Links {
        Links(self.0 | other.0)
    }
}

impl BitOrAssign for Links {
    fn bitor_assign(&mut self, other: Links) {
        self.0 |= other.0;
    }
}

/// What may have a second reference, with a place that makes or needs that reference.
#[derive(Clone, Default)]
pub(crate) struct Shared {
    pub(crate) links: Links,
    pub(super) causes: SmallVec<[(Links, SiteId); 1]>,
}

impl Shared {
    /// Returns what was new.
    pub(super) fn add(&mut self, links: Links, cause: SiteId) -> Links {
        let new = links.beyond(self.links);
        if !new.is_empty() {
            self.links |= new;
            self.causes.push((new, cause));
        }
        new
    }

    /// Why the object at the end of `path` is shared. `None` if it is not.
    pub(crate) fn cause(&self, path: Links) -> Option<SiteId> {
        self.causes.iter().find(|cause| cause.0.past(path).is_whole()).map(|cause| cause.1)
    }
}
