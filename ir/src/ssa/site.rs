//! Where an instruction came from, through any inlining.
//!
//! The calls in progress at an instruction are its site, then each `caller` in turn, then the same
//! for each return address on the stack. Sites marked `is_tail` are left out, as their frames would
//! be. So an error names the same place at every level of optimisation.

use crate::{Arena, HashMap, Name, Span, define_id};

define_id!(
    /// Names a [`Site`] of a program.
    pub SiteId, "@"
);

/// A place in the source, and the calls that it was inlined at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// Its bytes.
    pub span: Span,
    /// From 1.
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
    /// What an error here calls the operation.
    pub operation: Option<Name>,
    /// The named procedure whose text holds the site.
    pub procedure: Option<Name>,
    /// The call that this site was inlined at.
    pub caller: Option<SiteId>,
    /// A tail call in the source, whatever it has become.
    pub is_tail: bool,
}

/// The sites of a program. Equal sites have equal ids.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    all: Arena<SiteId, Site>,
    interned: HashMap<Site, SiteId>,
}

impl Sites {
    /// The id of a site, which is added if it is new.
    pub fn add(&mut self, site: Site) -> SiteId {
        *self.interned.entry(site).or_insert_with(|| self.all.alloc(site))
    }

    /// `None` for an id that does not exist, where indexing panics.
    pub fn get(&self, id: SiteId) -> Option<&Site> {
        self.all.get(id)
    }

    /// `site`, then the calls that it was inlined at, innermost first.
    pub fn chain(&self, site: SiteId) -> impl Iterator<Item = &Site> {
        std::iter::successors(Some(&self.all[site]), |site| Some(&self.all[site.caller?]))
    }
}

impl std::ops::Index<SiteId> for Sites {
    type Output = Site;

    fn index(&self, id: SiteId) -> &Site {
        &self.all[id]
    }
}
